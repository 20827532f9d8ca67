"""A lowered formula as MATCH clauses. The parts that bind no wanted variable become conditions.

>>> print(knowledge("B ⊑ A").rewrite("q(x) ← r(x, y), A(x), A(y)", to="cypher"), end="")
MATCH (x:A|B)
WHERE EXISTS { MATCH (x)-[:r]->(y) WHERE y:A|B }
RETURN DISTINCT x
"""

from collections.abc import Sequence, Set

from pyoxigraph import Literal, NamedNode, Variable

from reasoner.backends.cypher import text as text
from reasoner.backends.cypher.clauses import (
    Binding,
    Bound,
    Clause,
    call,
    columns,
    exists,
    require,
    same,
    text_of,
    united,
)
from reasoner.backends.cypher.quantified import NestedTest
from reasoner.backends.cypher.relationships import (
    Naming,
    arrow,
    edge_condition,
    has_edge_tests,
    is_one_edge,
    property_key,
)
from reasoner.backends.cypher.text import Untranslatable, both, either, quoted
from reasoner.logic.vocabulary import THING
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan import regex
from reasoner.plan.formulas import (
    FALSE,
    And,
    Equal,
    Formula,
    Fresh,
    Node,
    Or,
    Sort,
    Table,
    Test,
    Triple,
    Typed,
    all_of,
    conjuncts,
)
from reasoner.plan.visitor import range_restricted
from reasoner.readers.cypher.names import GraphNames, Use
from reasoner.utils.graphs import connected
from sparql.syntax.paths import Path, Repeat
from sparql.syntax.tree import Constant, Term


class _Labels(Catalog):
    """Guessed sizes, by which a label scan is the best start after a key, however many labels it has."""

    def instances(self, classes: Sequence[str], most: int) -> float:
        return (
            self.matches(None, None, None, most) if THING in classes else super().instances(classes[:1], most)
        )


