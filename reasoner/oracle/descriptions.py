"""The oracle's own reading of the class expressions that triples describe, in a query or in an ontology.

>>> from reasoner.oracle.queries import branches
>>> (pattern,) = query("ASK { ?e owl:onProperty :r ; owl:someValuesFrom ?c }").where.elements
>>> (atoms,) = branches(pattern.triples, counted=False)
>>> reading = Reading(Descriptions(atoms), {Var("?c"): iri("A")})
>>> show(reading.concept(Var("?e")))
∃r.A
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from reasoner.logic import concepts as dl
from reasoner.logic.vocabulary import LITERAL, OWL, RDF, RDFS, THING, XSD
from reasoner.oracle.concepts import data_range
from reasoner.oracle.errors import CannotJudge
from reasoner.oracle.queries import Atom, End, Var
from reasoner.oracle.terms import RDF_TYPE

_ORDER_FACETS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_COUNTS = "cardinality minCardinality maxCardinality"
_QUALIFIED_COUNTS = "qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality"
_RESTRICTIONS = f"someValuesFrom allValuesFrom hasValue hasSelf {_COUNTS} {_QUALIFIED_COUNTS}"
_CONSTRUCTORS = f"intersectionOf unionOf complementOf oneOf onDatatype datatypeComplementOf {_RESTRICTIONS}"
_DESCRIBING = f"{_CONSTRUCTORS} onProperty onClass onDataRange"
_WORDS = {
    NamedNode(namespace + word): word
    for namespace, words in (
        (OWL, f"{_DESCRIBING} inverseOf withRestrictions"),
        (RDF, "first rest"),
        (XSD, " ".join(_ORDER_FACETS)),
    )
    for word in words.split()
}
_RESTRICTION = NamedNode(OWL + "Restriction")
_TYPES = (_RESTRICTION, NamedNode(OWL + "Class"), NamedNode(RDFS + "Class"), NamedNode(RDFS + "Datatype"))
_OTHER_DATATYPES = (LITERAL, OWL + "real", OWL + "rational", RDF + "PlainLiteral", RDF + "langString")
_NIL = NamedNode(RDF + "nil")


class Incomplete(Exception):
    """The triples do not spell one whole expression."""


class Descriptions:
    """The atoms in OWL's vocabulary for expressions, by their subject and the predicate's local name."""

    def __init__(self, atoms: Iterable[Atom]) -> None:
        self.about: dict[End, dict[str, list[Atom]]] = defaultdict(lambda: defaultdict(list))
        self.described: set[End] = set()
        for atom in atoms:
            is_typing = atom.predicate == RDF_TYPE and atom.object in _TYPES
            word = _WORDS.get(atom.predicate) if isinstance(atom.predicate, NamedNode) else None
            if (word or is_typing) and isinstance(atom.subject, Var | BlankNode):
                self.about[atom.subject][word or "type"].append(atom)
                if word in _DESCRIBING.split() or (is_typing and atom.object == _RESTRICTION):
                    self.described.add(atom.subject)


class Reading:
    """Reads expressions with the given names in place of variables, and notes what it has used."""

    def __init__(self, descriptions: Descriptions, names: Mapping[Var, NamedNode]) -> None:
        self._descriptions = descriptions
        self._names = names
        self.used: list[Atom] = []
        self.variables: dict[Var, bool] = {}
        """Those that stand for a name, and whether that is a property's."""

    def concept(self, node: End) -> dl.Concept:
        if node not in self._descriptions.described:
            name = self._name(node, is_property=False)
            is_datatype = name.startswith(XSD) or name in _OTHER_DATATYPES
            return dl.Data(dl.Datatype(name)) if is_datatype else dl.Named(name)
        about = self._descriptions.about[node]
        words = [word for word in _CONSTRUCTORS.split() if word in about]
        if len(words) != 1:
            raise Incomplete
        self.used += about.get("type", ())
        value = self._part(node, word := words[0])
        match word:
            case "intersectionOf" | "unionOf":
                parts = tuple(map(self.concept, self._members(value)))
                if any(map(data_range, parts)):
                    return dl.Data(
                        (dl.DataOr if word == "unionOf" else dl.DataAnd)(tuple(map(_range, parts)))
                    )
                return (dl.Or if word == "unionOf" else dl.And)(parts)
            case "complementOf":
                return dl.Not(self.concept(value))
            case "datatypeComplementOf":
                return dl.Data(dl.DataNot(_range(self.concept(value))))
            case "onDatatype":
                facets = map(self._facet, self._members(self._part(node, "withRestrictions")))
                return dl.Data(dl.DataAnd((_range(self.concept(value)), *facets)))
            case "oneOf":
                return dl.OneOf(tuple(map(_constant, self._members(value))))
        return self._restriction(node, word, value)

    def _restriction(self, node: End, word: str, value: End) -> dl.Concept:
        role = self._role(self._part(node, "onProperty"))
        match word:
            case "someValuesFrom" | "allValuesFrom":
                return (dl.Some if word == "someValuesFrom" else dl.Only)(role, self.concept(value))
            case "hasValue":
                return dl.Some(role, dl.OneOf((_constant(value),)))
            case "hasSelf" if _constant(value) == Literal(True):
                return dl.HasSelf(role)
        if not isinstance(count := _constant(value), Literal) or not count.value.isdecimal():
            raise Incomplete
        filler: dl.Concept = dl.TOP
        if word in _QUALIFIED_COUNTS.split():
            is_data = "onDataRange" in self._descriptions.about[node]
            filler = self.concept(self._part(node, "onDataRange" if is_data else "onClass"))
        low = 0 if word.startswith("max") else int(count.value)
        return dl.Cardinality(role, filler, low, None if word.startswith("min") else int(count.value))

    def _role(self, node: End) -> dl.Role:
        if "inverseOf" in self._descriptions.about.get(node, ()):
            return ~self._role(self._part(node, "inverseOf"))
        return dl.Role(self._name(node, is_property=True))

    def _facet(self, node: End) -> dl.Facet:
        words = list(self._descriptions.about.get(node, ()))
        if len(words) != 1 or words[0] not in _ORDER_FACETS:
            raise CannotJudge("in a class expression, the oracle reads only the facets that bound a value")
        return dl.Facet(_ORDER_FACETS[words[0]], _constant(self._part(node, words[0])))

    def _members(self, node: End) -> list[End]:
        members = []
        while node != _NIL:
            members.append(self._part(node, "first"))
            node = self._part(node, "rest")
        return members

    def _part(self, node: End, word: str) -> End:
        """Each atom is read once, so an expression that contains itself is incomplete."""
        atoms = self._descriptions.about.get(node, {}).get(word, [])
        if len(atoms) != 1 or atoms[0] in self.used:
            raise Incomplete
        self.used.append(atoms[0])
        return atoms[0].object

    def _name(self, node: End, *, is_property: bool) -> str:
        if isinstance(node, Var):
            self.variables[node] = is_property
            return self._names[node].value if node in self._names else THING
        if not isinstance(node, NamedNode):
            raise Incomplete
        return node.value


def _constant(node: End) -> Any:
    if isinstance(node, Var):
        raise CannotJudge("in a class expression, the oracle takes a variable only for a class or a property")
    return node


def _range(concept: dl.Concept) -> dl.DataRange:
    if (found := data_range(concept)) is None:
        raise Incomplete
    return found
