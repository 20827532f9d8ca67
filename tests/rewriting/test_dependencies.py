"""A part of a query is dropped only where the query or the data makes it idle."""

import pytest

from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.plan.formulas import Equal
from reasoner.plan.visitor import atoms
from sparql.syntax.variables import fresh_variables
from tests.oracle.support import PROLOGUE, store
from tests.support import ontology_file, rows, written


def opened(folder, ontology, data):
    data = written(folder, "data.ttl", data) if isinstance(data, str) else data
    return Reasoner(Inputs(ontology_file(folder, ontology), data))


def planned(reasoner, text):
    """The atoms of a new plan, and the answers by the next one."""
    query = reasoner.parse(PROLOGUE + text)
    (plan,) = reasoner.executor.plans(query, fresh_variables(query))
    return list(atoms(plan.answers.formula)), rows(reasoner.answer(query))


TAKES_A_COURSE = "SELECT DISTINCT ?x { ?x :takes ?y . ?y a :Course }"


def test_a_class_that_all_have_is_dropped_once_a_second_query_asks(tmp_path):
    reasoner = opened(tmp_path, "Seminar ⊑ Course", ":a :takes :b . :b a :Seminar . :c a :Course .")
    first, second = (planned(reasoner, TAKES_A_COURSE) for _ in range(2))
    assert [len(first[0]), len(second[0])] == [2, 1]
    assert first[1] == second[1] == [":a"]


@pytest.mark.parametrize(
    ("ontology", "data"),
    [
        ("Seminar ⊑ Course", ":c :takes :d ."),
        ("Seminar ⊑ Course", ':c :takes "a break" .'),
        ("Seminar ⊑ Course\nIdler ⊑ ∃takes.Nap", ":c a :Idler ."),
    ],
    ids=["named", "literal", "unnamed"],
)
def test_a_class_that_one_lacks_is_kept(ontology, data, tmp_path):
    reasoner = opened(tmp_path, ontology, ":a :takes :b . :b a :Seminar . " + data)
    assert [planned(reasoner, TAKES_A_COURSE)[1] for _ in range(2)] == [[":a"], [":a"]]


def test_nothing_is_assumed_of_a_store_that_can_change(tmp_path):
    data = store(":a :takes :b . :b a :Seminar .")
    reasoner = opened(tmp_path, "Seminar ⊑ Course", data)
    assert [len(planned(reasoner, TAKES_A_COURSE)[0]) for _ in range(2)] == [2, 2]
    data.extend(store(":c :takes :d ."))
    assert planned(reasoner, TAKES_A_COURSE)[1] == [":a"]


@pytest.mark.parametrize(
    ("data", "has_witness", "expected"),
    [(":b :memberOf :o .", False, [":a :a", ":a :b", ":b :a", ":b :b"]), ("", True, [":a :a", ":b :b"])],
)
def test_a_tree_witness_is_kept_only_if_it_adds_a_match(data, has_witness, expected, tmp_path):
    ontology = "Employee ⊑ ∃worksFor\nworksFor ⊑ memberOf"
    reasoner = opened(tmp_path, ontology, ":a a :Employee ; :worksFor :o . :b a :Employee . " + data)
    plan, answers = planned(reasoner, "SELECT DISTINCT ?x ?y { ?x :memberOf ?o . ?y :memberOf ?o }")
    assert any(isinstance(atom, Equal) for atom in plan) == has_witness
    assert answers == expected


def test_an_edge_folds_onto_its_inverse_unless_that_may_end_at_a_literal(tmp_path):
    ontology = "member ⊑ memberOf⁻\nmemberOf ⊑ member⁻"
    reasoner = opened(tmp_path, ontology, ':o :member :a . :a :age 3 . :p :member "nobody" .')
    assert planned(reasoner, "SELECT DISTINCT ?o ?x { ?o :member ?x . ?y :memberOf ?o }")[1] == [":o :a"]
    short = "SELECT DISTINCT ?o ?x { ?o :member ?x . ?x :age ?n }"
    minimised, answers = planned(reasoner, short.replace("?n }", "?n . ?y :memberOf ?o }"))
    assert len(minimised) == len(planned(opened(tmp_path, ontology, ":o :member :a . :a :age 3 ."), short)[0])
    assert answers == [":o :a"]