class MatchWriter:
    def __init__(self, names: GraphNames, naming: Naming, fresh: Fresh) -> None:
        self._names = names
        self._naming = naming
        self._fresh = fresh
        self._order = JoinOrder(_Labels())
        self.keys: set[str] = set()
        """The keys of the individuals that the clauses take to be nodes."""
        self.ranges_over_nodes = False
        """Whether a variable was left to range over the nodes, though a value or a class would match too."""

    def clauses(self, formula: Formula, given: Bound, wanted: Set[Variable]) -> tuple[list[Clause], Bound]:
        """Clauses that bind the wanted variables, and all that is then bound. Rows may repeat."""
        bound = dict(given)
        clauses: list[Clause] = []
        if formula == FALSE:
            clauses += [_match(variable, bound) for variable in sorted(wanted - bound.keys(), key=str)]
        remaining = list(conjuncts(formula))
        while remaining := self._filter(remaining, clauses, bound, wanted):
            remaining = self._bind_next(remaining, clauses, bound, wanted)
        if missing := wanted - bound.keys():
            raise Untranslatable(f"{min(missing, key=str)}, which only some branches bind")
        return clauses, bound

    def condition(self, formula: Formula, bound: Bound) -> str:
        """The condition that the formula has a match. Its variables that are not bound are existential."""
        if isinstance(formula, Or):
            return either(self.condition(part, bound) for part in formula.parts)
        if not isinstance(formula, And) and formula.variables <= bound.keys():
            return self._test(formula, bound)
        groups = _groups(conjuncts(formula), bound)
        if len(groups) != 1:
            return both(self.condition(all_of(group), bound) for group in groups)
        parts, inside, clauses = groups[0], dict(bound), list[Clause]()
        for part in parts:
            rest = all_of(other for other in parts if other is not part)
            match part:
                case Equal() if _equate(part, inside):
                    return self.condition(rest, inside)
                case Triple(node, _, value) if (
                    (key := self._key(part)) and node in bound and value not in bound
                ):
                    name = _bind(value, inside, is_node=False)
                    return _any_value(bound[node], key, name, self.condition(rest, inside))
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
        self, parts: list[Formula], clauses: list[Clause], bound: dict[Term, Binding], wanted: Set[Variable]
    ) -> list[Formula]:
        """Write the part that the join order puts first, and return those that remain."""
        given = frozenset(variable for variable in bound if isinstance(variable, Variable))
        ready = [part for part in parts if self._is_ready(part, parts, given, wanted)]
        part = self._order.first(ready or [p for p in parts if not isinstance(p, Test)] or parts, given)
        rest = [other for other in parts if other is not part]
        key = self._key(part)
        match part:
            case _ if part.variables <= given:
                require(clauses, self.condition(part, bound))
            case Or():
                self._union(part, clauses, bound, all_of(rest).variables | wanted)
            case Typed(node):
                clauses.append(_match(node, bound, self._labels(part)))
            case Table((value,)) if literals := _literals(part):
                clauses.append(_unwind(f"[{', '.join(map(text.stored_value, literals))}]", value, bound))
            case Triple(node, _, value) if key and node in bound:
                listed = text.values_of(bound[node].text, key) if bound[node].is_node else "[]"
                clauses.append(_unwind(listed, value, bound))
                require(clauses, f"{bound[value].text} IS NOT NULL")
            case Triple() if not key and part.variables <= range_restricted(part, given):
                clauses.append(self._path(part, bound))
            case Equal() if _equate(part, bound):
                pass
            case Table((node,)) | Triple(node) | Node(node) | Equal(node):
                self.ranges_over_nodes |= not (key or isinstance(part, Table))
                clauses.append(_match(node, bound))
                return parts
            case _:
                raise Untranslatable("a test on a term that nothing binds")
        return rest

    def _is_ready(
        self, part: Formula, parts: list[Formula], given: frozenset[Variable], wanted: Set[Variable]
    ) -> bool:
        """Whether the part can be matched without trying every node, as a property or a star may have to."""
        rest = all_of(other for other in parts if other is not part)
        if isinstance(part, Triple) and self._key(part):
            return part.subject in given
        if isinstance(part, Triple) and isinstance(part.predicate, Repeat):
            return not part.variables.isdisjoint(given)
        if isinstance(part, Table) and _literals(part):
            # Not every literal can be written so that it comes back the same, so testing is safer.
            return part.variables <= given or not part.variables <= range_restricted(rest, given)
        needed = part.variables & (rest.variables | wanted) if isinstance(part, Or) else part.variables
        return needed <= range_restricted(part, given)

    def _union(
        self, union: Or, clauses: list[Clause], bound: dict[Term, Binding], read: Set[Variable]
    ) -> None:
        new = sorted((union.variables & read) - bound.keys(), key=str)
        if not new:
            require(clauses, self.condition(union, bound))
            return
        given: Bound = {v: bound[v] for v in sorted(union.variables & bound.keys(), key=str)}
        branches = [self.clauses(branch, given, set(new)) for branch in dict.fromkeys(union.parts)]
        bound |= united(new, [inside for _, inside in branches])
        bodies = [text_of(body, f"RETURN {columns(new, inside)}") for body, inside in branches]
        clauses.append(call(given.values(), bodies, once_each=all(bound[v].is_node for v in new)))

    def _path(self, atom: Triple, bound: dict[Term, Binding]) -> Clause:
        """A relationship pattern, which may have a variable length, or a quantified path pattern."""
        if any(not bound[end].is_node for end in atom.variables & bound.keys()):
            raise Untranslatable("a relationship at a value")
        start, end = (bound[v].text if v in bound else _bind(v, bound) for v in (atom.subject, atom.object))
        path, lengths = atom.predicate, ""
        assert not isinstance(path, Variable)
        if isinstance(path, Repeat):
            if not is_one_edge(path.path):
                return Clause(f"MATCH ({start}) ({self._body(path)}){'*' if path.optional else '+'} ({end})")
            lengths = "*0.." if path.optional else "*1.."
            path = path.path
        edge = self._name_if(has_edge_tests(path))
        clause = Clause(f"MATCH ({start}){arrow(path, self._naming, edge, lengths)}({end})")
        if edge and lengths:
            each = self._fresh().value
            clause.conditions.append(f"all({each} IN {edge} WHERE {self._passes(path, each)})")
        elif edge:
            clause.conditions.append(self._passes(path, edge))
        return clause

    def _body(self, star: Repeat) -> str:
        """What a quantified path pattern repeats. Its nodes get variables if any of them is tested."""
        parts = regex.steps(star.path)
        tests_nodes = not all(map(is_one_edge, parts))
        node = self._name_if(tests_nodes)
        pattern, conditions = f"({node})", []
        for part in parts:
            if isinstance(part, NestedTest):
                conditions.append(self.condition(part.formula, {part.variable: Binding(node, True)}))
            else:
                node, edge = self._name_if(tests_nodes), self._name_if(has_edge_tests(part))
                where = edge and f" WHERE {self._passes(part, edge)}"
                pattern += f"{arrow(part, self._naming, edge, where)}({node})"
        return pattern if both(conditions) == text.TRUE else f"{pattern} WHERE {both(conditions)}"

    def _test(self, atom: Formula, bound: Bound) -> str:
        """The condition for an atom whose variables are all bound."""
        match atom:
            case Typed(node) if bound[node].is_node:
                return bound[node].text + labels if (labels := self._labels(atom)) else text.TRUE
            case Table((value,)) if (literals := _literals(atom)) and not bound[value].is_node:
                return either(text.is_literal(bound[value].text, literal) for literal in literals)
            case Table((node,), rows) if not _literals(atom) and bound[node].is_node:
                keys = [self._key_value(individual) for (individual,) in rows]
                return text.among(bound[node].text, self._names.key or "", keys)
            case Triple(node, _, value) if key := self._key(atom):
                name = self._fresh().value
                return _any_value(bound[node], key, name, same(Binding(name, False), bound[value]))
            case Triple():
                return exists([self._path(atom, dict(bound))])
            case Equal(left, right):
                return same(bound[left], bound[right])
            case Node():
                return text.TRUE
            case Test(term, Sort()):
                return text.TRUE if bound[term].is_node else text.FALSE
            case Test(term, test) if not isinstance(test, Sort) and not bound[term].is_node:
                return text.passes(bound[term].text, test)
        return text.FALSE

    def _name_if(self, is_needed: bool) -> str:
        return self._fresh().value if is_needed else ""

    def _labels(self, atom: Typed) -> str:
        labels = (self._naming(Use.LABEL, name) for name in atom.classes if name != THING)
        return text.any_name(sorted(filter(None, labels)))

    def _key(self, atom: Formula) -> str | None:
        return property_key(atom.predicate, self._naming) if isinstance(atom, Triple) else None

    def _passes(self, path: Path, edge: str) -> str:
        return edge_condition(path, edge, self._naming, self._names, self._fresh)

    def _key_value(self, individual: Constant) -> str:
        if not isinstance(individual, NamedNode):
            raise Untranslatable("a blank node of the ontology")
        if self._names.key is None:
            raise Untranslatable(f"the individual {individual}, unless a --names file has a key")
        if (key := self._names.key_of(individual)) is None:
            raise Untranslatable(
                f"the individual {individual}, which is outside the base of the --names file"
            )
        self.keys.add(key)
        return key


