from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import pytest
import rdflib
from pyoxigraph import RdfFormat

import ontopath
import reasoner
from reasoner import KnowledgeBase, NotRewritable, ReasonerError
from sparql.results.result import Result
from tests.oracle.support import PROLOGUE, query, store
from tests.support import ask, datalog_answers, knowledge, ontology_file, rows

INSTANCES = "SELECT ?x { ?x a :A }"


def test_the_public_names():
    assert reasoner.__all__ == ["KnowledgeBase", "NotRewritable", "ReasonerError"]
    assert issubclass(NotRewritable, ReasonerError)


def test_every_argument_is_optional():
    assert ask(KnowledgeBase(), "SELECT ?n { VALUES ?n { 1 } }") == ['"1"']


def test_rdflib_graphs_in_and_an_rdflib_result_out():
    ontology = rdflib.Graph().parse(data=PROLOGUE + ":B rdfs:subClassOf :A .", format="turtle")
    data = rdflib.Graph().parse(data=PROLOGUE + ":b a :B .", format="turtle")
    result = KnowledgeBase(ontology, data).query(PROLOGUE + INSTANCES).to_rdflib()
    assert [row.x for row in result] == [rdflib.URIRef("http://example.org/b")]


def test_the_namespaces_of_xml_yield_to_the_prefixes_of_the_data(tmp_path):
    (ontology := tmp_path / "ontology.rdf").write_text(
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:xml:" xmlns:o="urn:o:"'
        ' xmlns:xsd="urn:not-xsd:"/>'
    )
    (data := tmp_path / "data.ttl").write_text("@prefix : <urn:data:> . :a <urn:o:p> 1 .")
    assert KnowledgeBase(ontology, data).query("ASK { :a o:p '1'^^xsd:integer }")


def test_a_query_may_use_the_prefixes_of_the_files(tmp_path):
    assert rows(knowledge(tmp_path, ":B rdfs:subClassOf :A .", ":b a :B .").query(INSTANCES)) == [":b"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (":b a :B .", [":a", ":b"]),
        (":c :r :a .", [":a", ":c"]),
        (":a :r 1 . :d :r 1 . :e :r :a .", [":a", ":e"]),
    ],
)
def test_a_store_that_changes_between_queries(change, expected, tmp_path):
    data = store(":a a :A ; :r :a .")
    kb = KnowledgeBase(ontology_file(tmp_path, "B ⊑ A\n∃r.A ⊑ A\n∃r⁻.A ⊑ A"), data)
    assert ask(kb, INSTANCES) == [":a"]
    data.load(PROLOGUE + change, RdfFormat.TURTLE)
    assert ask(kb, INSTANCES) == expected
    data.clear()
    assert ask(kb, INSTANCES) == []


def test_a_result_can_be_read_twice_and_from_any_thread(tmp_path):
    kb = knowledge(tmp_path, "B ⊓ ∃r.A ⊑ A", ":a a :B ; :r :b . :b a :A .")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(kb.query, [f"{PROLOGUE}SELECT ?x{i} {{ ?x{i} a :A }}" for i in range(12)]))
    assert all(rows(result) == rows(result) == [":a", ":b"] for result in results)


def test_construct_and_describe_see_entailed_triples(tmp_path):
    kb = knowledge(tmp_path, "B ⊑ A\nB ⊑ ∃r", ":b a :B .")
    assert ask(kb, "CONSTRUCT { ?x :is :some } { ?x :r [] }") == [":b :is :some"]
    assert ask(kb, "DESCRIBE ?x { ?x a :A }") == [":b rdf:type :A", ":b rdf:type :B"]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: KnowledgeBase().query("SELECT"),
        lambda: KnowledgeBase().query(None),
        lambda: KnowledgeBase().query(r'SELECT ?x { VALUES ?x { "\b" } }').serialize("xml"),
        lambda: KnowledgeBase().query("ASK {}").serialize("ttl"),
        lambda: KnowledgeBase().query("ASK { SERVICE <http://127.0.0.1:9/> { ?s ?p ?o } }"),
        lambda: KnowledgeBase().rewrite("ASK {}", to="sql"),
        lambda: KnowledgeBase(data="absent.ttl"),
        lambda: KnowledgeBase(data=7),
        lambda: KnowledgeBase(data=store(), endpoint="http://127.0.0.1:9/"),
    ],
)
def test_bad_input_is_a_reasoner_error(misuse):
    with pytest.raises(ReasonerError):
        misuse()


