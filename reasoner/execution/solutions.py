"""Answering one pattern at a time, as a table, for plans that cannot be part of one query."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, product
from math import prod
from typing import Any, TypeAlias

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, QuerySolutions, Store, Variable

from reasoner.backends.oxigraph.writer import EmbeddedWriter, Functions
from reasoner.execution.stage_tables import Rows
from reasoner.execution.stages import Stages
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan.formulas import FALSE, Formula, Fresh
from reasoner.plan.literals import canonical
from reasoner.rewriting.rewriter import Plan
from reasoner.utils.memory import collector_paused
from sparql.algebra.scopes import BGPInContext
from sparql.oxigraph.tables import Table
from sparql.results.solutions import engine_errors
from sparql.syntax.printer import to_text
from sparql.syntax.tree import BGP, Constant, Query, Row, Values

GraphName: TypeAlias = NamedNode | BlankNode | DefaultGraph
Graphs: TypeAlias = tuple[GraphName, ...]
"""Graphs that are merged into one."""
Names: TypeAlias = Callable[[Constant], Sequence[Constant]]
"""The terms that a node of the store shows as. It has none if it is unnamed."""

DEFAULT: Graphs = (DefaultGraph(),)


@collector_paused()
def solutions(
    plan: Plan,
    store: Store,
    graphs: Graphs,
    fresh: Fresh,
    names: Names | None = None,
    most: int | None = None,
) -> list[Row]:
    """The rows of a plan over the variables that its pattern exports, as often as SPARQL has them."""
    join_order = JoinOrder(plan.unfolding.program.catalog)

    def fetch(formula: Formula, variables: Sequence[Variable]) -> Rows:
        if formula == FALSE:
            return []
        functions: Functions = {}
        where = EmbeddedWriter(join_order, fresh, functions=functions).group(formula, set(variables))
        query = Query("SELECT", where, tuple(variables), "DISTINCT") if variables else Query("ASK", where)
        with engine_errors():
            found: Any = store.query(to_text(query), default_graph=list(graphs), custom_functions=functions)
            return list(map(tuple, found)) if isinstance(found, QuerySolutions) else [()] * bool(found)

    formulas = Stages(plan, fresh).solve(fetch)
    parts = [fetch(formula, part.variables) for formula, part in zip(formulas, plan.parts, strict=True)]
    return counted(plan.bgp, parts, names, most)


def counted(
    bgp: BGPInContext, parts: Sequence[Rows], names: Names | None = None, most: int | None = None
) -> list[Row]:
    """From the rows of a plan's parts: a row for each named match, and one for each answer that has none."""
    width = len(bgp.exported)
    if names is None and len(parts) == 1:
        return [row[:width] for row in parts[0]]
    spellings = names or (lambda term: (term,))
    times: Counter[tuple[Constant, ...]] = Counter()
    for row in parts[-1]:
        times[row[:width]] += prod(len(spellings(cell)) for cell in row[width:])
    listed = _listed(bgp)

    def spelled(variable: Variable, node: Constant) -> Sequence[Constant]:
        return (
            [name for name in spellings(node) if name in listed[variable]]
            if variable in listed
            else spellings(node)
        )

    rows = (
        row
        for answer in dict.fromkeys(row[:width] for row in parts[0])
        for row in product(*map(spelled, bgp.exported, answer))
        for _ in range(times[answer] or 1)
    )
    return list(islice(rows, most))


def _listed(bgp: BGPInContext) -> dict[Variable, set[Constant]]:
    """The values that VALUES around the pattern leaves, so that a large group is not spelled out in vain."""
    return {
        variable: {canonical(cell) for row in pattern.rows if (cell := row[index]) is not None}
        for pattern in bgp.context
        if isinstance(pattern, Values)
        for index, variable in enumerate(pattern.variables)
    }


def rows_needed(query: Query) -> int | None:
    """How many rows of its only pattern a query reads, if LIMIT is all that it does with them."""
    plain = Query(
        "SELECT", query.where, query.projection, limit=query.limit, offset=query.offset, base=query.base
    )
    is_plain = query == plain and all(isinstance(item, Variable) for item in query.projection or ())
    if query.limit is None or not is_plain or [type(part) for part in query.where.elements] != [BGP]:
        return None
    return min(query.limit + (query.offset or 0), sys.maxsize)


def graphs_of(
    bgp: BGPInContext, query: Query, named_graphs: Iterable[NamedNode | BlankNode]
) -> Iterator[Graphs]:
    """Each graph that the pattern is matched in."""
    if bgp.graph is None:
        yield query.dataset.default if query.dataset else DEFAULT
        return
    for name in dict.fromkeys(query.dataset.named if query.dataset else named_graphs):
        if isinstance(bgp.graph, Variable) or name == bgp.graph:
            yield (name,)


def table_of(bgp: BGPInContext, found: Iterable[tuple[Graphs, list[Row]]]) -> Table:
    rows: list[Row] = []
    places: list[Any] = []
    for graphs, part in found:
        rows += part
        if isinstance(bgp.graph, Variable):
            places += graphs * len(part)
    return Table(bgp.exported, rows, places)
