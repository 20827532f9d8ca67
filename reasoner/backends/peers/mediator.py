"""The mediator: fetches the triples that a demand can use, and few others.

It never joins rows. It keeps a domain for each variable, takes the pattern that is cheapest under
the domains, fetches it with the values bound so far, and narrows the domains to what it found: a
semi-join program. The engine does the real join afterwards, on what was fetched.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from math import inf
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode, Variable

from reasoner.backends.peers.demands import (
    Choice,
    Demand,
    Domains,
    Join,
    Scope,
    always_bound,
    patterns_in,
    restrict,
)
from reasoner.backends.peers.domains import domain_of, narrow, shape_of, shapes_in
from reasoner.backends.peers.exclusive import exclusive_group, fetch_group
from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.selectors import EVERY_TRIPLE, Shape
from reasoner.backends.peers.path_search import Automaton, Walk
from sparql.syntax.paths import Path
from sparql.syntax.tree import Constant, TriplePattern

if TYPE_CHECKING:
    from reasoner.backends.peers.remote import RemoteReader

_PER_SUBJECT, _PER_OBJECT = 2, 10
"""The triples that one bound value is taken to bring."""
_LONG_PATH = 4
_LAST = 1e9


def shapes_by_pattern(demands: Iterable[Demand]) -> dict[TriplePattern, list[Shape]]:
    """What the peers are probed for."""
    shapes: dict[TriplePattern, list[Shape]] = {}
    for demand in demands:
        for pattern, given in patterns_in(demand, {}):
            shapes.setdefault(pattern, []).extend(shapes_in(pattern, given))
    return shapes


class Mediator:
    def __init__(self, graph: VirtualGraph, probed: Mapping[TriplePattern, Sequence[Shape]]) -> None:
        self._graph = graph
        self._probed = probed
        self._estimate = cache(graph.estimate)
        self._automaton = cache(Automaton)

    def fetch(self, demand: Demand, domains: Domains) -> Domains | None:
        """The domains, narrowed by the demand. None if it has no match within them."""
        match demand:
            case TriplePattern(predicate=NamedNode() | Variable()):
                return self._fetch_triples(demand, domains)
            case TriplePattern():
                return self._fetch_path(demand, domains)
            case Join():
                return self._fetch_join(demand, domains)
            case Choice(branches):
                return _either([found for b in branches if (found := self.fetch(b, domains)) is not None])
            case Scope(inner, shared):
                found = self.fetch(inner, restrict(domains, shared))
                return None if found is None else {**domains, **restrict(found, shared)}

    def _fetch_join(self, join: Join, outer: Domains) -> Domains | None:
        domains, rest = _enter(join, outer), list(join.parts)
        while rest and domains is not None:
            known = domains
            best = min(rest, key=lambda part: self._cost(part, known)) if len(rest) > 1 else rest[0]
            group = exclusive_group(best, rest, self._sole_endpoint)
            found = fetch_group(self._graph, group, domains) if group else None
            for part in group.patterns if group and found is not None else [best]:
                rest.remove(part)
            domains = self.fetch(best, domains) if found is None else narrow(domains, found.items())
            domains = None if domains is None else _share(join, domains)
        return domains

    def _fetch_triples(self, pattern: TriplePattern, domains: Domains) -> Domains | None:
        shape = shape_of(pattern, domains)
        keys = list(min(self._ways_to_ask(pattern, shape), key=lambda way: way[0])[1].all_keys())
        self._graph.complete(keys)
        terms = pattern.subject, pattern.predicate, pattern.object
        facts = [fact for key in keys for fact in self._graph.match(key) if shape.matches(fact)]
        columns = [
            (t, frozenset(f[n] for f in facts)) for n, t in enumerate(terms) if isinstance(t, Variable)
        ]
        return narrow(domains, columns) if facts else None

    def _ways_to_ask(self, pattern: TriplePattern, shape: Shape) -> Iterator[tuple[float, Shape]]:
        """Shapes that cover `shape` and have few keys, each with a guess at its triples."""
        lone = Shape(*(terms if terms is not None and len(terms) == 1 else None for terms in shape))
        for probed in self._probed[pattern]:
            if _covers(probed, shape):
                narrowed = Shape(*(None if a is None else b for a, b in zip(probed, shape, strict=True)))
                yield self._estimate(probed), narrowed
        if shape.subjects is not None and isinstance(pattern.subject, Variable):
            yield _PER_SUBJECT * len(shape.subjects), lone.with_terms(0, shape.subjects)
        is_counted = any(p.objects is not None and _covers(p, shape) for p in self._probed[pattern])
        if shape.objects is not None and not is_counted:
            yield _PER_OBJECT * len(shape.objects), lone.with_terms(2, shape.objects)
        if shape.predicates is not None:
            yield _LAST, lone.with_terms(1, shape.predicates)
        yield inf, lone

    def _fetch_path(self, pattern: TriplePattern, domains: Domains) -> Domains | None:
        path: Path = pattern.predicate  # type: ignore[assignment]
        forward = self._path_cost(pattern, domains, True) <= self._path_cost(pattern, domains, False)
        near, far = (pattern.subject, pattern.object) if forward else (pattern.object, pattern.subject)
        automaton = self._automaton(path, forward)
        starts, ends = Walk(self._graph, automaton).run(domain_of(near, domains), domain_of(far, domains))
        if automaton.is_nullable:
            self._fetch_nodes(starts)
        if ends is not None and not ends:
            return None
        found = [(near, starts), (far, ends)]
        return narrow(domains, [(t, d) for t, d in found if isinstance(t, Variable) and d is not None])

    def _fetch_nodes(self, nodes: Iterable[Constant] | None) -> None:
        """The engine matches the empty path at the nodes of the graph, so these must be in it."""
        graph = self._graph
        if nodes is None:
            graph.complete([EVERY_TRIPLE])
            return
        sides = [((node, None, None), (None, None, node)) for node in nodes]
        for side in (0, 1):
            graph.complete([keys[side] for keys in sides if not any(any(graph.match(key)) for key in keys)])

    def _cost(self, demand: Demand, domains: Domains) -> float:
        match demand:
            case TriplePattern(predicate=NamedNode() | Variable()):
                return min(cost for cost, _ in self._ways_to_ask(demand, shape_of(demand, domains)))
            case TriplePattern():
                return min(self._path_cost(demand, domains, forward) for forward in (True, False))
            case Join(parts):
                inner = _enter(demand, domains)
                return 0 if inner is None else min((self._cost(part, inner) for part in parts), default=0)
            case Choice(branches):
                cost = sum(self._cost(branch, domains) for branch in branches)
                # What narrows no domain can wait until the others have.
                return cost if always_bound(demand) else cost + _LAST
            case Scope(inner, shared):
                return self._cost(inner, restrict(domains, shared))

    def _path_cost(self, pattern: TriplePattern, domains: Domains, forward: bool) -> float:
        automaton = self._automaton(pattern.predicate, forward)
        starts = domain_of(pattern.subject if forward else pattern.object, domains)
        moves = automaton.first_moves()
        if starts is not None:
            return _LONG_PATH * len(starts) * (_PER_SUBJECT if all(m.forward for m in moves) else _PER_OBJECT)
        if automaton.is_nullable:
            return inf
        return _LONG_PATH * sum(self._estimate(Shape.of(move.key(None))) for move in moves)

    def _sole_endpoint(self, pattern: TriplePattern) -> RemoteReader | None:
        """The endpoint that alone can answer the pattern, under its own names and with no mapping."""
        graph = self._graph
        if not graph.sources.remote or graph.sources.names.equivalences:
            return None
        shapes = self._probed[pattern]
        if any(any(graph.rules.deriving(key)) for shape in shapes for key in shape.all_keys()):
            return None
        readers = {graph.sources.sole_endpoint(shape) for shape in shapes}
        return readers.pop() if len(readers) == 1 else None


def _covers(wide: Shape, shape: Shape) -> bool:
    return all(a is None or (b is not None and b <= a) for a, b in zip(wide, shape, strict=True))


def _enter(join: Join, outer: Domains) -> Domains | None:
    domains = narrow(outer, join.given)
    return None if domains is None else _share(join, domains)


def _share(join: Join, domains: Domains) -> Domains | None:
    """Variables that a BIND makes equal have one domain."""
    pairs = [pair for source, target in join.aliases for pair in ((source, target), (target, source))]
    return narrow(domains, [(one, domains[other]) for one, other in pairs if other in domains])


def _either(outcomes: Sequence[Domains]) -> Domains | None:
    if not outcomes:
        return None
    shared = [variable for variable in outcomes[0] if all(variable in found for found in outcomes)]
    return {variable: frozenset().union(*(found[variable] for found in outcomes)) for variable in shared}
