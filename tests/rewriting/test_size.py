"""Large ontologies and queries get an answer, or a refusal that names the limit."""

import pytest

from reasoner import NotRewritable, limits
from reasoner.errors import LimitExceeded
from sparql.results.result import Result
from tests.oracle.support import PROLOGUE, some, store
from tests.support import ask, knowledge, rows


def lines(template, count):
    return "\n".join(template.format(i=i, next=i + 1) for i in range(count))


def on_plain_store(kb, data, query):
    return rows(Result(store(data).query(kb.rewrite(PROLOGUE + query))))


@pytest.mark.parametrize(
    ("axiom", "count"),
    [(":C{next} rdfs:subClassOf :C{i} .", 5_000), (":C{next} rdfs:subClassOf :C0 .", 50_000)],
)
def test_a_deep_or_wide_class_hierarchy(axiom, count, tmp_path):
    data = f":a a :C{count} ; :p :b . :b a :Other ; :p :a ."
    kb = knowledge(tmp_path, lines(axiom, count), data)
    for query in ("SELECT ?x { ?x a :C0 }", "SELECT ?x { ?x :p ?y ; a :C0 }"):
        assert ask(kb, query) == on_plain_store(kb, data, query) == [":a"]
    assert ask(kb, "SELECT (COUNT(?c) AS ?n) { ?c rdfs:subClassOf* :C0 }") == [f'"{count + 1}"']
    assert ask(kb, "ASK { :a a ?c FILTER(?c = :C0) }")


def test_a_wide_property_hierarchy(tmp_path):
    data = ":a :p2999 :b . :b :p7 :c ."
    kb = knowledge(tmp_path, lines(":p{i} rdfs:subPropertyOf :p .", 3_000), data)
    assert on_plain_store(kb, data, "SELECT ?y { :a :p ?y }") == [":b"]
    assert ask(kb, "SELECT ?y { :a :p+ ?y }") == [":b", ":c"]
    with pytest.raises(NotRewritable, match="limit"):
        kb.rewrite(PROLOGUE + "SELECT ?y { :a :p+ ?y }")


def test_a_long_chain_of_definitions(tmp_path):
    ontology = lines(f"{some(':r', ':C{next}')} rdfs:subClassOf :C{{i}} .", 1_500)
    kb = knowledge(tmp_path, ontology, lines(":a{i} :r :a{next} .", 1_500) + ":a1500 a :C1500 .")
    assert ask(kb, "SELECT ?x { ?x a :C0 }") == [":a0"]


def test_deep_unnamed_individuals(tmp_path):
    ontology = lines(f":C{{i}} rdfs:subClassOf {some(':r', ':C{next}')} .", 1_500)
    assert ask(knowledge(tmp_path, ontology, ":a a :C0 ."), "SELECT ?x { ?x :r+ [ a :C1500 ] }") == [":a"]


@pytest.mark.parametrize("ontology", ["∃r.A ⊑ A", "B ⊓ ∃r.A ⊑ A"])
def test_a_long_chain_of_individuals(ontology, tmp_path):
    kb = knowledge(tmp_path, ontology, lines(":a{i} a :B ; :r :a{next} .", 20_000) + ":a20000 a :A .")
    assert len(kb.query(PROLOGUE + "SELECT ?x { ?x a :A }")) == 20_001


def test_a_long_query(tmp_path):
    kb = knowledge(tmp_path, "A ⊑ ∃r.A", ":a a :A . :b :r :c .")
    assert ask(kb, f"SELECT DISTINCT ?x0 {{ {lines('?x{i} :r ?x{next} .', 100)} }}") == [":a"]
    with pytest.raises(LimitExceeded, match="200 triples"):
        ask(kb, f"ASK {{ {lines('?x{i} :r ?x{next} .', 201)} }}")


def test_a_limit_is_named_and_leaves_later_queries_right(tmp_path, monkeypatch):
    ontology = "A ⊑ ∃r.B0\n∃r.B12 ⊑ C\n" + lines("B{i} ⊓ ∃r⁻.P{i} ⊑ B{next}\nB{i} ⊓ ∃r⁻.Q{i} ⊑ B{next}", 12)
    kb = knowledge(tmp_path, ontology, ":a a :A . :b a :A ." + lines(":a a :P{i} .", 12))
    with pytest.raises(LimitExceeded, match="2,000 conditions"):
        ask(kb, "SELECT ?x { ?x a :C }")
    assert ask(kb, "SELECT ?x { ?x :r [ a :B3 ] }") == [":a"]
    monkeypatch.setattr(limits, "REWRITING_ATOMS", 2)
    with pytest.raises(LimitExceeded, match="atoms in a rewriting"):
        kb.rewrite(PROLOGUE + "SELECT ?x { ?x :r [ a :B3 ] }")
