"""Literals of the datatype rdf:PlainLiteral, which some tools write where RDF has strings.

>>> print(*(ordinary(Literal(text, datatype=PLAIN_LITERAL)) for text in ("Ada@", "a@b@en")))
"Ada" "a@b"@en
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from pyoxigraph import Literal, NamedNode, Quad, Store

from reasoner.datatypes.values import PLAIN, STRING, STRING_PATTERNS, value_of

PLAIN_LITERAL = NamedNode(PLAIN)
T = TypeVar("T")

_TYPED = "?s ?p ?o FILTER(DATATYPE(?o) = " + str(PLAIN_LITERAL) + ")"


def ordinary(term: T) -> T | Literal:
    """The term, but a string with or without a tag in place of a well-typed rdf:PlainLiteral."""
    if isinstance(term, Literal) and term.datatype == PLAIN_LITERAL and "@" in term.value:
        text, _, tag = term.value.rpartition("@")
        with suppress(ValueError):
            return Literal(text, language=tag or None)
    return term


def typed(string: Literal) -> Literal:
    """The inverse of `ordinary`."""
    return Literal(f"{string.value}@{string.language or ''}", datatype=PLAIN_LITERAL)


def spellings(literal: Literal) -> list[Literal]:
    """All the literals with the same value, if it is a string without a tag; otherwise none."""
    space, text, tag = value_of(literal)
    if space != PLAIN or tag:
        return []
    return [Literal(text, datatype=NamedNode(name)) for name in (STRING, *STRING_PATTERNS)] + [
        typed(Literal(text))
    ]


def with_ordinary_strings(quads: Iterable[Quad]) -> Iterator[Quad]:
    for quad in quads:
        if type(value := quad.object) is Literal and value.datatype == PLAIN_LITERAL:
            quad = Quad(quad.subject, quad.predicate, ordinary(value), quad.graph_name)
        yield quad


def store_ordinary_strings(store: Store) -> None:
    """Replace the store's rdf:PlainLiterals. This reads all its triples."""
    rows: Any = store.query(f"SELECT ?s ?p ?o ?g {{ {{ {_TYPED} }} UNION {{ GRAPH ?g {{ {_TYPED} }} }} }}")
    found = [Quad(*row) for row in rows]
    for quad in found:
        store.remove(quad)
    store.extend(with_ordinary_strings(found))
