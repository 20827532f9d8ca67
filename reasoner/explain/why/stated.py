"""The triples that are stated, looked up where they are: in the ontology, or through the backend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import product, starmap
from typing import Any, TypeAlias

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, Store

from reasoner.execution.backend import ONTOLOGY, Backend, Graphs
from reasoner.explain.why.steps import StatedTriple
from sparql.syntax.tree import Constant

Key: TypeAlias = tuple[Constant | None, Constant | None, Constant | None]
"""A subject, a predicate and an object, where None is any."""
Lookup: TypeAlias = Callable[[Key], Iterable[StatedTriple]]


def stated_in(backend: Backend, ontology: Iterable[Quad], graphs: Graphs) -> Lookup:
    """Over the merge of these graphs. The default graph has the ontology's triples too."""
    own: Any = Store()
    own.extend(ontology if DefaultGraph() in graphs else ())
    of_data = cache(lambda: backend.stated(graphs))

    def look_up(key: Key) -> Iterator[StatedTriple]:
        if isinstance(key[0], NamedNode | BlankNode | None) and isinstance(key[1], NamedNode | None):
            yield from (StatedTriple(quad, ONTOLOGY) for quad in own.quads_for_pattern(*key))
            yield from starmap(StatedTriple, of_data()(*key))

    return look_up


def among(triples: Iterable[StatedTriple]) -> Lookup:
    """Over the given triples alone."""
    index: dict[Any, list[StatedTriple]] = defaultdict(list)
    for stated in triples:
        for key in product(*((term, None) for term in stated.quad.triple)):
            index[key].append(stated)
    return lambda key: index.get(key, ())
