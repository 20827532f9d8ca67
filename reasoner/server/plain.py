"""The same data with no reasoning: no axioms, mappings or owl:sameAs. Nothing is loaded again."""

from __future__ import annotations

from copy import copy
from functools import lru_cache

from reasoner.api.reasoner import Reasoner
from reasoner.backends.endpoint.backend import Remote
from reasoner.backends.oxigraph.reifiers import WithEdgeProperties
from reasoner.backends.peers.backend import Federated
from reasoner.backends.peers.federation import Federation
from reasoner.execution.backend import Source
from reasoner.ontology.horn import HornOntology
from reasoner.optimizer.planner import Planner


@lru_cache(maxsize=1)
def without_reasoning(reasoner: Reasoner) -> Source:
    inputs, opened, source = reasoner.inputs, reasoner.opened, reasoner.source
    services = inputs.allow_services
    # What the ontology's file asserts is stated, not inferred. Data from files already includes it.
    is_merged = opened.federation is None and opened.stores is not None and inputs.store is None
    planner = Planner(HornOntology(triples=() if is_merged else reasoner.ontology.triples))
    if isinstance(source, Remote):
        return Remote(planner, source.endpoint, allowed_services=services)
    if opened.federation is not None:
        federation = Federation(opened.federation.peers, same_as=False, allow_partial=inputs.allow_partial)
        return Federated(planner, federation, allowed_services=services)
    if opened.stores is not None:
        store = opened.stores[0]
        return WithEdgeProperties(planner, store, unchanging=opened.unchanging, allowed_services=services)
    # A graph over Bolt keeps the names that the ontology gave its labels.
    plain = copy(source)
    plain.planner = planner
    return plain
