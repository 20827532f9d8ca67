"""Triple patterns as shapes, given the domains of their variables."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod

from pyoxigraph import NamedNode, Variable

from reasoner.backends.peers.demands import Domains
from reasoner.backends.peers.selectors import Shape, Terms
from reasoner.backends.peers.path_search import Automaton
from sparql.syntax.tree import Term, TriplePattern

_MAX_KEYS = 20_000


def domain_of(term: Term, domains: Domains) -> Terms | None:
    return domains.get(term) if isinstance(term, Variable) else frozenset([term])


def shape_of(pattern: TriplePattern, domains: Domains) -> Shape:
    assert isinstance(pattern.predicate, NamedNode | Variable)
    return Shape(*(domain_of(term, domains) for term in (pattern.subject, pattern.predicate, pattern.object)))


def shapes_in(pattern: TriplePattern, given: Domains) -> list[Shape]:
    """Shapes that hold every triple that the pattern can use, as far as is known before any is fetched."""
    if not isinstance(pattern.predicate, NamedNode | Variable):
        automaton = Automaton(pattern.predicate)
        # A path that can be empty matches each node of the graph, whatever triple it is in.
        anything = [Shape()] if automaton.is_nullable else []
        return [Shape.of(move.key(None)) for move in automaton.all_moves()] + anything
    shape = shape_of(pattern, given)
    for position in (0, 2):
        if prod(len(terms) for terms in shape if terms is not None) > _MAX_KEYS:
            shape = shape.with_terms(position, None)
    return [shape]


def narrow(domains: Domains, found: Iterable[tuple[Variable, Terms]]) -> Domains | None:
    """None if a variable is left with no value."""
    narrowed = dict(domains)
    for variable, terms in found:
        narrowed[variable] = narrowed[variable] & terms if variable in narrowed else terms
        if not narrowed[variable]:
            return None
    return narrowed
