"""The oracle on questions about the ontology: class expressions in a pattern, and axioms as triples."""

import pytest

from reasoner.oracle import CannotJudge
from tests.oracle.support import certain, only, oracle, query, restriction, shown, some, value

PARTS = f"""
    :partOf a owl:TransitiveProperty . :in rdfs:subPropertyOf :partOf ; owl:inverseOf :has .
    :Blade rdfs:subClassOf {some(":in", ":Rotor")} . :Rotor rdfs:subClassOf {some(":partOf", ":Engine")} .
    :Fan rdfs:subClassOf :Blade . :partOf rdfs:domain :Part . :has rdfs:domain :Whole .
"""
STATES = f"""
    :Solid owl:disjointWith :Liquid . :Ice rdfs:subClassOf :Solid . :Slush rdfs:subClassOf :Ice , :Liquid .
    :Cone rdfs:subClassOf {some(":holds", ":Slush")} . :melts rdfs:range :Slush .
"""


@pytest.mark.parametrize(
    ("ontology", "pattern", "rows"),
    [
        (PARTS, f"?x rdfs:subClassOf {some(':partOf', ':Engine')}", ":Blade :Fan :Rotor"),
        (PARTS, f":Fan rdfs:subClassOf {some(':partOf', '?x')}", ":Engine :Part :Rotor :Whole"),
        (PARTS, f":Fan rdfs:subClassOf {some('?x', ':Rotor')}", ":in :partOf"),
        (PARTS, f":Fan rdfs:subClassOf {some(':in', some('^:in', '?x'))}", ":Blade :Fan :Part"),
        (PARTS, f"{some('^:has')} rdfs:subClassOf ?x", ":Part"),
        (PARTS, f"?x rdfs:subClassOf {only(':in', ':Whole')}", ":Blade :Engine :Fan :Part :Rotor :Whole"),
        (PARTS, ":Fan rdfs:subClassOf [ owl:onProperty ?x ]", ":in :partOf"),
        (PARTS, ":Rotor rdfs:subClassOf ?x", ":Part :Rotor _"),
        (PARTS, "?x owl:equivalentClass [ owl:intersectionOf ( :Fan :Part ) ]", ":Fan"),
        (PARTS, "?x rdfs:domain :Part", ":in :partOf"),
        (PARTS, ":has rdfs:range ?x", ":Part"),
        (PARTS, ":has owl:inverseOf ?x", ":in"),
        (PARTS, ":has owl:inverseOf/owl:equivalentProperty+ ?x", ":in"),
        (PARTS, "?x rdfs:range owl:Thing", ":has :in :partOf"),
        (PARTS, "owl:Thing rdfs:subClassOf ?x", ""),
        (STATES, "?x rdfs:subClassOf owl:Nothing", ":Cone :Slush"),
        (STATES, "owl:Nothing (^rdfs:subClassOf)+ ?x", ":Cone :Slush"),
        (STATES, "?x rdfs:subClassOf :Liquid", ":Cone :Liquid :Slush"),
        (STATES, ":Cone owl:equivalentClass ?x", ":Cone :Slush"),
        (STATES, ":Liquid owl:disjointWith ?x", ":Cone :Ice :Slush :Solid"),
        (STATES, "?x owl:disjointWith ?x", ":Cone :Slush"),
        (STATES, "?x rdfs:subClassOf [ owl:complementOf :Ice ]", ":Cone :Liquid :Slush"),
        (STATES, "?x rdfs:subPropertyOf :holds", ":holds :melts"),
        (STATES, "?x ?p :Liquid", ":Liquid :Slush :Solid"),
        ("[] a owl:AllDifferent ; owl:members ( :a :b :c ) .", ":b owl:differentFrom ?x", ":a :c"),
    ],
)
def test_a_question_about_the_ontology_is_decided(ontology, pattern, rows):
    chase, text = oracle(ontology), f"SELECT DISTINCT ?x {{ {pattern} }}"
    assert certain(chase, text) == rows.split()
    assert not chase.answers(query(text)).partial


def test_an_expression_has_named_and_unnamed_members_in_any_graph():
    chase = oracle(PARTS, ":f a :Fan . :e :has :g . :e a :Engine . GRAPH :other { :r a :Rotor }")
    in_engine = some(":partOf", ":Engine")
    assert certain(chase, f"SELECT ?x {{ ?x a {in_engine} }}") == [":f", ":g"]
    assert certain(chase, f"SELECT ?x {{ ?x :in [ a {in_engine} ] }}") == [":f"]
    assert certain(chase, f"SELECT ?x {{ ?x a {value(':partOf', ':e')} }}") == [":g"]
    assert certain(chase, f"SELECT ?x {{ GRAPH :other {{ ?x a {in_engine} }} }}") == [":r"]
    assert certain(chase, f"SELECT ?x {{ GRAPH :other {{ ?x rdfs:subClassOf {in_engine} }} }}") == []


def test_there_is_a_row_for_each_stated_match_and_one_for_an_answer_without():
    twice = f":A rdfs:subClassOf {some(':r', ':C')} , {some(':r', ':C')} . :B rdfs:subClassOf :A ."
    assert certain(oracle(twice), f"SELECT ?x {{ ?x rdfs:subClassOf {some(':r', ':C')} }}") == [
        ":A",
        ":A",
        ":B",
    ]


def test_a_term_that_is_read_outside_ranges_over_the_expressions_of_the_ontology():
    text = "SELECT ?x ?e { ?x rdfs:subClassOf ?e . ?e owl:onProperty :partOf ; owl:someValuesFrom %s }"
    assert certain(oracle(PARTS), text % ":Engine") == [":Blade _", ":Fan _", ":Rotor _"]
    assert certain(oracle(PARTS), text % ":Rotor") == []


def test_materialising_adds_none_of_the_further_axioms():
    triples = shown(quad.triple for quad in oracle(STATES).materialize(inferred_only=True))
    assert [row for row in triples if row.split()[0] != row.split()[2]] == [":Slush rdfs:subClassOf :Solid"]


@pytest.mark.parametrize(
    ("ontology", "pattern"),
    [
        (":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] .", "?x owl:disjointWith :A"),
        (":A owl:disjointWith :B .", "?x owl:differentFrom :a"),
        (":A owl:disjointWith :B .", "?x a [ owl:complementOf :A ]"),
        (":A a owl:Class .", f"?x a {restriction(':r', 'minCardinality', 2)}"),
        (":r owl:inverseOf :r .", "?x a owl:SymmetricProperty"),
        (PARTS, f"?x rdfs:subClassOf+ {some(':partOf', ':Engine')}"),
        (":v rdfs:range xsd:integer . :w rdfs:subPropertyOf :v .", "?x rdfs:range xsd:decimal"),
    ],
)
def test_what_needs_cases_counts_or_merges_is_not_decided(ontology, pattern):
    assert oracle(ontology, ":a a :A . :b a :B .").answers(query(f"SELECT ?x {{ {pattern} }}")).partial


def test_a_variable_for_a_value_is_refused():
    with pytest.raises(CannotJudge, match="only for a class or a property"):
        oracle(PARTS).answers(query(f"SELECT ?x {{ ?x a {value(':in', '?v')} }}"))
