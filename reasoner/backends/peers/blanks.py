"""Blank nodes of an endpoint, whose labels mean nothing from one reply to the next.

Call the triples that hang together through blank nodes a *component*. No join leaves a component by
a blank node, so it is enough that each component arrives whole, in one reply, and only once. Whole,
because the request is widened until the reply shows no loose end. Once, because a component that has
a triple of a selector served earlier must have come with that selector, and is dropped.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from pyoxigraph import BlankNode

from reasoner.backends.peers import requests
from reasoner.backends.peers.selectors import GroundTriple, Selector, Terms
from reasoner.execution.equivalences import Equivalences
from sparql.syntax.tree import Constant, Row

_MAX_RADIUS = 2


def has_blank(fact: GroundTriple) -> bool:
    return isinstance(fact[0], BlankNode) or isinstance(fact[2], BlankNode)


def relabel(facts: Iterable[GroundTriple]) -> list[GroundTriple]:
    """The triples of one reply, under labels that no other reply has."""
    labels: dict[Constant, Constant] = {}

    def fresh(term: Constant) -> Constant:
        return labels.setdefault(term, BlankNode()) if isinstance(term, BlankNode) else term

    return [(fresh(s), p, fresh(o)) for s, p, o in facts]


class BlankComponents:
    """The components of one endpoint over `predicates`, which are all that the query can ask for."""

    def __init__(self, select: Callable[[str], Sequence[Row]], predicates: Terms | None) -> None:
        self._select = select
        self._predicates = predicates if predicates and len(predicates) <= requests.BATCH else None
        self._served: list[Selector] = []
        self.exhausted = False

    def touching(self, selectors: Sequence[Selector]) -> list[GroundTriple]:
        """The components that have a triple of these selectors, less those returned before."""
        if known := self._predicates:
            # A component is known again only by the triples that it is fetched with.
            selectors = [
                selector.with_terms(1, known & (selector.predicates or known)) for selector in selectors
            ]
            selectors = [selector for selector in selectors if not selector.is_empty]
        if self.exhausted or not selectors:
            return []
        facts = self._near(selectors)
        if facts is None:
            facts = self.all()
        new = self._unserved(facts)
        self._served += selectors
        return new

    def all(self) -> list[GroundTriple]:
        rows = self._select(requests.triples([Selector(None, self._predicates, None)], requests.HAS_BLANK))
        self.exhausted = True
        return relabel(rows)  # type: ignore[arg-type]

    def _near(self, selectors: Sequence[Selector]) -> list[GroundTriple] | None:
        """None if the components are too deep to be described by the way to them."""
        is_anchored = all(selector.subjects or selector.objects for selector in selectors)
        for radius in range(_MAX_RADIUS + 1 if is_anchored else 1):
            rows = self._select(requests.around_blanks(selectors, self._predicates, radius))
            centres = {row[0] for row in rows}
            if all(term in centres for row in rows for term in row if isinstance(term, BlankNode)):
                facts = {(c, p, out) if into is None else (into, p, c) for c, into, p, out in rows}
                return relabel(facts)  # type: ignore[arg-type]
        return None

    def _unserved(self, facts: list[GroundTriple]) -> list[GroundTriple]:
        if not self._served:
            return facts
        joined = Equivalences((s, o) for s, _, o in facts if isinstance(s, BlankNode) and type(o) is type(s))

        def component(fact: GroundTriple) -> Constant:
            return joined.canonical(fact[0] if isinstance(fact[0], BlankNode) else fact[2])

        old = {component(fact) for fact in facts if any(selector.matches(fact) for selector in self._served)}
        return [fact for fact in facts if component(fact) not in old]