def _groups(parts: Sequence[Formula], bound: Bound) -> list[list[Formula]]:
    """The parts, grouped by the unbound variables that they share."""
    return connected(parts, lambda part: part.variables - bound.keys())


def _literals(listed: Table) -> list[Literal]:
    return [cell for (cell,) in listed.rows if isinstance(cell, Literal)]


def _bind(variable: Term, bound: dict[Term, Binding], *, is_node: bool = True) -> str:
    bound[variable] = Binding(quoted(variable.value), is_node)
    return bound[variable].text


def _equate(atom: Equal, bound: dict[Term, Binding]) -> bool:
    """Give one side the other's Cypher variable, if that is bound."""
    if known := atom.variables & bound.keys():
        bound.update(dict.fromkeys(atom.variables, bound[min(known, key=str)]))
    return bool(known)


def _match(node: Term, bound: dict[Term, Binding], labels: str = "") -> Clause:
    return Clause(f"MATCH ({_bind(node, bound)}{labels})")


def _unwind(listed: str, value: Term, bound: dict[Term, Binding]) -> Clause:
    return Clause(f"UNWIND {listed} AS {_bind(value, bound, is_node=False)}")


def _any_value(node: Binding, key: str, name: str, condition: str) -> str:
    return text.any_value(name, node.text, key, condition) if node.is_node else text.FALSE
