"""Judging a proof by giving what it rests on, and nothing else, to the oracle."""

from dataclasses import replace

from pyoxigraph import BlankNode, Store

from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.logic.ontology import Ontology
from reasoner.ontology.schema import BETWEEN_CLASSES
from reasoner.oracle import Oracle
from reasoner.readers.class_patterns import may_describe
from sparql.syntax.tree import TriplePattern
from sparql.syntax.walk import find
from tests.oracle.support import PROLOGUE, store


def reasoner_of(ontology="", data="", **options):
    return Reasoner(Inputs(ontology=[store(ontology)], data=[store(data)], **options))


def parsed(reasoner, text):
    return reasoner.parse(PROLOGUE + text)


def grounds(proof):
    return [*proof.statements, *proof.mappings, *proof.triples]


def follows(reasoner, query, row, proof, without=None):
    """Whether the oracle finds the row from the grounds of the proof. Names and expressions stay."""
    statements, mappings, quads = (
        [one for one in part if one is not without]
        for part in (proof.statements, proof.mappings, proof.triples)
    )
    triples = Store()
    triples.extend(quads)
    whole = reasoner.ontology
    # With no ontology at all, `?x a owl:Thing` would be plain SPARQL.
    header = list(store("<urn:ontology> a owl:Ontology .")) if whole.triples or whole.statements else []
    if any(map(may_describe, find(query, TriplePattern))):
        described = (quad for quad in whole.triples if isinstance(quad.subject, BlankNode))
        header += (quad for quad in described if quad.predicate.value not in BETWEEN_CLASSES)
    ontology = Ontology(statements, triples=header, classes=whole.classes, properties=whole.properties)
    oracle = Oracle(ontology, triples, mappings=mappings, same_as=reasoner.inputs.honours_same_as)
    rows = oracle.answers(replace(query, limit=None, offset=None)).lower
    return _shape(row) in map(_shape, rows)


def spare(reasoner, query, row, proof):
    """The grounds that the row follows without."""
    return [one for one in grounds(proof) if follows(reasoner, query, row, proof, without=one)]


def _shape(row):
    return tuple("_" if isinstance(cell, BlankNode) else cell for cell in row)
