"""Literals as a store keeps them."""

from functools import lru_cache
from typing import cast

from pyoxigraph import Literal, NamedNode, Quad, Store

from reasoner.logic.vocabulary import TYPE
from sparql.syntax.tree import Constant


def canonical(term: Constant) -> Constant:
    """`"01"^^xsd:int` and `1` are one term to Oxigraph, so they have to be one to the rewriter."""
    return _as_stored(term) if isinstance(term, Literal) else term


@lru_cache(maxsize=4096)
def _as_stored(literal: Literal) -> Literal:
    store = Store()
    store.add(Quad(NamedNode(TYPE), NamedNode(TYPE), literal))
    return cast(Literal, next(iter(store)).object)
