import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, RdfFormat, Store

from reasoner.backends.peers.suggest import suggest, to_toml
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.readers.mappings import read_construct
from sparql.results.result import Result
from tests.mappings.reading import PREFIXES, said

PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in (PREFIXES | STANDARD_PREFIXES).items())


def peer(turtle):
    store = Store()
    store.load(PROLOGUE + turtle, RdfFormat.TURTLE)
    return lambda text: Result(store.query(text))


def suggested(one, two, name="one"):
    return suggest({name: peer(one), "two": peer(two)}, PREFIXES)


def pasted(suggestions):
    tables = tomllib.loads(to_toml(suggestions))
    assert set(tables) == {"mapping"}
    return said(read_construct("\n".join(table["construct"] for table in tables["mapping"]), PREFIXES, "m"))


@pytest.mark.parametrize(
    ("one", "two", "expected"),
    [
        ("a:i a a:PCMember .", "b:i a b:pc_member .", [("class", 0.9)]),
        ("a:Cafe a owl:Class .", "b:i a <http://b.example/Caf%C3%A9> .", [("class", 0.9)]),
        ('a:i a a:Q1 . a:Q1 rdfs:label "rail station"@en .', "b:i a b:RailStation .", [("class", 0.9)]),
        ("a:i a:hasCategories 1 .", "b:i b:category 1 .", [("property", 0.7)]),
        ("a:i a:name 1 .", "b:i b:name 1 ; b:hasName 1 .", [("property", 0.9)]),
        ("a:i a a:NightTrain .", "b:i a b:Train .", [("class", 0.4)]),
        ('a:i rdfs:label "North Pier" .', 'b:j rdfs:label "north pier" .', [("individual", 0.6)]),
        ('a:i rdfs:label "Pier" . a:j rdfs:label "Pier" .', 'b:j rdfs:label "Pier" .', []),
        ("a:i a:hasPart 1 .", "b:i b:isPartOf 1 .", []),
        ("a:i a a:DriverOfTrain .", "b:i a b:Train .", []),
        ("a:i a a:Author .", "b:i b:author 1 .", []),
        ("a:i a a:Train .", "b:i a a:Train .", []),
        ("a:i a a:001 .", "b:i a b:001 .", []),
        ("a:i a:type 1 .", "b:i a b:C .", []),
    ],
)
def test_what_matches(one, two, expected):
    assert [(found.kind, found.score) for found in suggested(one, two)] == expected


def test_the_text_reads_back_as_mappings_and_links():
    found = suggested(
        'a:i a a:Train ; a:speed 1 ; rdfs:label "Owl" .',
        'b:j a b:NightTrain ; b:hasSpeed 2 ; rdfs:label "owl" .',
    )
    assert [suggestion.kind for suggestion in found] == ["property", "individual", "class"]
    assert found[0].evidence == 'name "speed" at one and name "hasSpeed" at two: nearly the same words'
    assert pasted(found) == [
        "?x a b:NightTrain -> ?x a a:Train",
        "?x a:speed ?y -> ?x b:hasSpeed ?y",
        "?x b:hasSpeed ?y -> ?x a:speed ?y",
        "a:i = b:j",
    ]


def test_a_label_that_everything_has_suggests_nothing():
    one, two = ("".join(f'{p}:{p}{n} a owl:Class ; rdfs:label "todo" .' for n in range(500)) for p in "ab")
    assert suggested(one, two) == []


@settings(max_examples=50, deadline=None)
@given(st.text(max_size=20) | st.just('"\n[[peer]]\nname = "\x7f\u2028\\'))
def test_labels_and_peer_names_stay_text(text):
    label = Literal("pier " + text)
    found = suggested(f"a:i rdfs:label {label} .", f"b:j rdfs:label {label} .", "one " + text)
    assert pasted(found) == ["a:i = b:j"]
