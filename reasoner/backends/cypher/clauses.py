"""A formula of hops as Cypher clauses. What binds no wanted variable becomes a condition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from textwrap import indent
from typing import NamedTuple, TypeAlias

from pyoxigraph import Variable

from reasoner.backends.cypher import text as text
from reasoner.backends.cypher.hops import Hop, Keyed, Labelled, OneOf, Property, Step
from reasoner.backends.cypher.text import Untranslatable, both, either, quoted
from reasoner.plan.formulas import (
    FALSE,
    And,
    Equal,
    Formula,
    Fresh,
    Node,
    Or,
    Sort,
    Test,
    all_of,
    conjuncts,
)
from reasoner.utils.graphs import connected


class Binding(NamedTuple):
    text: str
    is_node: bool
    may_be_null: bool = False


Bound: TypeAlias = Mapping[Variable, Binding]


@dataclass
class Clause:
    text: str
    conditions: list[str] = field(default_factory=list)


def text_of(clauses: Iterable[Clause], *ending: str) -> str:
    lines = []
    for clause in clauses:
        where = [part for part in clause.conditions if part != text.TRUE]
        lines.append(clause.text + ("\nWHERE " + "\n  AND ".join(where) if where else ""))
    return "\n".join([*lines, *ending])


def require(clauses: list[Clause], condition: str) -> None:
    if condition == text.TRUE:
        return
    if not clauses or not clauses[-1].text.startswith(("MATCH", "WITH")):
        clauses.append(Clause("WITH *"))
    clauses[-1].conditions.append(condition)


def exists(clauses: Sequence[Clause]) -> str:
    if not clauses:
        return text.TRUE
    body = text_of(clauses, *["RETURN 1"] * (not clauses[-1].text.startswith("MATCH")))
    return "EXISTS { " + " ".join(line.strip() for line in body.split("\n")) + " }"


def call(imported: Iterable[Binding], bodies: Sequence[str], *, once_each: bool = False) -> Clause:
    names = ", ".join(dict.fromkeys(binding.text for binding in imported))
    # A WITH that opens the block imports variables, and can have no WHERE.
    openings = (f"WITH {names}\n" if names else "UNWIND [1] AS _\n" * b.startswith("WITH") for b in bodies)
    blocks = [indent(opening + body, "  ") for opening, body in zip(openings, bodies, strict=True)]
    return Clause("CALL {\n" + f"\n  UNION{'' if once_each else ' ALL'}\n".join(blocks) + "\n}")


def columns(variables: Iterable[Variable], bound: Bound) -> str:
    pairs = ((bound[v].text if v in bound else "null", quoted(v.value)) for v in variables)
    return ", ".join(name if name == value else f"{value} AS {name}" for value, name in pairs)


class ClauseWriter:
    def __init__(self, key: str | None, fresh: Fresh) -> None:
        self._key = key or ""
        self._fresh = fresh
        self.ranges_over_nodes = False
        """Whether a variable was left to the nodes, though a value or a class would match it too."""

    def clauses(self, formula: Formula, given: Bound, wanted: Set[Variable]) -> tuple[list[Clause], Bound]:
        """Rows may repeat."""
        bound = dict(given)
        clauses: list[Clause] = []
        if formula == FALSE:
            for variable in sorted(wanted - bound.keys(), key=str):
                clauses.append(self._match(variable, bound))
        remaining = list(conjuncts(formula))
        while remaining := self._filter(remaining, clauses, bound, wanted):
            remaining = self._bind_next(remaining, clauses, bound, wanted)
        if missing := wanted - bound.keys():
            raise Untranslatable(f"{min(missing, key=str)}, which only some branches bind")
        return clauses, bound

    def condition(self, formula: Formula, bound: Bound) -> str:
        """Its variables that are not bound are existential."""
        if isinstance(formula, Or):
            return either(self.condition(part, bound) for part in formula.parts)
        if not isinstance(formula, And) and formula.variables <= bound.keys():
            return self._test(formula, bound)
        groups = _groups(conjuncts(formula), bound)
        if len(groups) != 1:
            return both(self.condition(all_of(group), bound) for group in groups)
        parts = groups[0]
        for part in parts:
            rest = all_of(other for other in parts if other is not part)
            if isinstance(part, Equal) and (ends := part.variables & bound.keys()):
                return self.condition(
                    rest, {**bound, **dict.fromkeys(part.variables, bound[min(ends, key=str)])}
                )
            if isinstance(part, Property) and part.node in bound and part.value not in bound:
                name = quoted(part.value.value)
                inner = self.condition(rest, {**bound, part.value: Binding(name, False)})
                return _any_value(bound[part.node], part.key, name, inner)
        inside, clauses = dict(bound), list[Clause]()
        while parts:
            parts = self._filter(self._bind_next(parts, clauses, inside, set()), clauses, inside, set())
        return exists(clauses)

    def _filter(
        self, parts: list[Formula], clauses: list[Clause], bound: Bound, wanted: Set[Variable]
    ) -> list[Formula]:
        """Write the parts that bind nothing wanted, and return the others."""
        others = []
        for group in _groups(parts, bound):
            formula = all_of(group)
            if (formula.variables & wanted) - bound.keys():
                others += group
            else:
                require(clauses, self.condition(formula, bound))
        return others

    def _bind_next(
        self,
        parts: list[Formula],
        clauses: list[Clause],
        bound: dict[Variable, Binding],
        wanted: Set[Variable],
    ) -> list[Formula]:
        part = min(parts, key=lambda one: _rank(one, bound))
        rest = [other for other in parts if other is not part]
        if part.variables <= bound.keys():
            require(clauses, self.condition(part, bound))
            return rest
        match part:
            case Or():
                self._union(part, clauses, bound, set(wanted).union(*(other.variables for other in rest)))
            case Labelled(node, labels):
                clauses.append(self._match(node, bound, labels))
            case OneOf(value, literals):
                clauses.append(_unwind(f"[{', '.join(map(text.stored_value, literals))}]", value, bound))
            case Hop() if part.at_least != 0 or part.variables & bound.keys():
                clauses.append(self._hop(part, bound))
            case Property(node, key, value) if node in bound:
                listed = text.values_of(bound[node].text, key) if bound[node].is_node else "[]"
                clauses.append(_unwind(listed, value, bound))
                require(clauses, f"{bound[value].text} IS NOT NULL")
            case Equal() if ends := part.variables & bound.keys():
                bound.update(dict.fromkeys(part.variables, bound[min(ends, key=str)]))
            case Keyed(node) | Property(node):
                clauses.append(self._match(node, bound))
                return parts
            case Hop(node) | Node(node) | Equal(node):
                self.ranges_over_nodes = True
                clauses.append(self._match(node, bound))
                return parts
            case _:
                raise Untranslatable("a test on a term that nothing binds")
        return rest

    def _match(self, node: Variable, bound: dict[Variable, Binding], labels: Sequence[str] = ()) -> Clause:
        bound[node] = Binding(quoted(node.value), True)
        return Clause(f"MATCH ({bound[node].text}{_names(labels)})")

    def _union(
        self, union: Or, clauses: list[Clause], bound: dict[Variable, Binding], read: Set[Variable]
    ) -> None:
        new = sorted((union.variables & read) - bound.keys(), key=str)
        if not new:
            require(clauses, self.condition(union, bound))
            return
        given = {v: bound[v] for v in sorted(union.variables & bound.keys(), key=str)}
        branches = [self.clauses(branch, given, set(new)) for branch in union.parts]
        for variable in new:
            if len(sorts := {inside[variable].is_node for _, inside in branches}) > 1:
                raise Untranslatable(f"{variable}, which can be a node or a value")
            bound[variable] = Binding(quoted(variable.value), sorts.pop())
        bodies = [text_of(body, f"RETURN {columns(new, inside)}") for body, inside in branches]
        clauses.append(call(given.values(), bodies, once_each=all(bound[v].is_node for v in new)))

    def _hop(self, hop: Hop, bound: dict[Variable, Binding]) -> Clause:
        if any(not bound[end].is_node for end in hop.variables & bound.keys()):
            raise Untranslatable("a relationship at a value")
        for end in hop.variables - bound.keys():
            bound[end] = Binding(quoted(end.value), True)
        start, end_name = bound[hop.start].text, bound[hop.end].text
        if len(hop.steps) > 1 or hop.stops:
            return Clause(f"MATCH ({start}) ({self._round(hop)}){'+' if hop.at_least else '*'} ({end_name})")
        (step,) = hop.steps
        edge = self._fresh().value if any(way.test for way in step.ways) else ""
        times = "" if hop.at_least is None else f"*{hop.at_least}.."
        clause = Clause(f"MATCH ({start}){_arrow(step, edge, times)}({end_name})")
        if edge and times:
            each = self._fresh().value
            clause.conditions.append(f"all({each} IN {edge} WHERE {_passes(step, each)})")
        elif edge:
            clause.conditions.append(_passes(step, edge))
        return clause

    def _round(self, hop: Hop) -> str:
        stops = {stop: Binding(stop.value, True) for stop in hop.stops}
        nodes = [f"({stop.text})" for stop in stops.values()] or ["()"] * (len(hop.steps) + 1)
        pattern = nodes[0] + "".join(map(str.__add__, map(self._inline, hop.steps), nodes[1:]))
        condition = self.condition(hop.condition, stops)
        return pattern if condition == text.TRUE else f"{pattern} WHERE {condition}"

    def _inline(self, step: Step) -> str:
        edge = self._fresh().value if any(way.test for way in step.ways) else ""
        return _arrow(step, edge, f" WHERE {_passes(step, edge)}" if edge else "")

    def _test(self, atom: Formula, bound: Bound) -> str:
        match atom:
            case Labelled(node, labels) if bound[node].is_node:
                return bound[node].text + _names(labels) if labels else text.TRUE
            case Keyed(node, keys) if bound[node].is_node:
                return text.among(bound[node].text, self._key, keys)
            case OneOf(value, literals) if not bound[value].is_node:
                return either(text.is_literal(bound[value].text, literal) for literal in literals)
            case Hop():
                return exists([self._hop(atom, dict(bound))])
            case Property(node, key, value):
                name = self._fresh().value
                return _any_value(bound[node], key, name, same(Binding(name, False), bound[value]))
            case Equal(left, right):
                return same(bound[left], bound[right])
            case Node():
                return text.TRUE
            case Test(Variable() as term, Sort()):
                return text.TRUE if bound[term].is_node else text.FALSE
            case Test(Variable() as term, test) if not isinstance(test, Sort) and not bound[term].is_node:
                return text.passes(bound[term].text, test)
        return text.FALSE


def same(left: Binding, right: Binding) -> str:
    if left.is_node != right.is_node:
        return text.FALSE
    types = f"valueType({left.text}) = valueType({right.text})"
    return both([f"{left.text} = {right.text}", text.TRUE if left.is_node else types])


def _groups(parts: Sequence[Formula], bound: Bound) -> list[list[Formula]]:
    """The parts that unbound variables hold together."""
    return connected(parts, lambda part: part.variables - bound.keys())


def _rank(part: Formula, bound: Bound) -> int:
    """Cheap steps from what is bound come first, then the starts that leave the fewest rows."""
    if isinstance(part, Test | Node):
        return 9
    is_star = isinstance(part, Hop) and part.at_least is not None
    if isinstance(part, Property) and part.node not in bound:
        return 6
    if part.variables & bound.keys():
        return 2 if is_star else 1 if isinstance(part, Or) else 0
    if isinstance(part, Keyed) or (isinstance(part, Labelled) and part.labels):
        return 3 if isinstance(part, Keyed) else 4
    if isinstance(part, Hop) and not is_star:
        return 5
    return 8 if is_star or isinstance(part, Equal) else 7


def _any_value(node: Binding, key: str, name: str, condition: str) -> str:
    if not node.is_node or condition == text.FALSE:
        return text.FALSE
    test = f"{name} IS NOT NULL" if condition == text.TRUE else condition
    return f"any({name} IN {text.values_of(node.text, key)} WHERE {test})"


def _unwind(listed: str, value: Variable, bound: dict[Variable, Binding]) -> Clause:
    bound[value] = Binding(quoted(value.value), False)
    return Clause(f"UNWIND {listed} AS {bound[value].text}")


def _names(names: Sequence[str]) -> str:
    return ":" + "|".join(map(quoted, names)) if names else ""


def _arrow(step: Step, edge: str, rest: str) -> str:
    types = list(dict.fromkeys(way.type or "" for way in step.ways))
    inside = f"{edge}{'' if '' in types else _names(types)}{rest}"
    return f"{'<' * (step.direction == '<')}-[{inside}]-{'>' * (step.direction == '>')}"


def _passes(step: Step, edge: str) -> str:
    several = len({way.type for way in step.ways}) > 1
    return either(
        both(
            [
                f"type({edge}) = {text.string(way.type)}" if several and way.type else text.TRUE,
                way.test(edge) if way.test else text.TRUE,
            ]
        )
        for way in step.ways
    )
