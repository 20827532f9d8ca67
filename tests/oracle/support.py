"""An oracle from Turtle text, and its rows as short strings."""

from pyoxigraph import BlankNode, Literal, RdfFormat, Store

from reasoner.logic.mappings import Mapping
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.oracle import Oracle
from reasoner.readers.ontology import read_ontology
from sparql.syntax.parser import parse
from sparql.syntax.printer import term_text

PREFIXES = {"": "http://example.org/", **STANDARD_PREFIXES}
PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())


def store(*documents):
    loaded = Store()
    for text in documents:
        loaded.load(PROLOGUE + text, RdfFormat.TRIG)
    return loaded


def query(text):
    return parse(PROLOGUE + text)


def mapping(text):
    construct = query(text)
    return Mapping(construct.where.elements[0].triples, construct.template)


def oracle(ontology="", *data, mappings=(), **options):
    return Oracle(read_ontology([store(ontology)]), store(*data), mappings=map(mapping, mappings), **options)


def some(role, filler="owl:Thing"):
    return restriction(role, "someValuesFrom", filler)


def only(role, filler):
    return restriction(role, "allValuesFrom", filler)


def value(role, filler):
    return restriction(role, "hasValue", filler)


def restriction(role, kind, filler):
    return f"[ a owl:Restriction ; owl:onProperty {property_text(role)} ; owl:{kind} {filler} ]"


def property_text(role):
    return f"[ owl:inverseOf {role[1:]} ]" if role.startswith("^") else role


def cell(term):
    if term is None:
        return "-"
    if isinstance(term, BlankNode):
        return "_"
    return f'"{term.value}"' if isinstance(term, Literal) else term_text(term, PREFIXES)


def shown(rows):
    return sorted(" ".join(map(cell, row)) for row in rows)


def certain(chase, text):
    """The rows of a query on which the bounds meet."""
    answers = chase.answers(query(text))
    assert shown(answers.lower) == shown(answers.upper)
    return bool(answers.lower) if answers.lower.form == "ASK" else shown(answers.lower)
