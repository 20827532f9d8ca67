"""Several peers, their mappings and their equivalences, asked as one graph.

>>> mapped = mappings("CONSTRUCT { ?film :cast ?person } WHERE { ?person :actedIn ?film }")
>>> peers = [Peer("films", store(":alien :cast :ian .")), Peer("people", store(":john :actedIn :alien ."))]
>>> federation = Federation(peers, mapped)
>>> snapshot = federation.gather([formula(":cast(:alien, ?x)")], federation.equivalences())
>>> show(*sorted((quad.object for quad in snapshot.store if quad.predicate == iri("cast")), key=str))
ian
john
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

from pyoxigraph import BlankNode, NamedNode, Quad, Store, Variable

from reasoner.backends.peers.domains import probes
from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.links import close_links
from reasoner.backends.peers.mediator import Mediator
from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.rules import MappingRules
from reasoner.backends.peers.selectors import Selector
from reasoner.backends.peers.sources import Sources
from reasoner.backends.peers.spellings import Spellings
from reasoner.errors import ReasonerError, SourceError
from reasoner.execution.backend import LINKS
from reasoner.execution.equivalences import Equivalences
from reasoner.logic import mappings as logic
from reasoner.logic.vocabulary import SAME_AS
from reasoner.plan.formulas import Formula, Fresh, Triple
from sparql.syntax.tree import Group

if TYPE_CHECKING:
    from reasoner.readers.peers import PeerSystem

_SAME_AS = NamedNode(SAME_AS)


@dataclass(frozen=True, slots=True)
class Traffic:
    requests: int
    rows: int
    """The rows that endpoints sent."""
    chosen: Mapping[str, tuple[str, ...]]
    """For each triple pattern of the subqueries and of the mappings behind them, the peers that hold it."""


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A part of the virtual graph, in canonical names, with every triple that a subquery can use."""

    store: Store
    invented: frozenset[BlankNode]
    equivalences: Equivalences
    notes: tuple[str, ...]
    """A line for each peer that was left out, or that called its own answer inexact."""
    traffic: Traffic

    @property
    def exact(self) -> bool:
        return not self.notes


class Federation:
    def __init__(
        self,
        peers: Iterable[Peer],
        mappings: Iterable[logic.Mapping] = (),
        links: Iterable[tuple[NamedNode, NamedNode]] = (),
        *,
        same_as: bool = True,
        allow_partial: bool = False,
        notes: Iterable[str] = (),
    ) -> None:
        self.peers, self.mappings, self.links = tuple(peers), tuple(mappings), tuple(links)
        self.same_as, self.allow_partial = same_as, allow_partial
        self.notes = tuple(notes)
        """What was noticed while the peers and the mappings were read."""
        self._sources = (*self.peers, _link_peer(self.links)) if self.links else self.peers
        if len({peer.name for peer in self._sources}) < len(self._sources):
            raise ReasonerError("two peers have the same name")
        self._closed: dict[frozenset[NamedNode], Equivalences] = {}

    @classmethod
    def open(cls, system: PeerSystem, *, lenient: bool = False, allow_partial: bool = False) -> Federation:
        """Load the files and open the stores. No endpoint is asked anything yet."""
        from reasoner.backends.peers.opening import open_peers

        peers, notes = open_peers(system, lenient)
        return cls(
            peers, system.mappings, system.links, allow_partial=allow_partial, notes=(*system.notes, *notes)
        )

    def with_peer(self, peer: Peer) -> Federation:
        return Federation(
            (*self.peers, peer),
            self.mappings,
            self.links,
            same_as=self.same_as,
            allow_partial=self.allow_partial,
            notes=self.notes,
        )

    def equivalences(self, extra_predicates: Iterable[NamedNode] = ()) -> Equivalences:
        """The groups of equal names, as they are now. `extra_predicates` link names as owl:sameAs does."""
        if not self.same_as:
            return Equivalences()
        predicates = frozenset([_SAME_AS, *extra_predicates])
        if predicates in self._closed:
            return self._closed[predicates]
        closed = close_links(self._sources, self.mappings, predicates, self.allow_partial)
        if all(peer.unchanging for peer in self._sources):
            self._closed[predicates] = closed
        return closed

    def gather(self, subqueries: Sequence[Formula], equivalences: Equivalences) -> Snapshot:
        """Fetch and derive the triples that the subqueries can use. They are in canonical names."""
        requests, rows = self.traffic()
        spellings, probed = Spellings(equivalences), probes(subqueries)
        spellings.learn(
            term for atom in probed if isinstance(atom, Triple) for term in (atom.subject, atom.object)
        )
        selectors = list(chain.from_iterable(probed.values()))
        rules = MappingRules(self.mappings, spellings)
        graph = VirtualGraph(self._sources, rules, selectors, self.allow_partial)
        mediator = Mediator(graph, probed)
        for subquery in subqueries:
            mediator.fetch(subquery, {})
        all_requests, all_rows = self.traffic()
        return Snapshot(
            graph.store,
            frozenset(graph.invented),
            equivalences,
            tuple(
                f"{cause}; its data may be missing from the answer"
                for cause in graph.sources.failures.values()
            )
            + self._take_doubts(),
            Traffic(all_requests - requests, all_rows - rows, _chosen(graph, selectors)),
        )

    def everything(self) -> Store:
        """Every stated triple, with the links as owl:sameAs. A peer that fails is always an error."""
        sources, store = Sources(self._sources, Spellings(Equivalences()), allow_partial=False), Store()
        for reader in sources.local:
            store.extend(reader.fetch(Selector()))
        for triples in sources.each(lambda remote: remote.everything()):
            store.extend(sources.spellings.quads(triples))
        self._take_doubts()  # They are not about the next query.
        return store

    def rewrite(
        self,
        formula: Formula,
        exported: Sequence[Variable],
        fresh: Fresh,
        equivalences: Equivalences | None = None,
    ) -> Group:
        """A pattern over the peers' own triples with the formula's set of answers, or `NotRewritable`."""
        from reasoner.backends.peers.rewriting.federated import rewrite

        closed = self.equivalences() if equivalences is None else equivalences
        for cause in closed.failures.values():
            raise SourceError(cause)
        return rewrite(self._sources, self.mappings, closed, formula, exported, fresh)

    def traffic(self) -> tuple[int, int]:
        """The requests sent and the rows received so far, over all endpoints."""
        endpoints = [peer.source for peer in self.peers if not isinstance(peer.source, Store)]
        return sum(e.requests for e in endpoints), sum(e.rows for e in endpoints)

    def _take_doubts(self) -> tuple[str, ...]:
        sources = (peer.source for peer in self.peers)
        return tuple(note for one in sources if not isinstance(one, Store) for note in one.take_doubts())


def _link_peer(links: Iterable[tuple[NamedNode, NamedNode]]) -> Peer:
    store = Store()
    store.extend(Quad(one, _SAME_AS, other) for one, other in links)
    return Peer(LINKS, store, unchanging=True)


def _chosen(graph: VirtualGraph, selectors: Sequence[Selector]) -> dict[str, tuple[str, ...]]:
    keys = (key for selector in selectors for key in selector.all_keys()) if graph.rules else ()
    behind = sorted(map(Selector.of, graph.rules.patterns_behind(keys)), key=str)
    return {str(selector): graph.sources.holders(selector) for selector in (*selectors, *behind)}
