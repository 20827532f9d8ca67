"""An ontology and conjunctive queries as a program for the Nemo rule engine.

Each class and property is a predicate of its own, filled from the triples if the data has any, and each
axiom is one rule. Nemo is not charged for this translation.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from pyoxigraph import NamedNode, Variable, parse

from reasoner.logic.concepts import TOP, And, Concept, Named, Role, Some
from reasoner.ontology.axioms import Axiom, ClassInclusion, RoleInclusion
from reasoner.ontology.horn import horn_part
from reasoner.readers.ontology import read_ontology
from reasoner.readers.queries import read_query
from sparql.syntax.tree import TriplePattern
from sparql.syntax.walk import find

TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"


def answering(ontology: Path, data: Path, queries: Sequence[Path]) -> str:
    """Plain Datalog, which is Nemo's fastest: the university queries need no unnamed individuals."""
    rules = _rules(ontology, data, unnamed=False)
    for query in queries:
        rules += [_query_rule(query), f"@export {query.stem} :- tsv {{}} ."]
    return "\n".join(rules)


def chasing(ontology: Path, data: Path) -> str:
    """Exports a universal model as `model.tsv`, with blank nodes for the unnamed individuals."""
    rules = _rules(ontology, data, unnamed=True)
    read = read_ontology(ontology)
    rules += [f"model(?x, <{TYPE}>, <{name}>) :- {_class(name)}(?x) ." for name in sorted(read.classes)]
    rules += [f"model(?x, <{name}>, ?y) :- {_property(name)}(?x, ?y) ." for name in sorted(read.properties)]
    return "\n".join([*rules, "@export model :- tsv {} ."])


def _rules(ontology: Path, data: Path, *, unnamed: bool) -> list[str]:
    classes, properties = set(), set()
    for triple in parse(path=data):
        if triple.predicate.value != TYPE:
            properties.add(triple.predicate.value)
        elif isinstance(triple.object, NamedNode):
            classes.add(triple.object.value)
    return [
        f'@import triple :- ntriples {{ resource = "{data.resolve()}" }} .',
        *(f"{_class(name)}(?x) :- triple(?x, <{TYPE}>, <{name}>) ." for name in sorted(classes)),
        *(f"{_property(name)}(?x, ?y) :- triple(?x, <{name}>, ?y) ." for name in sorted(properties)),
        *filter(None, (_rule(axiom, unnamed) for axiom in horn_part(read_ontology(ontology)).axioms)),
    ]


def _rule(axiom: Axiom, unnamed: bool) -> str | None:
    match axiom:
        case RoleInclusion(chain, sup):
            body = [_edge(role, f"?x{step}", f"?x{step + 1}") for step, role in enumerate(chain)]
            head = [_edge(sup, "?x0", f"?x{len(chain)}")]
        case ClassInclusion(sub, sup_class):
            body = _atoms(sub, "?x", (f"?y{number}" for number in count()))
            head = _atoms(sup_class, "?x", (f"!z{number}" for number in count()))
            head = [atom for atom in head if unnamed or "!" not in atom]
        case _:
            return None
    return f"{', '.join(head)} :- {', '.join(body)} ." if head else None


def _atoms(concept: Concept, term: str, fresh: Iterator[str]) -> list[str]:
    match concept:
        case Named(name):
            return [] if concept == TOP else [f"{_class(name)}({term})"]
        case And(parts):
            return [atom for part in parts for atom in _atoms(part, term, fresh)]
        case Some(role, filler):
            successor = next(fresh)
            return [_edge(role, term, successor), *_atoms(filler, successor, fresh)]
    raise ValueError(f"there is no Nemo rule for {concept}")


def _query_rule(file: Path) -> str:
    query = read_query(file.read_text(), prefixes={}, base=None, name=file.name)
    head = ", ".join(str(column) for column in query.projection or () if isinstance(column, Variable))
    return f"{file.stem}({head}) :- {', '.join(map(_query_atom, find(query, TriplePattern)))} ."


def _query_atom(triple: TriplePattern) -> str:
    assert isinstance(triple.predicate, NamedNode)
    if triple.predicate.value == TYPE:
        return f"{_class(triple.object.value)}({triple.subject})"
    return _edge(Role(triple.predicate.value), str(triple.subject), str(triple.object))


def _edge(role: Role, start: str, end: str) -> str:
    return (
        f"{_property(role.name)}({end}, {start})"
        if role.inverse
        else f"{_property(role.name)}({start}, {end})"
    )


def _class(iri: str) -> str:
    return f"is_{_local_name(iri)}"


def _property(iri: str) -> str:
    return f"has_{_local_name(iri)}"


def _local_name(iri: str) -> str:
    return re.split("[#/]", iri)[-1].replace("-", "_")
