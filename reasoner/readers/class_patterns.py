"""The class expressions that a basic graph pattern spells, and the triples that use them.

>>> parsed = query("SELECT ?c { ?c rdfs:subClassOf ?e . ?e owl:onProperty :r ; owl:someValuesFrom :B }")
>>> pattern = read_class_pattern(parsed.where.elements[0].triples, [Variable("c")], ExpressionGraph(), fresh)
>>> (use,), (description,) = pattern.uses, pattern.descriptions.values()
>>> show(use.subject, description.concept)
?c
∃r.B
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from pyoxigraph import BlankNode, NamedNode, Quad, Variable

from reasoner.logic.concepts import Concept
from reasoner.logic.expressions import as_range
from reasoner.logic.templates import placeholder, variables_in
from reasoner.logic.vocabulary import (
    DISJOINT_WITH,
    EQUIVALENT_CLASS,
    INVERSE_OF,
    OWL,
    RDF,
    RDFS,
    SUBCLASS_OF,
    TYPE,
)
from reasoner.readers.owl_expressions import CONSTRUCTORS, FACETS, ExpressionGraph, Unreadable
from reasoner.readers.owl_statements import StatementReader
from reasoner.utils.graphs import connected, reachable
from sparql.syntax import paths
from sparql.syntax.tree import Term, TriplePattern
from sparql.syntax.walk import find

_TYPE, _INVERSE_OF = NamedNode(TYPE), NamedNode(INVERSE_OF)
_RESTRICTION = NamedNode(OWL + "Restriction")
_KINDS = {_RESTRICTION, *map(NamedNode, (OWL + "Class", RDFS + "Class", RDFS + "Datatype", RDF + "List"))}
_DESCRIBING = {NamedNode(OWL + word) for word in (*CONSTRUCTORS, "onProperty", "onClass", "onDataRange")}
_STRUCTURAL = {
    *_DESCRIBING,
    *map(NamedNode, (RDF + "first", RDF + "rest", OWL + "withRestrictions", *FACETS)),
}


@dataclass(frozen=True)
class Description:
    """What a pattern says of a term in the vocabulary of OWL's expressions."""

    triples: tuple[TriplePattern, ...]
    """Those about the term and, if it has a `concept`, about the nodes inside it."""
    concept: Concept | None = None
    """The class that the term means, with a placeholder for each variable.

    None if the description is incomplete or is read elsewhere. The term is then a node like any other.
    """

    @property
    def nodes(self) -> list[Term]:
        return list(dict.fromkeys(triple.subject for triple in self.triples))


@dataclass(frozen=True)
class ClassPattern:
    descriptions: Mapping[Term, Description]
    uses: Sequence[TriplePattern]
    """The triples in which a described term stands as a class."""
    others: Sequence[TriplePattern]
    """All but the uses and the descriptions that have a concept."""


class LastStep(NamedTuple):
    """One way for a path to end at a class: `before`, and then an edge that relates something to a class."""

    before: tuple[paths.Path, ...]
    predicate: str
    backwards: bool = False


def may_describe(triple: TriplePattern) -> bool:
    """Whether the triple has the vocabulary of expressions. A pattern with no such triple spells none."""
    if type(triple.predicate) is NamedNode:
        return triple.predicate in _DESCRIBING or triple.object == _RESTRICTION
    return not _DESCRIBING.isdisjoint(find(triple.predicate, NamedNode))


def read_class_pattern(
    triples: Sequence[TriplePattern],
    exported: Collection[Variable],
    ontology: ExpressionGraph,
    fresh: Callable[[], Variable],
) -> ClassPattern:
    """Sort a pattern's triples, which have variables in place of blank nodes.

    `exported` are the variables that are read outside it. The `ontology` tells datatypes from classes.
    """
    steps = list(dict.fromkeys(step for triple in triples for step in _cut(triple, fresh)))
    described = {t.subject for t in steps if may_describe(t) and isinstance(t.subject, Variable)}
    used = {triple: ends for triple in steps if (ends := [e for e in _class_ends(triple) if e in described])}
    about = _about(steps, exported)
    structure = dict.fromkeys(triple for own in about.values() for triple in own)
    read_elsewhere = set[Term](exported).union(
        *({t.subject, t.object} - set(used.get(t, ())) for t in steps if t not in structure),
        (t.predicate for t in steps if isinstance(t.predicate, Variable)),
    )
    terms = dict.fromkeys(term for ends in used.values() for term in ends)
    descriptions = {term: Description(tuple(about[term])) for term in terms}
    spelled: set[TriplePattern] = set()
    # Descriptions that share a node stand or fall together.
    for group in connected(structure, lambda triple: about.keys() & {triple.subject, triple.object}):
        nodes = about.keys() & {term for triple in group for term in (triple.subject, triple.object)}
        whole = {term: _whole(term, about, ontology) for term in terms if term in nodes}
        inside = {triple for description in whole.values() for triple in description.triples}
        is_complete = len(inside) == len(group) and all(one.concept for one in whole.values())
        if is_complete and nodes.isdisjoint(read_elsewhere):
            descriptions |= whole
            spelled |= inside
    return ClassPattern(descriptions, list(used), [t for t in steps if t not in used and t not in spelled])


