"""All the peers, as one source of stated triples in canonical names, for the span of one query."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

from pyoxigraph import Quad, Store

from reasoner.backends.peers.local import LocalReader
from reasoner.backends.peers.spellings import Names
from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.selectors import Shape, Terms
from reasoner.errors import SourceError
from sparql.errors import EngineFailure
from sparql.syntax.tree import Constant

if TYPE_CHECKING:
    from reasoner.backends.peers.remote import RemoteReader

T = TypeVar("T")

COUNT_CAP = 5000
"""Sizes only order the joins, so counting stops here."""
_MAX_THREADS = 16


class Sources:
    """Picks the peers that can hold a shape, and asks the remote ones at the same time."""

    def __init__(
        self, peers: Sequence[Peer], names: Names, allow_partial: bool, predicates: Terms | None = None
    ) -> None:
        """`predicates` are all that will be asked for; None if any may be."""
        self.names = names
        self.failures = dict(names.equivalences.failures)
        self.local = [LocalReader(peer, peer.source) for peer in peers if isinstance(peer.source, Store)]
        self.remote = list(_remote_readers(peers, predicates and names.spellings(predicates)))
        self._allow_partial = allow_partial
        self._sizes: dict[Shape, int] = {}
        for reader in self.remote:
            if reader.peer.name in names.equivalences.blank_triples:
                self.local.append(
                    LocalReader(reader.peer, names.equivalences.blank_triples[reader.peer.name])
                )
                reader.components.exhausted = True

    def each(
        self, work: Callable[[RemoteReader], T], readers: Iterable[RemoteReader] | None = None
    ) -> list[T]:
        """The work's result for each endpoint that is up."""
        live = [r for r in (self.remote if readers is None else readers) if r.peer.name not in self.failures]

        def attempt(reader: RemoteReader) -> list[T]:
            try:
                return [work(reader)]
            except EngineFailure as failure:
                if not self._allow_partial:
                    raise SourceError(str(failure)) from failure
                self.failures[reader.peer.name] = str(failure)
                return []

        if len(live) < 2:
            return [result for reader in live for result in attempt(reader)]
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(_MAX_THREADS) as pool:
            return list(chain.from_iterable(pool.map(attempt, live)))

    def probe(self, shapes: Iterable[Shape]) -> None:
        """Ask the endpoints how much they hold of each shape, and of each predicate in one."""
        if not self.remote:
            return
        spelled = [self.names.spell(shape) for shape in shapes]
        predicates = {predicate for shape in spelled for predicate in shape.predicates or ()}
        spelled += [Shape.of((None, predicate, None)) for predicate in predicates]
        self.each(lambda reader: reader.probe(spelled, COUNT_CAP))

    def size(self, shape: Shape) -> int:
        """Roughly how many triples of the shape the peers state."""
        if shape not in self._sizes:
            spelled = self.names.spell(shape)
            counts = [local.count(spelled, COUNT_CAP) for local in self.local]
            counts += [reader.count(spelled) or 0 for reader in self.remote]
            self._sizes[shape] = sum(counts)
        return self._sizes[shape]

    def holders(self, shape: Shape) -> tuple[str, ...]:
        spelled = self.names.spell(shape)
        names = [local.peer.name for local in self.local if local.count(spelled, 1)]
        names += [reader.peer.name for reader in self.remote if reader.count(spelled) != 0]
        return tuple(name for name in dict.fromkeys(names) if name not in self.failures)

    def sole_endpoint(self, shape: Shape) -> RemoteReader | None:
        holders = self.holders(shape)
        return next((reader for reader in self.remote if holders == (reader.peer.name,)), None)

    def fetch(self, shapes: Iterable[Shape]) -> Iterator[tuple[Peer, Iterable[Quad]]]:
        """Each peer's triples of the shapes, and perhaps others."""
        spelled = [self.names.spell(shape) for shape in shapes]
        for local in self.local:
            yield local.peer, self.names.equivalences.rename(chain.from_iterable(map(local.fetch, spelled)))
        wanted = {r: [part for part in map(r.missing, spelled) if not part.is_empty] for r in self.remote}
        asked = [reader for reader in self.remote if wanted[reader]]
        for peer, facts in self.each(lambda reader: (reader.peer, reader.fetch(wanted[reader])), asked):
            yield peer, self.names.quads(facts)

    def reachable(
        self, starts: Collection[Constant], steps: Iterable[tuple[Constant, bool]]
    ) -> set[Constant]:
        """Some of the nodes that the steps lead to, as far as each endpoint can tell on its own."""
        spell = self.names.spellings
        spelled = [(name, forward) for predicate, forward in steps for name in spell([predicate])]
        found = self.each(lambda reader: reader.reachable(spell(starts), spelled))
        return set(map(self.names.equivalences.canonical, chain.from_iterable(found)))


def _remote_readers(peers: Sequence[Peer], predicates: Terms | None) -> Iterator[RemoteReader]:
    for peer in peers:
        if not isinstance(peer.source, Store):
            from reasoner.backends.peers.remote import RemoteReader

            yield RemoteReader(peer, peer.source, predicates)
