"""The conditions for data ranges mean the same to other engines."""

import pytest

from reasoner import KnowledgeBase
from tests.datatypes.test_reasoning import MEMBERS, NOON, combined, narrowed, needing, outside, pattern, whole
from tests.engines.launch import jena
from tests.oracle.support import shown, store
from tests.support import written

VALUES = {
    ":one": "1",
    ":twenty": "20",
    ":half": "0.5",
    ":double": "2.05e1",
    ":ratio": '"40/2"^^owl:rational',
    ":word": '"xyz"',
    ":line": r'"xyz\n"',
    ":price": '"$5"',
    ":token": '"xyz"^^xsd:token',
    ":tagged": '"xyz"@de-CH',
    ":plain": '"xyz@"^^rdf:PlainLiteral',
    ":noon": NOON,
}
DATA = " ".join(f"{name} :p {text} ." for name, text in VALUES.items())
CASES = {
    "bound": (whole(18), ":ratio :twenty"),
    "real": ("owl:real", ":half :one :ratio :twenty"),
    "string": ("xsd:string", ":line :plain :price :token :word"),
    "subtraction": (pattern("[a-z-[aeiou]]+"), ":plain :token :word"),
    "dollar": (pattern(r"$\\d"), ":price"),
    "language": (narrowed("rdf:PlainLiteral", 'rdf:langRange "de"'), ":tagged"),
    "listed": (combined("oneOf", "1.0", '"xyz"'), ":one :plain :token :word"),
    "instant": (narrowed("xsd:dateTime", f"minInclusive {NOON}"), ":noon"),
    "complement": (outside("rdf:PlainLiteral"), ":double :half :noon :one :ratio :twenty"),
}


@pytest.mark.parametrize("case", CASES)
def test_in_jena(tmp_path, case):
    test, members = CASES[case]
    rewriting = KnowledgeBase(written(tmp_path, "o.ttl", needing(test))).rewrite(MEMBERS)
    assert shown(jena(tmp_path, store(DATA), rewriting)) == members.split()


@pytest.mark.parametrize("case", CASES)
def test_in_virtuoso(virtuoso_server, tmp_path, case):
    test, members = CASES[case]
    kb = KnowledgeBase(written(tmp_path, "o.ttl", needing(test)), endpoint=virtuoso_server.load(store(DATA)))
    assert shown(kb.query(MEMBERS)) == members.split()


def test_violations_in_virtuoso(virtuoso_server, tmp_path):
    declared = " ".join(f":p{number} a owl:DatatypeProperty ." for number in range(300))
    ontology = written(tmp_path, "o.ttl", f":p a owl:DatatypeProperty ; rdfs:range rdfs:Literal . {declared}")
    data = store(f'{DATA} :bad :p "1/0"^^owl:rational .')
    found = KnowledgeBase(ontology, endpoint=virtuoso_server.load(data)).violations()
    assert shown(violation.individuals for violation in found) == [':bad "1/0"']
