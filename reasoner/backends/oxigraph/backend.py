"""Answering queries on a store in this process. The store is only ever read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial

from pyoxigraph import Store

from reasoner.backends.oxigraph.catalog import Statistics, Unpruned
from reasoner.backends.oxigraph.writer import EmbeddedWriter, Functions
from reasoner.backends.sparql.portable import blank_nodes
from reasoner.backends.sparql.query import rewritten
from reasoner.execution.solutions import graphs_of, solutions, table_of
from reasoner.execution.stage_tables import is_staged
from reasoner.optimizer.planner import Planner, Setting
from reasoner.plan.formulas import Fresh
from reasoner.rewriting.rewriter import Plan
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in, replace_bgps
from sparql.oxigraph.engine import prepare
from sparql.oxigraph.tables import run_over_tables
from sparql.oxigraph.workarounds import work_around_graphs, work_around_paths
from sparql.results.result import Result
from sparql.syntax.tree import Graph, Query
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find


class Embedded:
    def __init__(
        self,
        planner: Planner,
        store: Store,
        *,
        has_ontology: bool = False,
        unchanging: bool = False,
        allowed_services: Collection[str] = (),
    ) -> None:
        self.planner = planner
        self.store = store
        self.unchanging = unchanging
        self.allowed_services = allowed_services
        self._has_ontology = has_ontology
        self._statistics: dict[bool, Statistics] = {}

    def everything(self) -> Store:
        return self.store

    def is_stale(self) -> bool:
        if self.unchanging or all(known.still_hold() for known in self._statistics.values()):
            return False
        self._statistics.clear()
        return True

    def prepare(self, query: Query) -> Callable[[], Result]:
        if not self.planner.is_needed_for(query):
            return partial(self._run_plain, query)
        if query.form == "DESCRIBE":
            query = describe_as_construct(query)
        fresh = fresh_variables(query)
        plans = self.plans(query, fresh)
        if query.dataset or any(map(_needs_table, plans)):
            return partial(self._run_tabled, query, plans, fresh)
        functions: Functions = {}
        whole = rewritten(query, plans, fresh, partial(EmbeddedWriter, functions=functions))
        return (
            partial(self._run, whole, functions) if _has_graphs(whole) else self._prepared(whole, functions)
        )

    def plans(self, query: Query, fresh: Fresh) -> list[Plan]:
        return self.planner.plans(query, bgps_in(query), self.setting, fresh)

    def setting(self, on_default_graph: bool) -> Setting:
        if on_default_graph not in self._statistics:
            kind = Statistics if self.planner.simplify else Unpruned
            self._statistics[on_default_graph] = kind(
                self.store, every_graph=not on_default_graph, unchanging=self.unchanging
            )
        return Setting(self._statistics[on_default_graph], self._has_ontology)

    def _prepared(self, query: Query, functions: Functions) -> Callable[[], Result]:
        mended = work_around_graphs(query, self.store.named_graphs)
        return prepare(self.store, mended, functions=functions, allowed_services=self.allowed_services)

    def _run(self, query: Query, functions: Functions) -> Result:
        return self._prepared(query, functions)()

    def _run_plain(self, query: Query) -> Result:
        fresh = fresh_variables(query)
        return self._run(
            replace_bgps(query, lambda bgp: work_around_paths(bgp.pattern, fresh, distinct=bgp.distinct)), {}
        )

    def _run_tabled(self, query: Query, plans: Sequence[Plan], fresh: Fresh) -> Result:
        names = list(self.store.named_graphs())
        tables = [
            table_of(
                plan.bgp,
                ((g, solutions(plan, self.store, g, fresh)) for g in graphs_of(plan.bgp, query, names)),
            )
            for plan in plans
        ]
        return run_over_tables(query, tables, names, self.allowed_services)


def _needs_table(plan: Plan) -> bool:
    formulas = [part.formula for part in plan.parts]
    return plan.bgp.graph is not None or any(is_staged(one) or any(blank_nodes(one)) for one in formulas)


def _has_graphs(query: Query) -> bool:
    """Mending GRAPH lists the store's graphs, and those may change."""
    return any(find(query, Graph))
