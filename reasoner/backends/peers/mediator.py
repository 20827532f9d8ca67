"""The mediator: fetches the triples that a subquery can use, and few others.

It runs a semi-join program, and never joins rows. It keeps a domain for each variable, fetches the smallest
part of a conjunction by a bound join, which sends the values known so far, and narrows the domains to what
came back. The real join runs afterwards, on the fetched triples.

>>> from reasoner.backends.peers.federation import Federation
>>> from reasoner.backends.peers.peer import Peer
>>> peers = Federation([Peer("one", store(":a :p :b . :b :q :c . :d :q :e . :f :q :g ."))])
>>> snapshot = peers.gather([formula(":q(?y, ?z) ∧ :p(:a, ?y)")], peers.equivalences())
>>> show(*sorted((quad.object for quad in snapshot.store), key=str))
b
c
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from math import inf
from typing import TYPE_CHECKING, cast

from pyoxigraph import Variable

from reasoner.backends.peers.catalog import PeerCatalog
from reasoner.backends.peers.domains import (
    Domains,
    Probes,
    domain_of,
    is_lookup,
    narrow,
    narrow_by_tables,
    positions,
    selector_of,
)
from reasoner.backends.peers.exclusive import exclusive_group, fetch_group
from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.path_search import PathSearch
from reasoner.backends.peers.selectors import EVERY_TRIPLE, Selector, key_along
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import And, Equal, Formula, Node, Or, Test, Triple, conjuncts
from reasoner.plan.letters import Edge
from sparql.syntax.tree import Constant, Term

if TYPE_CHECKING:
    from reasoner.backends.peers.remote import RemoteReader

_PER_SUBJECT, _PER_OBJECT = 2, 10
"""The triples that one bound value is taken to bring."""
_WHOLE_PREDICATES = 1e9


class Mediator:
    def __init__(self, graph: VirtualGraph, probes: Probes) -> None:
        self._graph, self._probes = graph, probes
        self._catalog = PeerCatalog(graph.sources, graph.rules, probes)
        self._join_order = JoinOrder(self._catalog)
        self._automaton = cache(Automaton.of)
        # Objects that a table lists were counted, and a guess for each value must not override the count.
        self._counted = {positions(atom)[2] for atom, found in probes.items() if found[0].objects}

    def fetch(self, formula: Formula, outer: Domains) -> Domains | None:
        """Fetch what the formula can match within the domains, and narrow them. None if it has no match."""
        parts = conjuncts(formula)
        rest = [part for part in parts if isinstance(part, Or) or part in self._probes]
        domains = _equated(narrow_by_tables(outer, parts), parts)
        while rest and domains is not None:
            sizes = {v: len(terms) for v, terms in domains.items() if v not in self._counted}
            # A part that narrows no domain can wait until the others have.
            best = self._join_order.smallest(list(filter(_narrows, rest)) or rest, sizes)
            group = exclusive_group(best, rest, self._sole_endpoint)
            found = fetch_group(self._graph, group, domains) if group else None
            for part in group.atoms if group and found is not None else [best]:
                rest.remove(part)
            domains = self._fetch_part(best, domains) if found is None else narrow(domains, found.items())
            domains = _equated(domains, parts)
        return domains

    def _fetch_part(self, part: Formula, domains: Domains) -> Domains | None:
        match part:
            case Or(branches):
                return _union([found for b in branches if (found := self.fetch(b, domains)) is not None])
            case Node(variable):
                self._fetch_nodes(domains.get(variable))
                return domains
            case Triple(subject, path, value) if not is_lookup(part):
                return self._fetch_path(subject, self._automaton(path), value, domains)
        selector = selector_of(part, domains)
        keys = list(min(self._access_paths(part, selector), key=lambda way: way[0])[1].all_keys())
        self._graph.complete(keys)
        triples = [triple for key in keys for triple in self._graph.match(key) if selector.matches(triple)]
        columns = map(frozenset, zip(*triples, strict=True))
        return narrow(domains, zip(positions(part), columns, strict=True)) if triples else None

    def _access_paths(self, lookup: Formula, selector: Selector) -> Iterator[tuple[float, Selector]]:
        """Selectors that cover `selector` and have few keys, each with an estimate of its triples."""
        lone = Selector(*(terms if terms is not None and len(terms) == 1 else None for terms in selector))
        covering = [probe for probe in self._probes[lookup] if probe.covers(selector)]
        for probe in covering:
            narrowed = Selector(*(None if a is None else b for a, b in zip(probe, selector, strict=True)))
            yield self._catalog.size(probe), narrowed
        if selector.subjects is not None and isinstance(positions(lookup)[0], Variable):
            yield _PER_SUBJECT * len(selector.subjects), lone.with_terms(0, selector.subjects)
        if selector.objects is not None and all(probe.objects is None for probe in covering):
            yield _PER_OBJECT * len(selector.objects), lone.with_terms(2, selector.objects)
        if selector.predicates is not None:
            yield _WHOLE_PREDICATES, lone.with_terms(1, selector.predicates)
        yield inf, lone

    def _fetch_path(self, near: Term, automaton: Automaton, far: Term, domains: Domains) -> Domains | None:
        if self._first_step(far, automaton.reversed, domains) < self._first_step(near, automaton, domains):
            near, automaton, far = far, automaton.reversed, near
        starts, ends = PathSearch(self._graph, automaton).run(
            domain_of(near, domains), domain_of(far, domains)
        )
        if automaton.is_nullable:
            self._fetch_nodes(starts)
        return None if ends is not None and not ends else narrow(domains, [(near, starts), (far, ends)])

    def _first_step(self, start: Term, automaton: Automaton, domains: Domains) -> float:
        """About how many triples the first level of a search from that end brings."""
        edges = [cast(Edge, letter) for letter, _ in automaton.openings]
        if (nodes := domain_of(start, domains)) is not None:
            return len(nodes) * (_PER_OBJECT if any(edge.inverse for edge in edges) else _PER_SUBJECT)
        scans = {Selector.of(key_along(edge, None)) for edge in edges}
        return inf if automaton.is_nullable else sum(map(self._catalog.size, scans))

    def _fetch_nodes(self, nodes: Iterable[Constant] | None) -> None:
        """Fetch a triple of each node, or all triples. The empty path matches only at nodes of the graph."""
        graph = self._graph
        if nodes is None:
            graph.complete([EVERY_TRIPLE])
            return
        sides = [((node, None, None), (None, None, node)) for node in nodes]
        for side in (0, 1):
            graph.complete([keys[side] for keys in sides if not any(any(graph.match(key)) for key in keys)])

    def _sole_endpoint(self, lookup: Formula) -> RemoteReader | None:
        """The endpoint that alone can answer the atom, under its own names and with no mapping."""
        graph = self._graph
        if not graph.sources.remote or graph.sources.spellings.equivalences:
            return None
        selectors = self._probes[lookup]
        if any(any(graph.rules.deriving(key)) for selector in selectors for key in selector.all_keys()):
            return None
        readers = set(map(graph.sources.sole_endpoint, selectors))
        return readers.pop() if len(readers) == 1 else None


def _narrows(formula: Formula) -> bool:
    if isinstance(formula, And | Or):
        return (any if isinstance(formula, And) else all)(map(_narrows, formula.parts))
    return not isinstance(formula, Node | Test)


def _equated(domains: Domains | None, parts: Sequence[Formula]) -> Domains | None:
    """The domains, with the variables that the conjuncts make equal sharing one."""
    if domains is None:
        return None
    pairs = [(part.left, part.right)[::way] for part in parts if isinstance(part, Equal) for way in (1, -1)]
    return narrow(domains, [(one, domains.get(other)) for one, other in pairs])


def _union(outcomes: Sequence[Domains]) -> Domains | None:
    if not outcomes:
        return None
    shared = [variable for variable in outcomes[0] if all(variable in found for found in outcomes)]
    return {variable: frozenset().union(*(found[variable] for found in outcomes)) for variable in shared}
