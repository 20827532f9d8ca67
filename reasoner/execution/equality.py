"""Answering queries on a local store with owl:sameAs honoured."""

from __future__ import annotations

from collections.abc import Callable

from pyoxigraph import NamedNode, Store

from reasoner.backends.oxigraph.backend import Embedded
from reasoner.backends.peers.backend import Federated
from reasoner.backends.peers.federation import Federation
from reasoner.backends.peers.peer import Peer
from reasoner.execution.renaming import link_predicates, with_reflexive_links
from reasoner.execution.solutions import DEFAULT, Graphs
from reasoner.logic.vocabulary import SAME_AS
from sparql.algebra.scopes import replace_bgps
from sparql.results.result import Result
from sparql.syntax.tree import Query


class WithEquality:
    """The store is a federation of one, unless it has no links: then it is queried as it is."""

    def __init__(self, direct: Embedded, *, canonical: bool) -> None:
        self.planner = direct.planner
        self.direct = direct
        self.federated = Federated(
            direct.planner,
            self._federation(DEFAULT),
            other_graphs=self._federation,
            named_graphs=direct.store.named_graphs,
            canonical=canonical,
            allowed_services=direct.allowed_services,
        )

    def everything(self) -> Store:
        return self.direct.store

    def is_stale(self) -> bool:
        return self.direct.is_stale() or not self.direct.unchanging

    def prepare(self, query: Query) -> Callable[[], Result]:
        if self._has_links():
            return self.federated.prepare(query)
        return self.direct.prepare(replace_bgps(query, lambda bgp: with_reflexive_links(bgp.pattern)))

    def _has_links(self) -> bool:
        predicates = [NamedNode(SAME_AS), *link_predicates(self.planner.rewriter.form)]
        stored = (next(self.direct.store.quads_for_pattern(None, name, None), None) for name in predicates)
        return any(stored) or any(quad.predicate in predicates for quad in self.planner.ontology.triples)

    def _federation(self, graphs: Graphs) -> Federation:
        return Federation([Peer("data", self.direct.store, graphs, unchanging=self.direct.unchanging)])
