"""A workaround for EXISTS, whose tested row should do no more than give values to the pattern's variables.

Oxigraph starts every part of the pattern from the whole row. So the sides of MINUS always share a
variable, BIND overwrites the row, and a sub-select is planned as if it saw the variables that it hides.

>>> show(work_around_exists(query("ASK { ?x :p ?y FILTER EXISTS { BIND(1 AS ?y) } }")))
ASK WHERE { ?x :p ?y . FILTER EXISTS { BIND(1 AS ?_own1) BIND(COALESCE(?y, ?_own1) AS ?y)
  FILTER(COALESCE(sameTerm(?_own1, ?y), true)) } }
"""

from collections.abc import Set
from functools import reduce
from typing import Any

from pyoxigraph import Literal, Variable

from sparql.algebra.scopes import Position, ScopedWalker
from sparql.errors import QueryError
from sparql.oxigraph.exposure import Exposure, Exposures
from sparql.oxigraph.limits import MAX_KEPT_APART
from sparql.syntax import tree
from sparql.syntax.limits import past_limit
from sparql.syntax.variables import projected
from sparql.syntax.walk import find, map_terms, nodes

_TRUE = Literal(True)
_BLANKS = Variable("_blank_nodes")
"""Stands for the query's blank nodes, whose matches Oxigraph also keeps in the row."""


def work_around_exists(query: tree.Query) -> tree.Query:
    """The query with each EXISTS isolated from its row; `query` itself if none is at risk."""
    tests = find(query, tree.Exists, skip=(tree.BGP, tree.Exists, tree.Service))
    inside = (node for test in tests for node in nodes(test, skip=tree.BGP))
    if not any(isinstance(node, tree.Minus | tree.Bind | tree.Query) for node in inside):
        return query
    return _Isolator(query).query(query, Position())


class _Isolator(ScopedWalker):
    """Here `position.given` is what the row that is being tested may bind."""

    stem = "_own"

    def __init__(self, query: tree.Query) -> None:
        super().__init__(query)
        self._exposures = Exposures()
        self._added = 0

    def query(self, query: tree.Query, position: Position, *, outermost: bool = False) -> tree.Query:
        """Rename the variables that a sub-select hides, if the row has them too."""
        outside = position.given - set(projected(query))
        if hidden := outside and [v for v in dict.fromkeys(find(query, Variable)) if v in outside]:
            names: dict[Any, Variable] = {variable: self.fresh() for variable in hidden}
            query = map_terms(query, lambda term: names.get(term, term))
        return super().query(query, position)

    def exists(self, exists: tree.Exists, position: Position) -> tree.Exists:
        return super().exists(exists, position._replace(given=position.given | {_BLANKS}))

    def group(self, group: tree.Group, position: Position, left: Set[Variable] | None = None) -> tree.Group:
        if all(isinstance(element, tree.BGP) for element in group.elements):
            return group
        group = super().group(group, position, left)
        done: list[tree.Element] = []
        for element in group.elements:
            if isinstance(element, tree.Bind) and element.variable in position.given:
                done += self._bind(element)
            elif isinstance(element, tree.Minus) and position.given:
                done += self._minus(done, element)
            else:
                done.append(element)
        return group if list(map(id, done)) == list(map(id, group.elements)) else tree.Group(tuple(done))

    def _new_variable(self) -> Variable:
        self._added += 1
        if self._added > MAX_KEPT_APART:
            what = "variables that BIND assigns again, or MINUS may share, inside EXISTS"
            raise QueryError(past_limit(what, MAX_KEPT_APART))
        return self.fresh()

    def _bind(self, bind: tree.Bind) -> list[tree.Element]:
        """A BIND that keeps the row's value of its variable, and requires the new value to agree."""
        value = self._new_variable()
        agrees = tree.Filter(tree.Call("COALESCE", (tree.Call("SAMETERM", (value, bind.variable)), _TRUE)))
        kept = tree.Call("COALESCE", (bind.variable, value))
        return [tree.Bind(bind.expression, value), tree.Bind(kept, bind.variable), agrees]

    def _minus(self, left: list[tree.Element], minus: tree.Minus) -> list[tree.Element]:
        """A MINUS that removes a solution only if both sides bind some variable of their own patterns.

        The left marks which of the common variables it binds, and the right picks one of them by VALUES.
        """
        ours = reduce(self._exposures.followed, left, Exposure())
        theirs = self._exposures.of(minus.pattern)
        if ours.certain & theirs.certain:
            return [minus]
        marks = {v: self._new_variable() for v in sorted(ours.possible & theirs.possible, key=str)}
        if not marks:
            return []
        rows = tuple(tuple(_TRUE if other == one else None for other in marks) for one in marks)
        binds_it = tuple(tree.Operation("&&", (mark, _bound(variable))) for variable, mark in marks.items())
        choice = (tree.Values(tuple(marks.values()), rows), tree.Filter(tree.Operation("||", binds_it)))
        marked = [tree.Bind(_bound(variable), mark) for variable, mark in marks.items()]
        return [*marked, tree.Minus(tree.Group((minus.pattern, *choice)))]


def _bound(variable: Variable) -> tree.Call:
    return tree.Call("BOUND", (variable,))
