"""The executor: from a parsed query to its certain answers, on any backend.

A backend that takes whole queries is offered the query with a plan for each pattern. Otherwise the executor
solves each pattern on each of its graphs, and Oxigraph evaluates the rest of the query over those tables.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby

from reasoner.errors import SourceError
from reasoner.execution.backend import Backend, Graphs, Prepared, Reader
from reasoner.execution.equality import Equality, Renaming
from reasoner.execution.renaming import with_reflexive_links
from reasoner.execution.solutions import graphs_of, solutions, table_of
from reasoner.execution.stages import Stages
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.context import restrictions, rows_needed
from reasoner.optimizer.planner import Plan, Planner
from reasoner.plan.formulas import FALSE, Formula, Fresh, all_of
from reasoner.plan.subquery import Subquery
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import BGPInContext, bgps_in, replace_bgps
from sparql.algebra.services import check_services
from sparql.oxigraph.tables import run_over_tables
from sparql.results.result import Result
from sparql.syntax.tree import Aggregate, Exists, Minus, Optional, Query, Row
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find

_UNKNOWN = Catalog(has_ontology=True)


class Executor:
    """Runs queries under one ontology on one backend. With `equality`, it honours owl:sameAs."""

    def __init__(
        self,
        planner: Planner,
        backend: Backend,
        equality: Equality | None = None,
        allowed_services: Collection[str] = (),
    ) -> None:
        self.planner = planner
        self.backend = backend
        self.equality = equality
        self._allowed_services = allowed_services
        self._version = 0
        """It grows whenever the data changes in a way that plans rely on."""

    def answer(self, query: Query) -> Result:
        return self.prepare(query)()

    def prepare(self, query: Query) -> Prepared:
        """A way to answer the query again and again. It is planned anew only when the data has changed."""
        check_services(query, self._allowed_services)
        kept: tuple[int, Prepared] | None = None

        def run() -> Result:
            nonlocal kept
            self._version += self.backend.is_stale()
            if kept is None or kept[0] != self._version:
                kept = self._version, self._planned(query)
            return kept[1]()

        return run

    def _planned(self, query: Query) -> Prepared:
        backend, whole_queries = self.backend, self.backend.capabilities.whole_queries
        if self.equality and self.equality.has_links(backend):
            return partial(self._by_tables, describe_as_construct(query), self.equality)
        if self.equality:
            query = replace_bgps(query, lambda bgp: with_reflexive_links(bgp.pattern))
        if whole_queries and not self.planner.is_needed_for(query):
            if as_it_is := backend.prepare(query, None, fresh_variables(query)):
                return as_it_is
            whole_queries = False
        query = describe_as_construct(query)
        if not whole_queries:
            return partial(self._by_tables, query)
        fresh = fresh_variables(query)
        plans = self.plans(query, fresh)
        return backend.prepare(query, plans, fresh) or partial(self._by_tables, query, None, plans, fresh)

    def plans(self, query: Query, fresh: Fresh) -> list[Plan]:
        """A plan for each pattern, from what the backend knows before it reads any data."""
        backend = self.backend
        return [
            plan
            for on_default_graph, bgps in groupby(bgps_in(query), lambda bgp: bgp.on_default_graph)
            for plan in self.planner.plans(
                bgps, backend.catalog(on_default_graph), backend.capabilities, fresh
            )
        ]

    def renaming(self) -> Renaming:
        """The canonical names of the default graph, as they are now."""
        return self.equality.renaming() if self.equality else Renaming(self.planner)

    def _by_tables(
        self,
        query: Query,
        equality: Equality | None = None,
        ready: Sequence[Plan] = (),
        fresh: Fresh | None = None,
    ) -> Result:
        """`ready` are plans that were made already, with variables from `fresh`."""
        backend = equality.backend if equality else self.backend
        backend.check(query)
        fresh, names, bgps = fresh or fresh_variables(query), self.backend.named_graphs(), bgps_in(query)
        by_graphs: dict[Graphs, list[int]] = {}
        for index, bgp in enumerate(bgps):
            for graphs in graphs_of(bgp, query, names):
                by_graphs.setdefault(graphs, []).append(index)
        found: list[dict[Graphs, list[Row]]] = [{} for _ in bgps]
        renamings, notes = [], []
        for graphs, indexes in by_graphs.items():
            renaming = equality.renaming(graphs) if equality else Renaming(self.planner)
            renamings.append(renaming)
            with reading(backend, graphs, renaming, [bgps[index] for index in indexes], fresh) as reader:
                _require_sound(query, reader.notes)
                notes += [*reader.notes, *renaming.notes]
                for index in indexes:
                    if ready and ready[index].catalog is reader.catalog:
                        plan = ready[index]
                    else:
                        (plan,) = renaming.plans([bgps[index]], reader.catalog, backend.capabilities, fresh)
                    shown = renaming.shown(reader.invented)
                    found[index][graphs] = solutions(
                        plan, reader, backend.capabilities, fresh, shown, rows_needed(query)
                    )
        if equality:
            query = equality.around_patterns(query, renamings)
        result = run_over_tables(query, list(map(table_of, bgps, found)), names, self._allowed_services)
        result.exact, result.notes = not notes, list(dict.fromkeys(notes))
        return result


@contextmanager
def reading(
    backend: Backend, graphs: Graphs, renaming: Renaming, bgps: Sequence[BGPInContext], fresh: Fresh
) -> Iterator[Reader]:
    """Open the graphs for these patterns.

    A backend that gathers is told what their plans for unknown data can read. Each plan is narrowed to the
    matches that agree with the patterns around it.
    """
    needs: list[Formula] = []
    if backend.capabilities.gathers:
        plans = renaming.plans(bgps, _UNKNOWN, backend.capabilities, fresh)
        reads = [Stages(plan, fresh).reads() for plan in plans]
        answers = {id(bgp.pattern): own[0] for bgp, (own, _) in zip(bgps, reads, strict=True)}
        for bgp, (own, of_stages) in zip(bgps, reads, strict=True):
            context = restrictions(bgp, answers, renaming.canonical)
            needs += [*(all_of([formula, *context]) for formula in own), *of_stages]
    subqueries = [Subquery(formula, tuple(formula.variables)) for formula in needs if formula != FALSE]
    with backend.read(graphs, renaming.equivalences, subqueries) as reader:
        yield reader


def _require_sound(query: Query, missing: Sequence[str]) -> None:
    """With data missing, negation, counts and slices give rows that are wrong rather than few."""
    if not missing:
        return
    slices = any(part.offset or (part.order_by and part.limit is not None) for part in find(query, Query))
    if slices or any(any(find(query, kind)) for kind in (Minus, Optional, Aggregate, Exists)):
        raise SourceError(f"{missing[0]}, and on part of the data this query could give wrong rows")
