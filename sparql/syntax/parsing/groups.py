"""The third layer of building a query: triples and graph patterns."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from lark import Token
from pyoxigraph import BlankNode, NamedNode, Variable

from sparql.syntax import tree, vocabulary
from sparql.syntax.parsing.expressions import ExpressionBuilder
from sparql.syntax.parsing.lexer import ParseError
from sparql.syntax.paths import Path
from sparql.syntax.variables import in_scope
from sparql.syntax.walk import find


class Compound(NamedTuple):
    """A term with the triples that `[ … ]` or `( … )` says about it."""

    term: tree.Term
    triples: list[tree.TriplePattern]


Properties: TypeAlias = Iterable[tuple[Path | Variable, tuple[tree.Term | Compound, ...]]]


def _compound(node: tree.Term | Compound) -> Compound:
    return node if isinstance(node, Compound) else Compound(node, [])


class PatternBuilder(ExpressionBuilder):
    optional, minus, graph, alias = tree.Optional, tree.Minus, tree.Graph, tree.Bind

    def property(self, verb: Path | Variable, *objects: tree.Term | Compound) -> object:
        return verb, objects

    def statement(
        self, subject: tree.Term | Compound, properties: Properties | None
    ) -> list[tree.TriplePattern]:
        term, triples = _compound(subject)
        for verb, objects in properties or ():
            for value in map(_compound, objects):
                triples += [tree.TriplePattern(term, verb, value.term), *value.triples]
        return triples

    def description(self, properties: Properties) -> Compound:
        node = self.anonymous()
        return Compound(node, self.statement(node, properties))

    def collection(self, *members: tree.Term | Compound) -> Compound:
        cells: list[tree.Term] = [self.anonymous() for _ in members]
        triples = []
        for cell, member, rest in zip(cells, members, [*cells[1:], vocabulary.NIL], strict=True):
            triples += self.statement(cell, [(vocabulary.FIRST, (member,)), (vocabulary.REST, (rest,))])
        return Compound(cells[0], triples)

    def block(self, *statements: list[tree.TriplePattern]) -> tree.BGP:
        return tree.BGP(tuple(triple for statement in statements for triple in statement))

    def group(self, *elements: tree.Element) -> tree.Group:
        if any(isinstance(element, tree.Bind) for element in elements):
            self._check_binds(elements)
        return tree.group_of(elements)

    def union(self, *branches: tree.Group) -> tree.Element:
        if len(branches) > 1:
            return tree.Union(branches)
        match branches[0]:
            case tree.Group((tree.Query() as subselect,)):
                return subselect
        return branches[0]

    def service(self, silent: bool | None, name: NamedNode | Variable, pattern: tree.Group) -> tree.Element:
        return tree.Service(name, pattern, bool(silent))

    def filter(self, condition: tree.Expression) -> tree.Element:
        self._forbid_aggregates(condition, "FILTER; use HAVING")
        return tree.Filter(condition)

    def bind(self, alias: tree.Bind) -> tree.Element:
        self._forbid_aggregates(alias, "BIND")
        return alias

    def undefined(self) -> None:
        return None

    def row(self, opening: Token, *cells: tree.Constant | None) -> tuple[Token, tree.Row]:
        return opening, cells

    def column(self, variable: Variable, *cells: tree.Constant | None) -> tree.Values:
        return tree.Values((variable,), tuple((cell,) for cell in cells))

    def table(self, variables: tuple[Variable, ...], *rows: tuple[Token, tree.Row]) -> tree.Values:
        seen = set()
        for variable in variables:
            if variable in seen:
                raise self._error_at(variable, f"VALUES lists {variable} twice")
            seen.add(variable)
        for opening, cells in rows:
            if len(cells) != len(variables):
                cause = f"each row needs one value for each variable: {len(variables)}, not {len(cells)}"
                raise ParseError(opening.start_pos, cause)
        return tree.Values(variables, tuple(cells for _, cells in rows))

    def _check_binds(self, elements: Iterable[tree.Element]) -> None:
        bound: set[Variable] = set()
        for element in elements:
            if isinstance(element, tree.Bind) and element.variable in bound:
                raise self._error_at(element.variable, f"BIND cannot set {element.variable}: it is in use")
            bound |= in_scope(element)

    def _check_labels(self, query: tree.Query) -> None:
        owners: dict[BlankNode, tree.BGP] = {}
        for pattern in find(query, tree.BGP, skip=tree.BGP):
            for node in find(pattern, BlankNode):
                if owners.setdefault(node, pattern) is not pattern:
                    raise self._error_at(node, f"{node} is used in two graph patterns; use a variable")
