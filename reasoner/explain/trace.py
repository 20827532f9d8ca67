"""One run of the pipeline on a query, with all that it made on the way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyoxigraph import Variable

from reasoner.ontology.horn import HornOntology
from reasoner.optimizer.planner import Planner, Setting
from reasoner.plan.formulas import Formula, Fresh, all_of
from reasoner.rewriting.atoms import read_triple, without_blank_nodes
from reasoner.rewriting.rewriter import Plan
from sparql.algebra.scopes import BGPInContext
from sparql.syntax.tree import Query, TriplePattern
from sparql.syntax.variables import fresh_variables


@dataclass(frozen=True)
class Traced:
    """A basic graph pattern. Its triples, atoms and plan agree on the names of our own variables."""

    triples: list[TriplePattern]
    atoms: Formula
    plan: Plan

    @property
    def quantified(self) -> list[Variable]:
        return sorted(self.atoms.variables.difference(self.plan.bgp.exported), key=str)


class Tracer:
    """It has a planner of its own, so that what it shows does not depend on earlier queries."""

    def __init__(
        self, ontology: HornOntology, query: Query, bgps_in: Sequence[BGPInContext], *, simplify: bool
    ) -> None:
        self._planner = Planner(ontology, simplify=simplify)
        self._query = query
        self._bgps = bgps_in
        self.ontology = ontology
        self.rewriter = self._planner.rewriter

    def run(self, setting: Callable[[bool], Setting]) -> list[Traced]:
        fresh = fresh_variables(self._query)
        return [self._trace(bgp, setting, fresh) for bgp in self._bgps]

    def _trace(self, bgp: BGPInContext, setting: Callable[[bool], Setting], fresh: Fresh) -> Traced:
        made: list[Variable] = []

        def recorded() -> Variable:
            made.append(fresh())
            return made[-1]

        on_default = bgp.graph is None and self._query.dataset is None
        plan = self.rewriter.plan(bgp, self._planner.unfolding(setting(on_default), on_default), recorded)
        again = iter(made).__next__
        triples = without_blank_nodes(bgp.pattern, again)
        form = self.rewriter.form
        atoms = (read_triple(t.subject, t.predicate, t.object, form, again, counted=False) for t in triples)
        return Traced(triples, all_of(atoms), plan)
