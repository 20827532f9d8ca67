"""What a backend is handed, seen by one that implements no more than the protocol asks."""

from contextlib import nullcontext

import pytest
from pyoxigraph import Store

from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.backends.oxigraph.backend import StoreReader
from reasoner.execution.backend import Backend, Reader
from reasoner.execution.executor import Executor
from reasoner.optimizer.catalog import ANY_DATA
from reasoner.plan import formulas
from reasoner.plan.formulas import Equal, Node, Or, Staged, conjuncts
from reasoner.plan.subquery import Capabilities
from reasoner.plan.visitor import atoms
from tests.oracle.support import PROLOGUE, store
from tests.rewriting.test_cases import each, expected, without
from tests.support import ontology_file, rows


class Smallest(Backend, Reader):
    """Has no stars, ignores the hints, and returns one row in each batch."""

    capabilities = Capabilities(stars=False)
    catalog = ANY_DATA

    def __init__(self, data):
        self.data, self.asked, self.batches = data, [], 0

    def read(self, graphs, equivalences, needs):
        return nullcontext(self)

    def match(self, subquery):
        self.asked.append(subquery)
        without_hints = type(subquery)(subquery.formula, subquery.variables)
        for batch in StoreReader(self.data, ANY_DATA).match(without_hints):
            for row in batch:
                self.batches += 1
                yield [row]


def answer(folder, ontology, data, text):
    reasoner, backend = Reasoner(Inputs(ontology_file(folder, ontology), Store())), Smallest(store(data))
    return rows(Executor(reasoner.planner, backend).answer(reasoner.parse(PROLOGUE + text))), backend


def bound(formula, wanted):
    """The variables that each match binds. It asserts the normal form on the way."""
    parts = conjuncts(formula)

    def of(part):
        if not isinstance(part, Or):
            return set() if isinstance(part, formulas.Test | Equal) else part.variables
        read = part.variables & wanted.union(*(other.variables for other in parts if other is not part))
        assert all(read <= bound(branch, read) for branch in part.parts)
        return read

    by_part = [of(part) for part in parts]
    for index, part in enumerate(parts):
        if isinstance(part, Node):
            assert not any(part.variable in found for found in by_part[:index] + by_part[index + 1 :])
    found = set().union(*by_part)
    for _ in parts:
        found = found.union(*(p.variables for p in parts if isinstance(p, Equal) and p.variables & found))
    return found


@each(without("GRAPH|FROM"))
def test_the_smallest_backend_gets_normal_forms_and_gives_the_answers(case, tmp_path):
    found, backend = answer(tmp_path, case["ontology"], case["data"], case["query"])
    assert found == expected(case)
    for subquery in backend.asked:
        assert not any(isinstance(atom, Staged) for atom in atoms(subquery.formula))
        assert set(subquery.variables) <= bound(subquery.formula, set(subquery.variables))


def test_the_branches_of_a_counted_alternative_bind_the_same_variables(tmp_path):
    data = ":a :p :b, :c ; :r :d . :b :q :d . :c :q :d ."
    found, backend = answer(tmp_path, "s ⊑ r", data, "SELECT ?x { ?x :p/:q|:r ?y }")
    (subquery,) = backend.asked
    assert found == [":a"] * 3
    assert all(set(subquery.variables) <= branch.variables for branch in subquery.formula.parts)


def test_no_more_batches_are_read_than_a_limit_needs(tmp_path):
    data = " ".join(f":n{number} a :B ." for number in range(50))
    found, backend = answer(tmp_path, "B ⊑ A", data, "SELECT ?x { ?x a :A } LIMIT 2 OFFSET 1")
    assert (len(found), backend.batches, backend.asked[0].limit) == (2, 3, 3)


@pytest.mark.parametrize(
    ("condition", "pushed"), [("?n > 1", 1), ("?n > 1 + RAND() / 9", 0), ("?n > 1 && !BOUND(?other)", 0)]
)
def test_a_filter_is_a_hint_if_it_reads_the_pattern_alone(condition, pushed, tmp_path):
    text = f"SELECT ?x {{ ?x :size ?n FILTER({condition}) }}"
    found, backend = answer(tmp_path, "length ⊑ size", ":a :size 1 . :b :length 2 .", text)
    assert (found, len(backend.asked[0].filters)) == ([":b"], pushed)
