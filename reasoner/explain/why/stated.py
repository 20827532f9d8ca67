"""The triples that are stated, looked up where they are: in stores, at endpoints, or in the ontology."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import Any, TypeAlias

from pyoxigraph import DefaultGraph, NamedNode, Quad, Store

from reasoner.api.reasoner import Reasoner
from reasoner.backends.endpoint.backend import Remote
from reasoner.backends.peers.backend import ONTOLOGY
from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.local import LocalReader
from reasoner.backends.peers.peer import LINKS, Peer
from reasoner.backends.peers.rules import MappingRules
from reasoner.backends.peers.selectors import Key, Selector, can_match, terms_of
from reasoner.backends.peers.spellings import Spellings
from reasoner.execution.equivalences import Equivalences
from reasoner.execution.solutions import Graphs
from reasoner.explain.why.steps import StatedTriple
from reasoner.logic.vocabulary import SAME_AS

Reader: TypeAlias = Callable[[Key], Iterable[Quad]]
Lookup: TypeAlias = Callable[[Key], Iterable[StatedTriple]]


class Holders:
    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner

    def lookup(self, graphs: Graphs) -> Lookup:
        """Over the merge of these graphs. The default graph has the ontology's triples too."""
        readers = list(self._of_default_graph) if DefaultGraph() in graphs else []
        if self._store is not None:
            readers.append(("", self._reader(Peer("data", self._store, graphs))))
        return partial(_look_up, readers)

    @cached_property
    def _store(self) -> Store | None:
        """All the data, unless it is at peers or at an endpoint."""
        is_spread = self._reasoner.opened.federation or isinstance(self._reasoner.source, Remote)
        return None if is_spread else self._reasoner.source.everything()

    @cached_property
    def _of_default_graph(self) -> list[tuple[str, Reader]]:
        peers = [(ONTOLOGY, Peer(ONTOLOGY, _store_of(self._reasoner.ontology.triples)))]
        if federation := self._reasoner.opened.federation:
            links = _store_of(Quad(one, NamedNode(SAME_AS), other) for one, other in federation.links)
            peers += [(peer.name, peer) for peer in (*federation.peers, Peer(LINKS, links))]
        elif isinstance(source := self._reasoner.source, Remote):
            peers.append(("", Peer(source.endpoint.name, source.endpoint)))
        return [(holder, self._reader(peer)) for holder, peer in peers]

    def _reader(self, peer: Peer) -> Reader:
        if not isinstance(peer.source, Store):
            return _Remote(peer, self._reasoner.inputs.allow_partial).read
        if peer.blank_prefix:
            local = LocalReader(peer, peer.source)
            return lambda key: local.fetch(Selector.of(key))
        store: Any = peer.source
        return lambda key: (quad for graph in peer.graphs for quad in store.quads_for_pattern(*key, graph))


def among(triples: Iterable[StatedTriple]) -> Lookup:
    """Over the given triples alone."""
    index: dict[Any, list[StatedTriple]] = defaultdict(list)
    for stated in triples:
        for key in product(*((term, None) for term in terms_of(stated.quad))):
            index[key].append(stated)
    return lambda key: index.get(key, ())


def _look_up(holders: list[tuple[str, Reader]], key: Key) -> Iterator[StatedTriple]:
    for holder, read in holders if can_match(key) else ():
        for quad in read(key):
            yield StatedTriple(quad, holder)


def _store_of(quads: Iterable[Quad]) -> Store:
    store = Store()
    store.extend(quads)
    return store


class _Remote:
    """The mediator's reader keeps blank nodes apart, and takes a whole predicate once that is cheaper."""

    def __init__(self, peer: Peer, allow_partial: bool) -> None:
        spellings = Spellings(Equivalences())
        self._graph = VirtualGraph([peer], MappingRules((), spellings), [Selector()], allow_partial)
        self._probed: set[object] = {None}

    def read(self, key: Key) -> list[Quad]:
        if key[1] not in self._probed:
            self._probed.add(key[1])
            self._graph.sources.probe([Selector.of((None, key[1], None))])
        self._graph.complete([key])
        found: Iterable[Any] = self._graph.match(key)
        return [Quad(*fact) for fact in found]
