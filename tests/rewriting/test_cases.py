"""Each case in cases/ gives its rows in every way that a query can be run.

The expected rows are model-labelled, and the chase confirms them. `pure` cases must have a rewriting.
"""

import re
import tomllib
from pathlib import Path

import pytest

from reasoner import KnowledgeBase, NotRewritable
from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.backends.peers.backend import Peers
from reasoner.backends.peers.federation import Federation
from reasoner.backends.peers.peer import Peer
from reasoner.execution.executor import Executor
from sparql.results.result import Result
from tests.oracle.support import PROLOGUE, store
from tests.servers import MockEndpoint
from tests.support import ask, datalog_answers, knowledge, ontology_file, rows

FILES = sorted((Path(__file__).parent / "cases").glob("*.toml"))
ALL = [case for path in FILES for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]]
CASES = [case for case in ALL if case["expect"] != "inconsistent"]


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["name"])


def without(pattern):
    return [case for case in CASES if not re.search(pattern, case["query"])]


def expected(case):
    return sorted(case["expect"]) if isinstance(case["expect"], list) else case["expect"]


@each(CASES)
def test_on_files(case, tmp_path):
    assert ask(knowledge(tmp_path, case["ontology"], case["data"]), case["query"]) == expected(case)


@each(CASES)
def test_the_chase_agrees(case, tmp_path):
    report = knowledge(tmp_path, case["ontology"], case["data"]).check(PROLOGUE + case["query"])
    assert report.agrees, str(report)


@each(CASES)
def test_on_the_callers_store_without_simplifying(case, tmp_path):
    data = store(case["data"])
    before = set(data)
    reasoner = Reasoner(Inputs(ontology_file(tmp_path, case["ontology"]), data, simplify=False))
    assert ask(reasoner, case["query"]) == expected(case)
    assert set(data) == before


@each([case for case in CASES if case.get("pure")])
def test_the_rewriting_on_a_plain_store(case, tmp_path):
    text = KnowledgeBase(ontology_file(tmp_path, case["ontology"])).rewrite(PROLOGUE + case["query"])
    assert "LATERAL" not in text
    assert len(text) < 10_000
    assert rows(Result(store(case["data"]).query(text))) == expected(case)


@pytest.fixture(scope="module")
def endpoint():
    with MockEndpoint() as server:
        yield server


@each(without("GRAPH|FROM"))
def test_at_an_endpoint(case, tmp_path, endpoint):
    endpoint.store = store(case["data"])
    kb = KnowledgeBase(ontology_file(tmp_path, case["ontology"]), endpoint=endpoint.url)
    assert ask(kb, case["query"]) == expected(case)


@each(without("GRAPH|FROM"))
def test_through_the_mediator(case, tmp_path):
    reasoner = Reasoner(Inputs(ontology_file(tmp_path, case["ontology"])))
    backend = Peers(Federation([Peer("data", store(case["data"]))]), reasoner.ontology.triples)
    assert rows(
        Executor(reasoner.planner, backend).answer(reasoner.parse(PROLOGUE + case["query"]))
    ) == expected(case)


@each(without("FILTER|OPTIONAL|MINUS|COUNT|LIMIT|GRAPH|FROM"))
def test_as_datalog(case, tmp_path):
    data = store(case["data"])
    reasoner = Reasoner(Inputs(ontology_file(tmp_path, case["ontology"]), data))
    query = reasoner.parse(PROLOGUE + case["query"])
    assert datalog_answers(reasoner, query, data) == {tuple(map(str, row)) for row in reasoner.answer(query)}


@each([case for case in ALL if case["expect"] == "inconsistent"])
def test_inconsistent(case, tmp_path):
    assert knowledge(tmp_path, case["ontology"], case["data"]).violations()


@pytest.mark.parametrize(
    ("name", "axioms"),
    [
        ("test-inside-recursion", ["B ⊓ ∃r.A ⊑ A"]),
        ("branching-recursion", ["∃l.A ⊓ ∃r.A ⊑ A"]),
        ("detour-inside-star", ["A ⊑ ∃r"]),
        (
            "hidden-conjunction-recurses",
            ["C1 ⊑ ∃p", "∃p⁻.C2 ⊑ D", "D ⊑ E", "∃p.E ⊑ A", "∃l.A ⊑ C1", "∃r.A ⊑ C2"],
        ),
    ],
)
def test_a_refusal_names_the_axioms(name, axioms, tmp_path):
    (case,) = [case for case in CASES if case["name"] == name]
    unrelated = ":X rdfs:subClassOf :A . :A rdfs:subClassOf :Y ."
    with pytest.raises(NotRewritable) as refusal:
        KnowledgeBase(ontology_file(tmp_path, case["ontology"] + unrelated)).rewrite(PROLOGUE + case["query"])
    named = str(refusal.value).rpartition(": ")[2].replace(".⊤", "").split("; ")
    assert sorted(named) == sorted(axioms)
