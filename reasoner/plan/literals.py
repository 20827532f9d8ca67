"""Literals as a store keeps them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

from pyoxigraph import Literal, NamedNode, Quad, Store

from reasoner.logic.vocabulary import TYPE
from sparql.syntax.tree import Constant


def canonical(term: Constant) -> Constant:
    """`"01"^^xsd:int` and `1` are one term to Oxigraph, so they have to be one to the rewriter."""
    return _canonical(term) if isinstance(term, Literal) else term


@lru_cache(maxsize=4096)
def _canonical(literal: Literal) -> Literal:
    return as_stored([literal])[0]


def as_stored(literals: Sequence[Literal]) -> list[Literal]:
    """The canonical form of each literal. One store serves them all, which is faster than one for each."""
    if not literals:
        return []
    store = Store()
    store.extend(Quad(NamedNode(f"n:{n}"), NamedNode(TYPE), literal) for n, literal in enumerate(literals))
    found = {quad.subject.value: cast(Literal, quad.object) for quad in store}
    return [found[f"n:{n}"] for n in range(len(literals))]
