"""The solutions of one pattern, as a table: its stages, then its subqueries, then a row for each match."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, product
from math import prod
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.execution.backend import DEFAULT, Graphs, Reader
from reasoner.execution.edge_tests import tabulate_edge_tests
from reasoner.execution.equality import Shown
from reasoner.execution.stages import Stages
from reasoner.optimizer.context import pushed_filters
from reasoner.optimizer.planner import Plan
from reasoner.plan.formulas import FALSE, Fresh, Table
from reasoner.plan.literals import canonical
from reasoner.plan.normalise import normalise
from reasoner.plan.subquery import Capabilities, Rows, Subquery
from reasoner.utils.memory import collector_paused
from sparql.algebra.scopes import BGPInContext
from sparql.oxigraph.tables import SolutionTable
from sparql.syntax.tree import Constant, Query, Row, Values


@collector_paused()
def solutions(
    plan: Plan,
    reader: Reader,
    capabilities: Capabilities,
    fresh: Fresh,
    shown: Shown | None,
    limit: int | None,
) -> list[Row]:
    """The rows of a plan over the variables that its pattern exports, as often as SPARQL has them.

    Any `limit` rows are enough.
    """

    def fetch(subquery: Subquery) -> Rows:
        formula = subquery.formula
        if not capabilities.edge_tests:
            formula = tabulate_edge_tests(formula, reader.tested_edges, fresh)
        if formula == FALSE:
            return []
        if isinstance(formula, Table) and formula.columns == subquery.variables:
            return list(formula.rows)
        batches = reader.match(replace(subquery, formula=normalise(formula, subquery.variables)))
        return list(islice(chain.from_iterable(batches), subquery.limit))

    parts = Stages(plan, fresh).solve(lambda formula, variables: fetch(Subquery(formula, tuple(variables))))
    if shown is None:
        # The query's filters and limit speak of the names that are shown, so they hold only for those.
        enough = None if plan.named else limit
        parts = [replace(part, filters=pushed_filters(plan.bgp), limit=enough) for part in parts]
    return _counted(plan.bgp, list(map(fetch, parts)), shown, limit)


def _counted(bgp: BGPInContext, parts: Sequence[Rows], shown: Shown | None, limit: int | None) -> list[Row]:
    """From the rows of a plan's parts: a row for each named match, and one for each answer that has none."""
    width = len(bgp.exported)
    if shown is None and len(parts) == 1:
        return [row[:width] for row in parts[0]]
    spellings = shown or (lambda term: (term,))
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
    return list(islice(rows, limit))


def _listed(bgp: BGPInContext) -> dict[Variable, set[Constant]]:
    """The values that VALUES beside the pattern allows, so that no other name of a large group is tried."""
    return {
        variable: {canonical(cell) for row in pattern.rows if (cell := row[index]) is not None}
        for pattern in bgp.context
        if isinstance(pattern, Values)
        for index, variable in enumerate(pattern.variables)
    }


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


def table_of(bgp: BGPInContext, found: Mapping[Graphs, list[Row]]) -> SolutionTable:
    """The solutions of a pattern in all its graphs."""
    rows: list[Row] = []
    places: list[Any] = []
    for graphs, part in found.items():
        rows += part
        if isinstance(bgp.graph, Variable):
            places += graphs * len(part)
    return SolutionTable(bgp.exported, rows, places)
