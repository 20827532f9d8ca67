"""The IRIs that names stand for in a Manchester class expression. They are looked up as Protégé does.

>>> names = EntityNames(ontology("Cat ⊑ ∃eats.Fish"), {}, lambda _: False)
>>> show(names.resolved("eats", Sort.PROPERTY), names.resolved("'Fish'", Sort.CLASS))
eats
Fish
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from enum import StrEnum
from functools import cached_property

from pyoxigraph import Literal, NamedNode

from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import (
    BOTTOM_ROLES,
    LITERAL,
    NOTHING,
    OWL,
    RDF,
    RDFS,
    RESERVED,
    THING,
    TOP_ROLES,
    XSD,
)
from sparql.syntax.printer import term_text

SUGGESTED = 3
LISTED = 5
_LABELS = {NamedNode(RDFS + "label"), NamedNode("http://www.w3.org/2004/02/skos/core#prefLabel")}
_OBO = "http://www.geneontology.org/formats/oboInOwl#"
_OBO_IDS = {NamedNode(_OBO + "id"), NamedNode(_OBO + "shorthand")}
_XSD_WORDS = """
    anyURI base64Binary boolean byte date dateTime dateTimeStamp decimal double duration float gYear hexBinary
    int integer language long Name NCName negativeInteger NMTOKEN nonNegativeInteger nonPositiveInteger
    normalizedString positiveInteger short string time token unsignedByte unsignedInt unsignedLong
    unsignedShort
"""
_DATATYPES = {
    *(XSD + word for word in _XSD_WORDS.split()),
    *(LITERAL, OWL + "real", OWL + "rational", RDF + "PlainLiteral", RDF + "XMLLiteral", RDF + "langString"),
}


class Sort(StrEnum):
    CLASS = "class"
    PROPERTY = "property"
    INDIVIDUAL = "individual"
    DATATYPE = "datatype"


class Unresolved(Exception):
    """A name stands for nothing, or for several things. The message has the candidates."""


class EntityNames:
    """`in_data` tells whether the data has an IRI. It is None where that is not known."""

    def __init__(
        self, ontology: Ontology, prefixes: Mapping[str, str], in_data: Callable[[NamedNode], bool] | None
    ) -> None:
        self._ontology = ontology
        self._prefixes = prefixes
        self._in_data = in_data

    def resolved(self, written: str, *sorts: Sort) -> NamedNode:
        """The one IRI for a local name, a prefixed name, an `<IRI>`, an OBO id, or a label.

        A label comes first if it is quoted, and last if it is not. The data is asked after the ontology.
        """
        is_quoted = written.startswith("'")
        text = re.sub(r"\\(.)", r"\1", written[1:-1]) if is_quoted else written
        explicit = self._explicit(text)
        tiers = [explicit, self._local_names.get(text.replace(":", "_"), ()), self._labels.get(text, ())]
        for tier in reversed(tiers) if is_quoted else tiers:
            for sort in sorts:
                if found := [iri for iri in tier if iri in self._entities[sort]]:
                    return self._only(written, found)
        guesses = explicit or [namespace + text for namespace in self._namespaces]
        if found := [iri for iri in guesses if self._may_be_in_data(iri, is_explicit=bool(explicit))]:
            return self._only(written, found)
        for sort in Sort:
            if any(iri in self._entities[sort] for tier in tiers for iri in tier):
                raise Unresolved(f"{written} is {_a(sort)}, where {_a(sorts[0])} is expected")
        raise Unresolved(f"there is no {sorts[0]} {written}{self._suggestions(text, sorts)}")

    def _explicit(self, text: str) -> list[str]:
        prefix, colon, local = text.partition(":")
        if text.startswith("<"):
            return [text[1:-1]]
        return [self._prefixes[prefix] + local] if colon and prefix in self._prefixes else []

    def _may_be_in_data(self, iri: str, *, is_explicit: bool) -> bool:
        if iri in self._ontology.classes or iri in self._ontology.properties:
            return False
        if iri.startswith(RESERVED):
            return is_explicit
        with suppress(ValueError):
            term = NamedNode(iri)
            return self._in_data(term) if self._in_data else is_explicit
        return False

    def _only(self, written: str, found: Collection[str]) -> NamedNode:
        first, *others = iris = sorted(set(found))
        if others:
            listed = " or ".join(term_text(NamedNode(iri), self._prefixes) for iri in iris[:LISTED])
            raise Unresolved(f"{written} is ambiguous: write {listed}{' or …' * (len(iris) > LISTED)}")
        return NamedNode(first)

    def _suggestions(self, text: str, sorts: Collection[Sort]) -> str:
        from difflib import get_close_matches

        spellings = {
            name.casefold(): name if re.fullmatch(r"[\w-]+", name) else f"'{name}'"
            for index in (self._labels, self._local_names)
            for name, iris in index.items()
            if any(iri in self._entities[sort] for iri in iris for sort in sorts)
        }
        local = _local_name(text.removesuffix(">")).removeprefix(text.partition(":")[0] + ":")
        close = get_close_matches(local.casefold(), spellings, SUGGESTED, 0.65)
        return f"; did you mean {' or '.join(spellings[name] for name in close)}?" if close else ""

    @cached_property
    def _entities(self) -> dict[Sort, set[str]]:
        ontology = self._ontology
        terms = (term for quad in ontology.triples for term in (quad.subject, quad.object))
        names = {term.value for term in terms if isinstance(term, NamedNode)}
        others = {name for name in names if not name.startswith(RESERVED)}
        others -= ontology.classes | ontology.properties
        kinds = (NamedNode(RDFS + "Datatype"), NamedNode(OWL + "NamedIndividual"))
        datatypes, individuals = (
            {
                q.subject.value
                for q in ontology.triples
                if q.object == kind and isinstance(q.subject, NamedNode)
            }
            for kind in kinds
        )
        return {
            Sort.CLASS: {*ontology.classes, THING, NOTHING},
            Sort.PROPERTY: {*ontology.properties, *TOP_ROLES, *BOTTOM_ROLES},
            Sort.DATATYPE: datatypes | _DATATYPES,
            Sort.INDIVIDUAL: individuals | (others - datatypes),
        }

    @cached_property
    def _local_names(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for iri in set().union(*self._entities.values()):
            found[_local_name(iri)].append(iri)
        for text, iri in self._annotations(_OBO_IDS):
            found[text.replace(":", "_")].append(iri)
        return found

    @cached_property
    def _labels(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for text, iri in self._annotations(_LABELS):
            found[text].append(iri)
        return found

    @cached_property
    def _namespaces(self) -> set[str]:
        names = self._ontology.classes | self._ontology.properties
        return {*self._prefixes.values(), *(name.removesuffix(_local_name(name)) for name in names)}

    def _annotations(self, predicates: Collection[NamedNode]) -> list[tuple[str, str]]:
        return [
            (value.value, subject.value)
            for subject, predicate, value, _ in self._ontology.triples
            if predicate in predicates and isinstance(subject, NamedNode) and isinstance(value, Literal)
        ]


def _local_name(iri: str) -> str:
    return iri[(max(iri.rfind("#"), iri.rfind("/")) + 1) or iri.rfind(":") + 1 :]


def _a(sort: Sort) -> str:
    return f"{'an' if sort is Sort.INDIVIDUAL else 'a'} {sort}"
