"""Keeping the row that EXISTS tests from doing more than give values to the pattern's variables.

Oxigraph starts every part of the pattern from the whole row. So the sides of MINUS always share a
variable, BIND overwrites the row, and a sub-select is planned as if it saw the variables that it hides.
"""

from __future__ import annotations

from collections.abc import Set
from functools import reduce
from operator import is_
from typing import Any, TypeVar

from pyoxigraph import Literal, Variable

from sparql.algebra.multiplicity import filters
from sparql.algebra.select_all import hide_fresh_variables
from sparql.errors import QueryError
from sparql.oxigraph.exposure import Exposure, Exposures
from sparql.syntax.limits import MAX_KEPT_APART, past_limit
from sparql.syntax.tree import (
    BGP,
    Bind,
    Call,
    Element,
    Exists,
    Filter,
    Graph,
    Group,
    Lateral,
    Minus,
    Operation,
    Optional,
    Query,
    Service,
    Union,
    Values,
)
from sparql.syntax.variables import fresh_variables, in_scope, projected, visible_to_clauses
from sparql.syntax.walk import children, find, map_terms, nodes, transform, with_children

Node = TypeVar("Node")

_TRUE = Literal(True)
_BLANKS = Variable("_blank_nodes")
"""Oxigraph's row also holds what the blank nodes of the query have matched."""


def work_around_exists(query: Query) -> Query:
    """If no EXISTS is at risk, return `query` itself."""
    tests = find(query, Exists, skip=(BGP, Exists, Service))
    if not any(isinstance(node, Minus | Bind | Query) for test in tests for node in nodes(test, skip=BGP)):
        return query
    return _Mender(query).query(query, frozenset())


class _Mender:
    """In each method, `given` is what the rows of the enclosing EXISTS may bind."""

    def __init__(self, query: Query) -> None:
        self._fresh = fresh_variables(query, "_own")
        self._exposures = Exposures()
        self._helpers = 0

    def query(self, query: Query, given: Set[Variable]) -> Query:
        shown = set(projected(query))
        hidden = [v for v in dict.fromkeys(find(query, Variable)) if v in given and v not in shown]
        if hidden:
            names: dict[Any, Variable] = {variable: self._fresh() for variable in hidden}
            query = map_terms(query, lambda term: names.get(term, term))
        visible = visible_to_clauses(query)
        new = [
            self.group(query.where, given & shown) if child is query.where else self.tests(child, visible)
            for child in children(query)
        ]
        mended = _rebuilt(query, new)
        return query if mended is query else hide_fresh_variables(query, mended, self._fresh)

    def tests(self, node: Node, visible: Set[Variable]) -> Node:
        """Mend each EXISTS of an expression."""

        def mend(part: object) -> object:
            if not isinstance(part, Exists):
                return part
            return _rebuilt(part, [self.group(part.pattern, visible | {_BLANKS})])

        return transform(node, mend, skip=Exists)

    def group(self, group: Group, given: Set[Variable], left: Set[Variable] = frozenset()) -> Group:
        """`left` is what the filters of an OPTIONAL see besides."""
        done: list[Element] = []
        before: set[Variable] = set()
        old = [element for element in group.elements if not isinstance(element, Filter)]
        for element in old:
            new = self._inside(element, given, before)
            if isinstance(new, Bind) and new.variable in given:
                done += self._bind(new)
            elif isinstance(new, Minus) and given:
                done += self._minus(done, new)
            else:
                done.append(new)
            before |= in_scope(element)
        done += [self.tests(test, given | left | before) for test in filters(group)]
        is_same = list(map(id, done)) == list(map(id, [*old, *filters(group)]))
        return group if is_same else Group(tuple(done))

    def _inside(self, element: Element, given: Set[Variable], before: Set[Variable]) -> Element:
        match element:
            case Group():
                return self.group(element, given)
            case Union(branches):
                return _rebuilt(element, [self.group(branch, given) for branch in branches])
            case Optional(pattern):
                return _rebuilt(element, [self.group(pattern, given, before)])
            case Minus(pattern):
                return _rebuilt(element, [self.group(pattern, given)])
            case Lateral(pattern):
                return _rebuilt(element, [self.group(pattern, given | before)])
            case Graph(name, pattern):
                return _rebuilt(element, [name, self.group(pattern, given)])
            case Bind():
                return self.tests(element, given | before)
            case Query():
                return self.query(element, given)
        return element

    def _helper(self) -> Variable:
        self._helpers += 1
        if self._helpers > MAX_KEPT_APART:
            what = "variables that BIND assigns again, or MINUS may share, inside EXISTS"
            raise QueryError(past_limit(what, MAX_KEPT_APART))
        return self._fresh()

    def _bind(self, bind: Bind) -> list[Element]:
        """The row keeps its value, and the new one has to agree with it."""
        value = self._helper()
        agrees = Filter(Call("COALESCE", (Call("SAMETERM", (value, bind.variable)), _TRUE)))
        kept = Call("COALESCE", (bind.variable, value))
        return [Bind(bind.expression, value), Bind(kept, bind.variable), agrees]

    def _minus(self, left: list[Element], minus: Minus) -> list[Element]:
        """A solution on the right has to name a variable that it binds, and that the left one binds too."""
        ours = reduce(self._exposures.followed, left, Exposure())
        theirs = self._exposures.of(minus.pattern)
        if ours.certain & theirs.certain:
            return [minus]
        marks = {variable: self._helper() for variable in sorted(ours.possible & theirs.possible, key=str)}
        if not marks:
            return []
        rows = tuple(tuple(_TRUE if other == one else None for other in marks) for one in marks)
        binds_it = tuple(Operation("&&", (mark, _bound(variable))) for variable, mark in marks.items())
        choice = (Values(tuple(marks.values()), rows), Filter(Operation("||", binds_it)))
        marked = [Bind(_bound(variable), mark) for variable, mark in marks.items()]
        return [*marked, Minus(Group((minus.pattern, *choice)))]


def _bound(variable: Variable) -> Call:
    return Call("BOUND", (variable,))


def _rebuilt(node: Node, new: list[Any]) -> Node:
    rebuilt: Node = node if all(map(is_, children(node), new)) else with_children(node, new)
    return rebuilt
