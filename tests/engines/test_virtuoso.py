"""The examples and the rewriting cases, with their data in a real Virtuoso."""

import re
import shutil

import pytest

from reasoner import KnowledgeBase, NotRewritable, ReasonerError
from tests.engines.launch import GRAPH, stored
from tests.examples import EXAMPLES, read_answer
from tests.oracle.support import store
from tests.rewriting.test_cases import each, expected, without
from tests.support import ask, ontology_file

# These test the properties of edges, which no SPARQL 1.1 endpoint can read.
EDGE_TESTS = {f"social-network/{name}" for name in ("q2", "q3", "veterans")} | {"driving-scenes/close-calls"}
OVER_PEERS = [example for example in EXAMPLES if "peers" in example.inputs]
OVER_DATA = [example for example in EXAMPLES if "data" in example.inputs]


def at_endpoint(server, example):
    inputs = example.inputs
    url = server.load(stored(inputs.pop("data")))
    return KnowledgeBase(**inputs, endpoint=url)


def assert_answers(kb, example):
    result = kb.query(example.text)
    assert read_answer(result.serialize("tsv")) == example.expected
    assert result.exact


@pytest.mark.parametrize("example", [e for e in OVER_DATA if str(e) not in EDGE_TESTS], ids=str)
def test_an_example(virtuoso_server, example):
    assert_answers(at_endpoint(virtuoso_server, example), example)


@pytest.mark.parametrize("example", [e for e in OVER_DATA if str(e) in EDGE_TESTS], ids=str)
def test_an_edge_test_is_refused(virtuoso_server, example):
    with pytest.raises(NotRewritable, match="edge properties"):
        at_endpoint(virtuoso_server, example).query(example.text)


@pytest.mark.parametrize("example", OVER_PEERS, ids=str)
def test_an_example_with_each_peer_in_virtuoso(virtuoso_server, example, tmp_path):
    def hosted(line):
        url = virtuoso_server.load(stored(example.folder / line[1]), f"urn:peer:{line[1]}")
        return f'endpoint = "{url}"'

    peers = shutil.copytree(example.folder, tmp_path / "example") / "peers.toml"
    text, moved = re.subn(r'data = \["(.+)"\]', hosted, peers.read_text(encoding="utf-8"))
    assert moved == text.count("[[peer]]")
    peers.write_text(text, encoding="utf-8")
    assert_answers(KnowledgeBase(peers=peers), example)


@each(without("GRAPH|FROM"))
def test_a_rewriting_case(virtuoso_server, case, tmp_path):
    url = virtuoso_server.load(store(case["data"]))
    kb = KnowledgeBase(ontology_file(tmp_path, case["ontology"]), endpoint=url)
    assert ask(kb, case["query"]) == expected(case)


def test_a_named_graph_takes_plain_joins_only(virtuoso_server, tmp_path):
    url = virtuoso_server.load(store(":a :p :b . :b :q :c ; a :B .")).partition("?")[0]
    kb = KnowledgeBase(ontology_file(tmp_path, "B ⊑ A"), endpoint=url)
    assert ask(kb, f"SELECT ?x {{ GRAPH <{GRAPH}> {{ ?x :p [ :q :c ] }} }}") == [":a"]
    with pytest.raises(ReasonerError, match="leave out GRAPH and FROM"):
        ask(kb, f"SELECT ?x FROM <{GRAPH}> {{ ?x a :A }}")


def test_the_axioms_in_the_data_are_noted_or_used(virtuoso_server):
    axioms = "[ owl:unionOf (:A [ owl:onProperty :p ; owl:someValuesFrom :B ]) ] rdfs:subClassOf :C ."
    url = virtuoso_server.load(store(f"{axioms} :q a owl:SymmetricProperty . :a :p :b ; :q :c . :b a :B ."))
    query = "SELECT ?x ?y { ?x a <http://example.org/C> . ?y <http://example.org/q> ?x }"
    assert "holds axioms" in KnowledgeBase(endpoint=url).query(query).notes[0]
    kb = KnowledgeBase(endpoint=url, axioms_in_data=True, union_default_graph=True)
    assert ask(kb, query) == [":a :c"]
