"""Plans for the patterns of a query, with what was derived on the way kept for the next query."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

from reasoner.ontology.horn import HornOntology
from reasoner.optimizer.catalog import Catalog
from reasoner.plan.formulas import Fresh
from reasoner.rewriting.facts import Facts
from reasoner.rewriting.rewriter import Plan, Rewriter
from reasoner.rewriting.unfolding import Unfolding
from reasoner.utils.memory import collector_paused
from sparql.algebra.scopes import BGPInContext
from sparql.syntax.paths import Letter
from sparql.syntax.tree import Query
from sparql.syntax.walk import find

PURE_ATOMS = 10_000
"""The largest unfolded concept of one class in a printed rewriting."""
RUN_ATOMS = 600
"""The same where a stage is allowed. Past about this size, Oxigraph plans for longer than a stage takes."""
SPARE_CONCEPTS = 100_000
"""Fresh concepts that queries may leave behind before we start afresh."""


@dataclass(frozen=True)
class Setting:
    """The data that a plan is made for."""

    catalog: Catalog
    has_ontology: bool = False
    """Whether it includes the ontology's triples."""
    largest: int = RUN_ATOMS


class Planner:
    def __init__(self, ontology: HornOntology, *, simplify: bool = True) -> None:
        self.ontology = ontology
        self.simplify = simplify
        self._rewriter: Rewriter | None = None
        self.unfolding = lru_cache(maxsize=8)(self._new_unfolding)

    @property
    def rewriter(self) -> Rewriter:
        if self._rewriter is None:
            self._rewriter = Rewriter(self.ontology, simplify=self.simplify)
        return self._rewriter

    def is_needed_for(self, query: Query) -> bool:
        """False where the query means what it says in plain SPARQL."""
        return bool(self.ontology.triples or self.ontology.statements) or any(find(query, Letter))

    @collector_paused()
    def plans(
        self, query: Query, bgps_in: Iterable[BGPInContext], setting: Callable[[bool], Setting], fresh: Fresh
    ) -> list[Plan]:
        """`setting` is told whether a pattern is on the default graph, where the ontology's triples are."""
        if len(self.rewriter.form.fresh_concepts) > SPARE_CONCEPTS + 10 * len(self.ontology.axioms):
            self.forget()
        try:
            on_default = [(bgp, bgp.graph is None and query.dataset is None) for bgp in bgps_in]
            return [self.rewriter.plan(bgp, self.unfolding(setting(on), on), fresh) for bgp, on in on_default]
        except BaseException:
            # A saturation that was cut short would lose answers of later queries.
            self.forget()
            raise

    def forget(self) -> None:
        self._rewriter = None
        self.unfolding.cache_clear()

    def _new_unfolding(self, setting: Setting, on_default_graph: bool) -> Unfolding:
        facts = self.rewriter.facts(stored=setting.has_ontology) if on_default_graph else Facts()
        return self.rewriter.unfolding(setting.catalog, facts, setting.largest)