def last_steps(path: paths.Path | Variable, backwards: bool = False) -> Iterator[LastStep]:
    """The ways in which a path, or its inverse, ends in rdf:type or in a relation between classes."""
    match path:
        case NamedNode(value=name) if name in (TYPE, SUBCLASS_OF, EQUIVALENT_CLASS, DISJOINT_WITH):
            if not (backwards and name == TYPE):
                yield LastStep((), name, backwards)
        case paths.Inverse(inner):
            yield from last_steps(inner, not backwards)
        case paths.Alternative(parts):
            yield from (step for part in parts for step in last_steps(part, backwards))
        case paths.Repeat(inner, _, many):
            rounds = (paths.Repeat(paths.Inverse(inner) if backwards else inner, True, True),) * many
            yield from (step._replace(before=rounds + step.before) for step in last_steps(inner, backwards))
        case paths.Sequence(parts):
            walked = list(map(paths.Inverse, reversed(parts)) if backwards else parts)
            while walked:
                last = walked.pop()
                yield from (step._replace(before=(*walked, *step.before)) for step in last_steps(last))
                if not paths.nullable(last):
                    break


def _cut(triple: TriplePattern, fresh: Callable[[], Variable]) -> Iterator[TriplePattern]:
    """The triple, with a variable wherever its path enters a description, as `subClassOf/onProperty` does."""
    subject, path, value = triple.subject, triple.predicate, triple.object
    if isinstance(path, paths.Inverse) and may_describe(triple):
        yield from _cut(TriplePattern(value, path.path, subject), fresh)
    elif isinstance(path, paths.Sequence) and may_describe(triple):
        legs: list[paths.Path] = []
        for is_inside, run in groupby(path.parts, _has_structure):
            parts = tuple(run)
            legs += parts if is_inside or len(parts) == 1 else [paths.Sequence(parts)]
        stops = [subject, *(fresh() for _ in legs[1:]), value]
        for leg in map(TriplePattern, stops, legs, stops[1:]):
            yield from _cut(leg, fresh)
    else:
        yield triple


def _has_structure(path: paths.Path) -> bool:
    return not _STRUCTURAL.isdisjoint(find(path, NamedNode))


def _class_ends(triple: TriplePattern) -> list[Term]:
    """The ends of the triple at which a class stands."""
    ends = ((triple.subject, True), (triple.object, False))
    return [end for end, backwards in ends if any(last_steps(triple.predicate, backwards))]


def _about(
    triples: Sequence[TriplePattern], exported: Collection[Variable]
) -> dict[Term, list[TriplePattern]]:
    """For each variable that may be a node of an expression, the triples that describe it."""
    leaving, entering = defaultdict(list), defaultdict(set)
    for triple in triples:
        leaving[triple.subject].append(triple)
        entering[triple.object].add(triple.predicate)

    def is_node(term: Term) -> bool:
        if [triple.predicate for triple in leaving[term]] == [_INVERSE_OF]:
            # If it is read elsewhere, it is a named property that has an inverse.
            return term not in exported and entering[term] == {NamedNode(OWL + "onProperty")}
        return any(triple.predicate in _STRUCTURAL or may_describe(triple) for triple in leaving[term])

    def describes(triple: TriplePattern) -> bool:
        if triple.predicate == _TYPE:
            return triple.object in _KINDS
        return triple.predicate in _STRUCTURAL or triple.predicate == _INVERSE_OF

    nodes = [term for term in leaving if isinstance(term, Variable) and is_node(term)]
    return {term: list(filter(describes, leaving[term])) for term in nodes}


def _whole(term: Term, about: Mapping[Term, list[TriplePattern]], ontology: ExpressionGraph) -> Description:
    """The description of a term and all the nodes inside it. It has a concept if it is complete."""
    inside = reachable([term], lambda node: [t.object for t in about[node] if t.object in about])
    triples = tuple(triple for node in inside for triple in about[node])
    blanks = {node: BlankNode() for node in inside}

    def node(term: Any) -> Any:
        return blanks.get(term) or (placeholder(term) if isinstance(term, Variable) else term)

    reader = StatementReader(ontology.extended())
    reader.add("query", [Quad(node(t.subject), node(t.predicate), node(t.object)) for t in triples])
    try:
        concept = reader.graph.concept(blanks[term])
    except Unreadable:
        return Description(triples)
    # A variable elsewhere, as in the place of a datatype, leaves the description incomplete.
    leaves = {t.object for t in triples if isinstance(t.object, Variable) and t.object not in inside}
    is_complete = leaves <= variables_in(concept).keys()
    return Description(triples, concept if is_complete and as_range(concept) is None else None)
