"""Tests on the properties of edges, after DL-Lite_PG.

`employs[since < 2020]` is a role of its own. It holds the stated edges that entail `employs` and whose own
properties pass the test. An edge that a chain or an existential axiom derives has no properties.

The role's name is an IRI that spells out the test, so it goes wherever a name goes.
"""

import json
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

from pyoxigraph import Literal, NamedNode

from reasoner.logic import concepts as dl
from reasoner.logic.concepts import Concept, Role
from reasoner.logic.vocabulary import RDF
from sparql.syntax.paths import Letter

REIFIES = NamedNode(RDF + "reifies")
EDGE_GRAPH = NamedNode("urn:ontopath:edges")
"""Holds reifiers for edges of the default graph, where they would count as nodes."""

_PREFIX = "urn:ontopath:tested:"
_KINDS = (dl.And, dl.Or, dl.Some, dl.Data, dl.Datatype, dl.Facet, dl.DataAnd, dl.DataOr, dl.DataNot)
_BY_NAME: dict[str, Any] = {kind.__name__: kind for kind in _KINDS}


@dataclass(frozen=True, slots=True)
class EdgeTest:
    property: str | None
    """None for an edge of any property."""
    tests: tuple[Concept, ...]
    """All must hold. Each is made of `And`, `Or` and `Some(key, Data)`."""


@dataclass(frozen=True, slots=True)
class Tested(Letter):
    """In a query's path: one edge of a tested role."""

    name: str


def tested(role: Role | None, *tests: Concept) -> Role:
    """The role that holds those edges of `role`, or of any role, that pass the tests."""
    known = edge_test(role.name) if role else EdgeTest(None, ())
    if role and known is None:
        known = EdgeTest(role.name, ())
    assert known is not None
    # As a set, so that a cycle of inclusions through tests gives finitely many roles.
    texts = sorted({json.dumps(_packed(test)) for test in (*known.tests, *tests)})
    name = _PREFIX + quote(f"[{json.dumps(known.property)}, {', '.join(texts)}]", safe="")
    return Role(name, role is not None and role.inverse)


def is_tested(name: object) -> bool:
    return isinstance(name, str) and name.startswith(_PREFIX)


def edge_test(name: str) -> EdgeTest | None:
    """What a name stands for, if `tested` made it."""
    return _read(name) if name.startswith(_PREFIX) else None


@lru_cache(maxsize=4096)
def _read(name: str) -> EdgeTest | None:
    try:
        base, *tests = json.loads(unquote(name.removeprefix(_PREFIX)))
        return EdgeTest(base, tuple(map(_unpacked, tests)))
    except (ValueError, TypeError, KeyError):
        return None


def _packed(thing: Any) -> Any:
    match thing:
        case str():
            return thing
        case Literal():
            return {"literal": [thing.value, thing.language or "", thing.datatype.value]}
        case Role(name):
            return {"key": [name]}
        case tuple():
            return list(map(_packed, thing))
    return {type(thing).__name__: [_packed(getattr(thing, field.name)) for field in fields(thing)]}


def _unpacked(packed: Any) -> Any:
    if not isinstance(packed, dict):
        return packed if isinstance(packed, str) else tuple(map(_unpacked, packed))
    ((kind, parts),) = packed.items()
    if kind == "literal":
        text, language, datatype = parts
        return Literal(text, language=language) if language else Literal(text, datatype=NamedNode(datatype))
    return (Role if kind == "key" else _BY_NAME[kind])(*map(_unpacked, parts))
