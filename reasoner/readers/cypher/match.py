"""MATCH clauses as a group of a SPARQL query, with walk semantics.

A condition on one variable becomes a test in the basic graph pattern, so an unnamed individual can pass it.
Any other becomes a filter.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

from lark import Token
from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import TOP, Check, Concept, Named, Reaches, Role
from reasoner.logic.edges import tested
from reasoner.logic.vocabulary import TYPE
from reasoner.readers.cypher.conditions import (
    OPPOSITE,
    ConditionReader,
    conjuncts,
    refusal,
    variables_in,
    written_on,
)
from reasoner.readers.cypher.names import GraphNames, Use
from reasoner.readers.cypher.parsing import name_of
from reasoner.readers.dl_expressions import Mistake, Node, as_checks, kind, step_along, unpacked
from sparql.syntax import paths
from sparql.syntax.tree import BGP, Call, Exists, Expression, Filter, Group, Operation, TriplePattern

LONGEST = 32
"""The largest bound of a repetition, which is written out."""

_INDIVIDUAL = Check(TOP)
_ANY_EDGE = paths.Sequence((_INDIVIDUAL, paths.NegatedSet((NamedNode(TYPE),)), _INDIVIDUAL))
_FUNCTIONS = {"STARTS": "STRSTARTS", "ENDS": "STRENDS", "CONTAINS": "CONTAINS"}


class MatchReader:
    """Reads the patterns and conditions of some MATCH clauses, or of one quantified path pattern."""

    def __init__(
        self,
        matches: Sequence[Node],
        names: GraphNames,
        new: Callable[[str], Variable],
        outer: Mapping[str, Variable],
    ) -> None:
        self._names = names
        self._new = new
        self._outer = outer
        self._tests = ConditionReader(names, self._nested)
        self._anonymous = (Token("NAME", f"\0{number}") for number in count())
        self._conditions: list[Node] = []
        self._edges: dict[str, list[Node]] = {}
        self._ends: dict[int, str] = {}
        """The variable of each node and relationship, by the identity of its tree."""
        self.nodes: list[str] = []
        self.variables = dict(outer)
        self._patterns = [p for match in matches for p in _patterns_of(match.children[0])]
        for pattern in self._patterns:
            self._declare(pattern)
        self._conditions += [part for match in matches for part in conjuncts(match.children[1])]
        self._conditions = [part for part in self._conditions if not self._give_to_edge(part)]

    def group(self) -> Group:
        self.variables |= {
            name: self._new(name) for name in dict.fromkeys(self.nodes) if name not in self._outer
        }
        steps = [triple for pattern in self._patterns for triple in self._triples(pattern)]
        tests, filters = [], []
        for condition in self._conditions:
            if (triple := self._as_triple(condition, True)) is not None:
                tests.append(triple)
            else:
                filters.append(Filter(self._filter(condition, True)))
        placed = {*self._outer.values(), *(triple.subject for triple in tests)}
        moving = (t for t in steps if isinstance(t.predicate, Variable) or not paths.nullable(t.predicate))
        placed.update(end for triple in moving for end in (triple.subject, triple.object))
        for variable in [self.variables[name] for name in self.nodes] + [triple.subject for triple in steps]:
            if variable not in placed:
                tests.append(TriplePattern(variable, _INDIVIDUAL, variable))
                placed.add(variable)
            placed.update(t.object for t in steps if t.subject == variable)
        triples = (*tests, *steps)
        return Group((*[BGP(triples)] * bool(triples), *filters))

    def path(self) -> paths.Path | None:
        """The pattern as one path with node tests. None if there are several, or a variable occurs twice."""
        if len(self._patterns) != 1 or len(set(self.nodes)) < len(self.nodes):
            return None
        self.variables |= dict.fromkeys(self.nodes, Variable("_"))
        checks: dict[str, list[paths.Path]] = {name: [] for name in self.nodes}
        for condition in self._conditions:
            read = self._read(condition)
            concept = self._tests.concept(condition) if len(read) == 1 and read[0] in checks else None
            if concept is None:
                return None
            checks[read[0]].append(as_checks(concept, condition))
        pieces = self._patterns[0].children
        parts = [checks[self._ends[id(p)]] if kind(p) == "node" else [self._step(p)] for p in pieces]
        return _sequence([part for listed in parts for part in listed])

    def _declare(self, pattern: Node) -> None:
        kinds = [None, *map(kind, pattern.children), None]
        for before, piece, after in zip(kinds, pattern.children, kinds[2:], strict=False):
            if kind(piece) == "node":
                if before == "node":
                    raise Mistake(piece, "two nodes need a relationship or a comma between them")
                variable, labels, entries, where = piece.children
                self.nodes.append(name := name_of(variable := variable or next(self._anonymous)))
                self._ends[id(piece)] = name
                self._conditions += [*written_on(variable, labels, entries), *conjuncts(where)]
            elif kind(piece) == "relationship":
                if (before, after) != ("node", "node"):
                    raise Mistake(piece, "a relationship needs a node at each end")
                self._declare_edge(piece)
            if self._edges.keys() & {*self.nodes, *self._outer}:
                raise Mistake(piece, "a variable cannot be both a node and a relationship")

    def _declare_edge(self, piece: Node) -> None:
        detail, quantifier = piece.children[2], piece.children[5]
        variable, _, lengths, entries, where = detail.children if detail else [None] * 5
        name = name_of(variable := variable or next(self._anonymous))
        if name in self._edges:
            raise Mistake(variable, f"the relationship variable {name} can be matched only once")
        own = [*written_on(variable, None, entries), *conjuncts(where)]
        if any(name_of(token) != name for part in own for token in variables_in(part)):
            raise Mistake(piece, "a condition in a relationship's brackets can test only that relationship")
        # Outside its brackets, the variable of a repeated relationship is a list.
        name = name_of(next(self._anonymous)) if lengths or quantifier else name
        self._ends[id(piece)] = name
        self._edges[name] = own

    def _give_to_edge(self, condition: Node) -> bool:
        names = {name_of(token) for token in variables_in(condition)}
        if edges := names & self._edges.keys():
            if len(names) > 1:
                raise Mistake(
                    condition, "a relationship can be tested only by comparing its properties with values"
                )
            self._edges[edges.pop()].append(condition)
            return True
        return False

    def _triples(self, pattern: Node) -> Iterator[TriplePattern]:
        start: Variable | None = None
        parts: list[paths.Path] = []
        for piece in pattern.children:
            if kind(piece) != "node":
                parts.append(self._step(piece))
                continue
            end = self.variables[self._ends[id(piece)]]
            if parts:
                yield TriplePattern(start or self._new(""), _sequence(parts), end)
            start, parts = end, []
        if parts:
            yield TriplePattern(start or self._new(""), _sequence(parts), self._new(""))

    def _step(self, piece: Node) -> paths.Path:
        if kind(piece) == "group":
            inner = MatchReader([piece], self._names, self._new, {})
            if not {*self.nodes, *self._outer}.isdisjoint(name for name in inner.nodes if name[0] != "\0"):
                raise Mistake(piece, "a variable inside repeated brackets cannot be used outside them")
            if (path := inner.path()) is None:
                raise Mistake(
                    piece, "inside repeated brackets, each condition must be a positive test of one variable"
                )
            return _repeated(path, piece.children[2])
        left, _, detail, _, right, quantifier = piece.children
        _, types, lengths, _, _ = detail.children if detail else [None] * 5
        tests = list(map(self._edge_test, self._edges[self._ends[id(piece)]]))
        roles = (
            [Role(self._names.iri(Use.TYPE, name_of(name))) for name in types.children] if types else [None]
        )
        forward = _either(
            [
                step_along(tested(role, *tests)) if tests else step_along(role) if role else _ANY_EDGE
                for role in roles
            ]
        )
        directions = [forward] * bool(right or not left) + [paths.Inverse(forward)] * bool(left or not right)
        return _repeated(_repeated(_either(directions), lengths), quantifier)

    def _edge_test(self, condition: Node) -> Concept:
        concept = self._tests.concept(condition)
        if concept is None or any(kind(part) in ("label", "exists") for part in condition.iter_subtrees()):
            if isinstance(condition, Token) or not any(condition.find_data("call")):
                raise Mistake(
                    condition, "a relationship can be tested only by comparing its properties with values"
                )
            raise refusal(condition)
        return concept

    def _read(self, condition: Node) -> list[str]:
        """The variables of this scope that the condition reads."""
        return list(dict.fromkeys(n for n in map(name_of, variables_in(condition)) if n in self.variables))

    def variable(self, token: Node) -> Variable:
        if (name := name_of(token)) in self.variables:
            return self.variables[name]
        if name in self._edges:
            raise Mistake(token, f"{name} is a relationship, which can be tested but not returned")
        raise Mistake(token, f"{name} is not the variable of a node, outside repeated brackets")

    def _nested(self, exists: Node) -> Concept | None:
        """The EXISTS as a nested test, if it has one path, which starts or ends at the tested node."""
        inner = MatchReader(exists.children[2:], self._names, self._new, self.variables)
        shared = [name for name in inner.nodes if name in self.variables]
        if len(shared) != 1 or self._read(exists) != shared or (path := inner.path()) is None:
            return None
        first, *_, last = inner._patterns[0].children * 2
        if inner._ends.get(id(first)) == shared[0]:
            return Reaches(path)
        return Reaches(paths.Inverse(path)) if inner._ends.get(id(last)) == shared[0] else None

    def _as_triple(self, condition: Node, positive: bool) -> TriplePattern | None:
        for token in _outside_exists(condition):
            self.variable(token)
        read = self._read(condition)
        if len(read) != 1 or (concept := self._tests.concept(condition, positive)) is None:
            return None
        variable = self.variables[read[0]]
        if isinstance(concept, Named):
            return TriplePattern(variable, NamedNode(TYPE), NamedNode(concept.name))
        return TriplePattern(variable, as_checks(concept, condition), variable)

    def _filter(self, node: Node, positive: bool) -> Expression:
        if (triple := self._as_triple(node, positive)) is not None:
            return Exists(Group((BGP((triple,)),)))
        match unpacked(node):
            case "negation", part:
                return self._filter(part, not positive)
            case ["meet" | "union" as operation, *parts]:
                found = tuple(self._filter(part, positive) for part in parts)
                return (
                    Operation("&&" if (operation == "meet") == positive else "||", found)
                    if found[1:]
                    else found[0]
                )
            case ["label" | "missing", *_] if triple := self._as_triple(node, not positive):
                return Exists(Group((BGP((triple,)),)), negated=True)
            case ["exists", _, _, *matches]:
                return Exists(
                    MatchReader(matches, self._names, self._new, self.variables).group(), negated=not positive
                )
            case "compared", left, "=" | "<>" as sign, right if kind(left) == kind(right) == "name":
                same = Call("SAMETERM", (self.variable(left), self.variable(right)))
                return same if (sign == "=") == positive else Operation("!", (same,))
            case "compared", left, sign, right if kind(left) == kind(right) == "property":
                return self._between_properties(left, sign, right, positive)
        raise refusal(node)

    def _between_properties(self, left: Node, sign: Token, right: Node, positive: bool) -> Expression:
        values = self._new(""), self._new("")
        condition: Expression
        if sign.type in _FUNCTIONS:
            condition = Call(_FUNCTIONS[sign.type], values)
            condition = condition if positive else Operation("!", (condition,))
        else:
            condition = Operation(str(sign if positive else OPPOSITE[sign]).replace("<>", "!="), values)
        triples = tuple(map(self.property, (left, right), values))
        are_values = (Filter(Call("ISLITERAL", (value,))) for value in values)
        return Exists(Group((BGP(triples), *are_values, Filter(condition))))

    def property(self, operand: Node, value: Variable) -> TriplePattern:
        return TriplePattern(
            self.variable(operand.children[0]), NamedNode(self._tests.key(operand).name), value
        )


def _patterns_of(node: Node) -> list[Node]:
    return list(node.children) if kind(node) == "patterns" else [node]


def _outside_exists(node: Node) -> list[Token]:
    if kind(node) in ("meet", "union", "negation"):
        return [token for part in node.children for token in _outside_exists(part)]
    if kind(node) == "exists":
        return []
    if nulls := [token for token in variables_in(node) if token.lower() == "null"]:
        raise Mistake(nulls[0], "null is not supported as a value: write IS NULL")
    return variables_in(node)


def _sequence(parts: Sequence[paths.Path]) -> paths.Path:
    return parts[0] if len(parts) == 1 else paths.Sequence(tuple(parts))


def _either(parts: Sequence[paths.Path]) -> paths.Path:
    distinct = tuple(dict.fromkeys(parts))
    return distinct[0] if len(distinct) == 1 else paths.Alternative(distinct)


def _repeated(path: paths.Path, quantifier: Node) -> paths.Path:
    if quantifier is None:
        return path
    numbers = [None if token is None else int(token) for token in quantifier.children[1:]]
    least, most = (numbers * 2 or [None, None])[:2]
    if least is None:
        least = 0 if kind(quantifier) in ("any_number", "bounded") else 1
    if max(least, most or 0) > LONGEST:
        raise Mistake(quantifier, f"a bound can be {LONGEST} at most; leave it out for any length")
    if most is None:
        return _sequence([*[path] * (least - 1), paths.Repeat(path, optional=least == 0, many=True)])
    if most < max(least, 1):
        raise Mistake(quantifier, "the upper bound must be at least 1, and at least the lower bound")
    walks = _either([_sequence([path] * length) for length in range(max(least, 1), most + 1)])
    return walks if least else paths.Repeat(walks, optional=True, many=False)