def test_the_printed_rewriting(tmp_path):
    kb = knowledge(tmp_path, "∃r.A ⊑ A\np ⊑ r\nB ⊑ A")
    assert kb.rewrite(PROLOGUE + INSTANCES).splitlines() == [
        "PREFIX : <http://example.org/>",
        "",
        "SELECT DISTINCT ?x WHERE {",
        "  VALUES ?_1 { :A :B }",
        "  ?_2 a ?_1 .",
        "  ?x (:p|:r)* ?_2 .",
        "}",
    ]


def test_a_rewriting_says_where_it_cannot_keep_literals_out(tmp_path):
    text = knowledge(tmp_path, "∃r.A ⊑ A\n∃r⁻.A ⊑ A").rewrite(PROLOGUE + INSTANCES)
    assert text.startswith("# Exact where no value of :r is a literal")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SELECT ?x { ?x a :A OPTIONAL { ?x :p ?y } }", "OPTIONAL"),
        ("SELECT ?x { ?x a :A } LIMIT 1", "plain SELECT"),
        ("SELECT ?x ?y { { ?x a :A } UNION { ?y a :A } }", "unbound"),
    ],
)
def test_what_datalog_refuses(text, cause):
    with pytest.raises(NotRewritable, match=cause):
        KnowledgeBase().rewrite(PROLOGUE + text, to="datalog")


@pytest.mark.parametrize(
    ("damaged", "missing", "unsound"),
    [(":A :C", [":b"], []), (":A :B :C :D", [], [":d"]), (":A :B :C", [], [])],
)
def test_check_finds_a_branch_removed_from_a_rewriting_or_added(damaged, missing, unsound, tmp_path):
    data = ":b a :B . :c a :C . :d a :D ."
    kb = knowledge(tmp_path, "B ⊑ A\nC ⊑ A", data)
    rewriting = kb.rewrite(PROLOGUE + INSTANCES)
    assert ":A :B :C" in rewriting
    answers = Result(store(data).query(rewriting.replace(":A :B :C", damaged)))
    report = kb._reasoner.oracle().check(query(INSTANCES), answers)
    found = [rows(Result(part, ["x"])) for part in (report.missing, report.unsound)]
    assert found == [missing, unsound]
    assert report.agrees == (not missing and not unsound)


def test_a_path_of_length_zero_ranges_over_the_ontology_too():
    kb = KnowledgeBase(store(":p rdfs:subPropertyOf :q ."), store(":a :p :b ."))
    text = "SELECT DISTINCT ?x { ?x :q* [] }"
    assert ask(kb, text) == [":a", ":b", ":p", ":q"]
    assert len(datalog_answers(kb._reasoner, query(text), store(":a :p :b ."))) == 4


@pytest.mark.parametrize("ontology", ["∃p⁻ ⊑ A", "∃p⁻ ⊑ A\n∃p⁻.A ⊓ ∃p⁻ ⊑ B\n∃q.A ⊓ B ⊑ A"])
def test_a_triple_term_is_no_instance(ontology, tmp_path):
    kb = knowledge(tmp_path, ontology, ":a :p :b, <<( :a :b :c )>> ; :q :b .")
    assert ask(kb, INSTANCES) == [":b"]


@pytest.mark.parametrize("option", ["store", "peers", "endpoint", "bolt", "names"])
def test_an_option_that_takes_one_place_refuses_a_list(option):
    with pytest.raises(ReasonerError, match=f"{option} takes one"):
        KnowledgeBase(**{option: ["place"]})


def test_the_package_ontopath_has_the_same_names():
    assert [getattr(ontopath, name) for name in reasoner.__all__] == [
        getattr(reasoner, name) for name in reasoner.__all__
    ]
    assert ontopath.__version__ == version("ontopath")
