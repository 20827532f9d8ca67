"""JSON-LD: its prefixes, and the triples that a processor drops.

The specification tells a processor to skip, without a word, each triple that is not well formed and each key
that the context does not map to an IRI. Oxigraph's lenient mode keeps those, and so shows what would be lost.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from pyoxigraph import Literal, NamedNode, Quad, QuadParser, RdfFormat, parse, serialize

from reasoner.readers.files import File, Progress, as_stream
from reasoner.readers.nesting import shallow_json
from reasoner.readers.parsed import Document, some_of
from reasoner.utils.words import counted

_KEYWORDS = b"""
    base container context direction graph id import included index json language list nest none prefix
    propagate protected reverse set type value version vocab
"""
_FALSE_KEYWORD = re.compile(rb'"(@(?!(?:%s)")[A-Za-z]+)"\s*:' % b"|".join(_KEYWORDS.split()))
_CONTEXT = re.compile(r'"@context"\s*:\s*')
_OVERLAP = 64
"""Bytes of a chunk that are searched again with the next, since a key may lie across both."""
_BATCH = 1_000


def as_n_quads(file: File, progress: Progress | None) -> Iterator[bytes]:
    """The document with nothing skipped, so that it parses as N-Quads only if a processor loses nothing."""
    false_keywords: dict[str, None] = {}
    quads = _unchecked(file, progress, false_keywords)
    while lines := serialize(islice(quads, _BATCH), format=RdfFormat.N_QUADS):
        yield lines
    if false_keywords:
        raise SyntaxError("a key looks like a keyword")


def audit(file: File) -> Document:
    """What a processor loses of the document."""
    causes: dict[str, None] = {}
    lost = 0
    for quad in _unchecked(file, None, causes):
        if cause := _fault(quad):
            causes[cause] = None
            lost += 1
    count = counted(lost, "triple") if lost else "part of the data"
    return Document(
        file.name, (), losses=[f"{file.name}: left out {count}: {some_of(causes)}."] * bool(causes)
    )


def prefixes(text: str) -> dict[str, str]:
    """The terms of the text's contexts that can start a compact IRI, with `@vocab` as the empty prefix."""
    found: dict[str, str] = {}
    for start in _CONTEXT.finditer(text):
        with suppress(ValueError, RecursionError):
            contexts = json.JSONDecoder().raw_decode(text, start.end())[0]
            for context in contexts if isinstance(contexts, list) else [contexts]:
                found = (dict(_namespaces(context)) if isinstance(context, dict) else {}) | found
    return found


def _namespaces(context: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for term, meaning in context.items():
        is_declared = isinstance(meaning, dict) and meaning.get("@prefix")
        iri = meaning.get("@id") if is_declared else meaning
        if not isinstance(iri, str) or not (is_declared or iri.endswith(("/", "#", ":"))):
            continue
        prefix, _, rest = iri.partition(":")
        if isinstance(namespace := context.get(prefix), str) and not rest.startswith("//"):
            iri = namespace + rest
        if term == "@vocab" or not term.startswith("@"):
            yield term.removeprefix("@vocab"), iri


def _unchecked(file: File, progress: Progress | None, causes: dict[str, None]) -> QuadParser:
    """Every quad, well formed or not. Keys that look like keywords give none, and are added to `causes`."""

    def chunks() -> Iterator[bytes]:
        tail = b""
        for chunk in shallow_json(file, progress):
            for key in _FALSE_KEYWORD.findall(tail + chunk):
                causes[f"the key {key.decode()!r} is no keyword of JSON-LD"] = None
            tail = chunk[-_OVERLAP:]
            yield chunk

    stream = as_stream(chunks())
    return parse(stream, RdfFormat.JSON_LD, base_iri=file.base, lenient=True, rename_blank_nodes=True)


def _fault(quad: Quad) -> str | None:
    """Why the quad is not RDF, if it is not."""
    if (key := quad.predicate.value).startswith("_:"):
        return f"the property {key!r} is a blank node"
    if ":" not in key:
        return f"the key {key!r} has no IRI in the context"
    for term in (quad.subject, quad.predicate, quad.object, quad.graph_name):
        try:
            if isinstance(term, NamedNode):
                NamedNode(term.value)
            elif isinstance(term, Literal) and term.language is not None:
                Literal("", language=term.language)
        except ValueError:
            if isinstance(term, Literal):
                return f"{term.language!r} is not a language tag"
            return f"{getattr(term, 'value', term)!r} is not a valid IRI"
    return None
