"""Paths that can meet at unnamed individuals get small plans, and the answers of the chase."""

import pytest

from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.plan.subquery import Capabilities
from sparql.syntax.variables import fresh_variables
from tests.oracle.support import PROLOGUE, store
from tests.support import ontology_file, rows

SYMMETRIC = "C ⊑ ∃s.B\ns ⊑ s⁻\n"
EQUIVALENCE = SYMMETRIC + "s ∘ s ⊑ s\n"
TANGLED = EQUIVALENCE + "C ⊑ ∃s⁻.B\nA ⊑ ∀s.E\nC ≡ D ⊓ ∃s⁻.E\nr ∘ r ⊑ r\n"
DATA = ":a a :A, :C ; :s :b . :c a :C . :d :r :d ."
OTHER = "!(^:s|a)"


def planned(folder, ontology, text, *, simplify=True):
    """The rows, once the chase has confirmed them, and the matches that the plan looks for."""
    reasoner = Reasoner(Inputs(ontology_file(folder, ontology), store(DATA), simplify=simplify))
    query = reasoner.parse(PROLOGUE + text)
    answers = reasoner.answer(query)
    report = reasoner.check(query, reasoner.oracle(), answers)
    assert report.agrees and report.decided, str(report)
    (plan,) = reasoner.executor.plans(query, fresh_variables(query))
    return rows(answers), plan.answers


@pytest.mark.parametrize("simplify", [True, False])
def test_a_cycle_with_negated_sets(simplify, tmp_path):
    query = f"SELECT DISTINCT ?x {{ ?x :s/:s/^:s ?u . ?u {OTHER}/^:s/:s ?v . ?v ^:s/{OTHER} ?u }}"
    found, matches = planned(tmp_path, TANGLED, query, simplify=simplify)
    assert found == [":a", ":b", ":c"]
    assert matches.c2rpq.size < 30
    assert matches.formula.size < 1_000


@pytest.mark.parametrize(
    ("ontology", "expected"),
    [
        (SYMMETRIC, [":a :a", ":b :b", ":c :c"]),
        (EQUIVALENCE, [":a :a", ":a :b", ":b :a", ":b :b", ":c :c"]),
    ],
    ids=["symmetric", "transitive too"],
)
def test_a_chain_has_a_plan_of_linear_size(ontology, expected, tmp_path):
    steps = 16
    found, matches = planned(
        tmp_path, ontology, f"SELECT DISTINCT ?x ?y {{ ?x {'/'.join([':s'] * steps)} ?y }}"
    )
    assert found == expected
    assert matches.formula.size < 20 * steps


def test_the_states_in_which_a_path_goes_down_are_one_case(tmp_path):
    query = "SELECT DISTINCT ?x { ?x :s ?u, ?v, ?w . ?u :s ?v, ?w . ?v :s ?w }"
    found, matches = planned(tmp_path, EQUIVALENCE, query)
    assert found == [":a", ":b", ":c"]
    assert matches.c2rpq.size < 60


def test_the_heaviest_atoms_of_many_cases_are_staged(tmp_path):
    query = f"SELECT DISTINCT ?x {{ ?x :s ?u, ?v, ?w . ?u {OTHER} ?v, ?w . ?v {OTHER} ?w }}"
    found, matches = planned(tmp_path, TANGLED, query, simplify=False)
    assert found == [":a", ":b", ":c"]
    assert matches.formula.size < 2 * Capabilities.largest
