"""On data large enough to earn a tree of joins, the tree gives what sets in Python give."""

from collections import defaultdict
from random import Random

import pytest

from reasoner import KnowledgeBase
from reasoner.optimizer.join_trees import join_tree
from tests.support import ask, ontology_file, written

random = Random(0)
TAKES = {(f":s{n}", f":c{n // 40 * 10 + random.randrange(12)}") for n in range(2_000) for _ in range(3)}
HARD = {":c3", ":c250"}
GOOD = {f":s{n}" for n in range(0, 2_000, 2)}


def composed(left, right):
    after = defaultdict(set)
    for start, end in right:
        after[start].add(end)
    return {(start, end) for start, middle in left for end in after[middle]}


TAKEN_BY = {(course, student) for student, course in TAKES}
RELATED = composed(TAKEN_BY, TAKES)
RELATED_BY_GOOD = composed({pair for pair in TAKEN_BY if pair[1] in GOOD}, TAKES)
TWO_APART = composed(RELATED, RELATED_BY_GOOD)
WALK = "?s :takes ?a, ?b . ?t :takes ?b, ?c ; a :Good ."


@pytest.fixture(scope="module")
def university(tmp_path_factory):
    folder = tmp_path_factory.mktemp("university")
    facts = [f"{student} :attends {course} ." for student, course in sorted(TAKES)]
    facts += [f"{name} a :Hard ." for name in sorted(HARD)] + [f"{name} a :Good ." for name in sorted(GOOD)]
    return KnowledgeBase(
        ontology_file(folder, "attends ⊑ takes"), written(folder, "data.ttl", "\n".join(facts))
    )


@pytest.fixture
def trees(monkeypatch):
    made = []
    monkeypatch.setattr(
        "reasoner.backends.oxigraph.writer.join_tree",
        lambda *given: made.append(join_tree(*given)) or made[-1],
    )
    return made


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (f"SELECT DISTINCT ?a ?c {{ {WALK} }}", TWO_APART),
        (
            f"SELECT DISTINCT ?a ?c {{ {WALK} ?u :takes ?a, ?c ; a :Good }}",
            TWO_APART & RELATED_BY_GOOD,
        ),
        (
            f"SELECT DISTINCT ?a {{ {WALK} ?u :takes ?c, ?d . ?v :takes ?d, ?e . ?e a :Hard }}",
            {(a,) for a, e in composed(TWO_APART, composed(RELATED, RELATED)) if e in HARD},
        ),
        (
            f"SELECT DISTINCT ?a ?c ?h {{ {WALK} ?h a :Hard . ?other :takes [ a :Hard ] }}",
            {(*pair, hard) for pair in TWO_APART for hard in HARD},
        ),
    ],
    ids=["both ends", "a cycle", "a long branch", "unconnected parts"],
)
def test_a_tree_of_joins(query, expected, university, trees):
    assert ask(university, query) == sorted(map(" ".join, expected))
    assert expected and any(trees)


def test_a_pattern_that_reads_little_is_matched_step_by_step(university, trees):
    found = ask(university, "SELECT DISTINCT ?t { :s0 :takes ?c . ?t :takes ?c }")
    assert found == sorted(end for start, end in composed(TAKES, TAKEN_BY) if start == ":s0")
    assert trees and not any(trees)
