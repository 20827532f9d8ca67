"""Proofs of axioms as triples, and of class expressions in a query."""

from contextlib import suppress
from types import SimpleNamespace

import pytest

from reasoner.api.opening import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.explain.why import entailments, justification
from reasoner.oracle.errors import CannotJudge
from tests.oracle.support import only, some, store
from tests.rewriting.test_cases import CASES
from tests.rewriting.test_class_expressions import EXACT, IN_DOUBT, OWNERS
from tests.support import knowledge, ontology_file
from tests.why.support import follows, parsed, spare

WORDS = ("equivalent", "disjointWith", "differentFrom", "inverseOf", "domain", "range", "owl:Nothing")
AXIOMS = [
    (case["ontology"], case["data"], case["query"])
    for case in CASES
    if "SELECT" in case["query"] and any(word in case["query"] for word in WORDS)
]
EXPRESSIONS = [
    (axioms, OWNERS, f"SELECT DISTINCT ?x {{ {pattern} }}") for axioms, pattern, *_ in EXACT + IN_DOUBT
]
CLASH = "A ⊑ ∃r.B\nB ⊑ C\nB ⊑ D\nC ⊑ ¬D\nE ⊑ C"


@pytest.mark.parametrize("cases", [AXIOMS, EXPRESSIONS], ids=["axioms", "expressions"])
def test_each_row_has_a_proof_from_which_the_oracle_finds_it_again(cases, tmp_path):
    proved = judged = 0
    for axioms, data, text in cases:
        reasoner = Reasoner(Inputs(ontology_file(tmp_path, axioms), store(data)))
        query = parsed(reasoner, text)
        inputs = SimpleNamespace(statements=reasoner.ontology.statements, mappings=(), triples=store(data))
        for row in sorted(set(map(tuple, reasoner.answer(query))), key=str)[-1:]:
            proof = reasoner.why(query, row)
            assert proof.holds, text
            assert proof.json()["children"], text
            proved += 1
            with suppress(CannotJudge):
                if follows(reasoner, query, row, inputs):
                    assert follows(reasoner, query, row, proof), proof
                    assert set(spare(reasoner, query, row, proof)).isdisjoint(proof.statements), proof
                    judged += 1
    assert judged > proved / 2 > 12


def test_why_a_class_is_unsatisfiable(tmp_path):
    assert knowledge(tmp_path, CLASH).why("ASK { :A rdfs:subClassOf owl:Nothing }").text().splitlines() == [
        "The query has a match",
        "└─ rdfs:subClassOf(A, owl:Nothing)  for it holds of an arbitrary one",
        "   └─ ⊥(_:1)                        by C ⊓ D ⊑ ⊥",
        "      ├─ C(_:1)                     by B ⊑ C",
        "      │  └─ B(_:1)                  by A ⊑ ∃r.B",
        "      │     └─ A(_:2)               assumed",
        "      └─ D(_:1)                     by B ⊑ D",
        "         └─ B(_:1)                  as above",
        "",
        "_:1 is the r-successor of _:2 that A ⊑ ∃r.B promises.",
        "_:2 is an arbitrary member of A.",
    ]


def test_a_justification_stands_in_for_steps_that_are_not_found(tmp_path, monkeypatch):
    monkeypatch.setattr(entailments, "SUPPOSITION_MOVES", 0)
    proof = knowledge(tmp_path, CLASH).why("ASK { :A rdfs:subClassOf owl:Nothing }")
    (claim,) = proof.json()["children"]
    assert claim["reason"] == "follows from these axioms"
    assert sorted(line["fact"] for line in claim["children"]) == sorted(proof.json()["statements"])
    assert sorted(proof.json()["statements"]) == ["A ⊑ ∃r.B", "B ⊑ C", "B ⊑ D", "C ⊓ D ⊑ ⊥"]


def test_the_steps_use_only_what_they_need_of_a_justification_that_was_not_shrunk(tmp_path, monkeypatch):
    monkeypatch.setattr(justification, "SHRINKING_WORK", 0)
    assert len(knowledge(tmp_path, CLASH).why("ASK { :A rdfs:subClassOf owl:Nothing }").statements) == 4


def test_an_expression_that_only_the_data_spells(tmp_path):
    kb = knowledge(tmp_path, "A ⊑ B", f":a a {only(':r', ':C')} .")
    assert len(kb.why(f"SELECT ?x {{ ?x a {only(':r', ':C')} }}", "a").triples) >= 3


def test_a_named_graph_has_instances_and_no_axioms(tmp_path):
    kb = knowledge(tmp_path, "A ⊑ ∃r.B\nB ⊑ ¬C", ":g { :a a :A }")
    assert kb.why(f"SELECT ?x {{ GRAPH :g {{ ?x a {some(':r', ':B')} }} }}", "a").statements
    assert not kb.why("ASK { GRAPH :g { :B owl:disjointWith :C } }")
