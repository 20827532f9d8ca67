"""The third layer of building a query: triples and graph patterns."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from lark import Token
from pyoxigraph import BlankNode, NamedNode, Variable

from sparql.syntax import vocabulary
from sparql.syntax.parsing.expressions import ExpressionBuilder
from sparql.syntax.parsing.lexer import ParseError
from sparql.syntax.paths import Path
from sparql.syntax.tree import (
    BGP,
    Bind,
    Constant,
    Element,
    Expression,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Query,
    Row,
    Service,
    Term,
    TriplePattern,
    Union,
    Values,
)
from sparql.syntax.variables import in_scope
from sparql.syntax.walk import find


class Compound(NamedTuple):
    """A term with the triples that `[ … ]` or `( … )` says about it."""

    term: Term
    triples: list[TriplePattern]


Properties: TypeAlias = Iterable[tuple[Path | Variable, tuple[Term | Compound, ...]]]


def _compound(node: Term | Compound) -> Compound:
    return node if isinstance(node, Compound) else Compound(node, [])


def _merge_triples(elements: Iterable[Element]) -> list[Element]:
    """Filters apply to the whole group, so they do not end a basic graph pattern."""
    merged: list[Element] = []
    last = None
    for element in elements:
        if isinstance(element, BGP) and last is not None and isinstance(earlier := merged[last], BGP):
            merged[last] = BGP(earlier.triples + element.triples)
            continue
        if not isinstance(element, Filter):
            last = len(merged)
        merged.append(element)
    return merged


class PatternBuilder(ExpressionBuilder):
    def property(self, verb: Path | Variable, *objects: Term | Compound) -> object:
        return verb, objects

    def statement(self, subject: Term | Compound, properties: Properties | None) -> list[TriplePattern]:
        term, triples = _compound(subject)
        for verb, objects in properties or ():
            for value in map(_compound, objects):
                triples += [TriplePattern(term, verb, value.term), *value.triples]
        return triples

    def description(self, properties: Properties) -> Compound:
        node = self.anonymous()
        return Compound(node, self.statement(node, properties))

    def collection(self, *members: Term | Compound) -> Compound:
        cells: list[Term] = [self.anonymous() for _ in members]
        triples = []
        for cell, member, rest in zip(cells, members, [*cells[1:], vocabulary.NIL], strict=True):
            triples += self.statement(cell, [(vocabulary.FIRST, (member,)), (vocabulary.REST, (rest,))])
        return Compound(cells[0], triples)

    def block(self, *statements: list[TriplePattern]) -> BGP:
        return BGP(tuple(triple for statement in statements for triple in statement))

    def group(self, *elements: Element) -> Group:
        if any(isinstance(element, Bind) for element in elements):
            self._check_binds(elements)
        return Group(tuple(_merge_triples(elements)))

    def union(self, *branches: Group) -> Element:
        if len(branches) > 1:
            return Union(branches)
        match branches[0]:
            case Group((Query() as subselect,)):
                return subselect
        return branches[0]

    def optional(self, pattern: Group) -> Element:
        return Optional(pattern)

    def minus(self, pattern: Group) -> Element:
        return Minus(pattern)

    def graph(self, name: NamedNode | Variable, pattern: Group) -> Element:
        return Graph(name, pattern)

    def service(self, silent: bool | None, name: NamedNode | Variable, pattern: Group) -> Element:
        return Service(name, pattern, bool(silent))

    def filter(self, condition: Expression) -> Element:
        self._forbid_aggregates(condition, "FILTER; use HAVING")
        return Filter(condition)

    def alias(self, expression: Expression, variable: Variable) -> Bind:
        return Bind(expression, variable)

    def bind(self, alias: Bind) -> Element:
        self._forbid_aggregates(alias, "BIND")
        return alias

    def undefined(self) -> None:
        return None

    def opening(self, token: Token) -> Token:
        return token

    def row(self, opening: Token, *cells: Constant | None) -> tuple[Token, Row]:
        return opening, cells

    def column(self, variable: Variable, *cells: Constant | None) -> Values:
        return Values((variable,), tuple((cell,) for cell in cells))

    def table(self, variables: tuple[Variable, ...], *rows: tuple[Token, Row]) -> Values:
        seen = set()
        for variable in variables:
            if variable in seen:
                raise self._fault(variable, f"VALUES lists {variable} twice")
            seen.add(variable)
        for opening, cells in rows:
            if len(cells) != len(variables):
                cause = f"each row needs one value for each variable: {len(variables)}, not {len(cells)}"
                raise ParseError(opening.start_pos, cause)
        return Values(variables, tuple(cells for _, cells in rows))

    def _check_binds(self, elements: Iterable[Element]) -> None:
        bound: set[Variable] = set()
        for element in elements:
            if isinstance(element, Bind) and element.variable in bound:
                raise self._fault(element.variable, f"BIND cannot set {element.variable}: it is in use")
            bound |= in_scope(element)

    def _check_labels(self, query: Query) -> None:
        owners: dict[BlankNode, BGP] = {}
        for pattern in find(query, BGP, skip=BGP):
            for node in find(pattern, BlankNode):
                if owners.setdefault(node, pattern) is not pattern:
                    raise self._fault(node, f"{node} is used in two graph patterns; use a variable")
