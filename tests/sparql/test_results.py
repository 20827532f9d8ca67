import io
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import permutations

import pyoxigraph as ox
import pytest
import rdflib

from sparql.errors import EngineFailure, QueryError, SparqlError
from sparql.oxigraph.engine import run
from sparql.oxigraph.solutions import LazySolutions
from sparql.results.interop import quads_from_rdflib, term_from_rdflib, term_to_rdflib
from sparql.results.result import GRAPH_FORMATS, Result
from tests.sparql.support import EX, bag, iri, query, store_of

STORE = store_of(':a :p _:b, " tab\\t\\r\\n\\"<b>", 1.5, "é"@fr .')
SELECT = query("SELECT ?o ?none { :a :p ?o }")


def read(result, how):
    return list(result) if how == "rows" else result.serialize(how)


@pytest.mark.parametrize(("first", "second"), list(permutations(["rows", "json", "xml", "csv", "tsv"], 2)))
def test_an_earlier_reading_does_not_change_a_later_one(first, second):
    result = run(STORE, SELECT)
    assert read(result, first) == read(result, first)
    assert read(result, second) == read(run(STORE, SELECT), second)


def test_rows():
    result = Result([(iri("a"), None)], ["x", ox.Variable("y")])
    (row,) = result
    assert (result.variables, len(result), result.form) == (["x", "y"], 1, "SELECT")
    assert row == (row["x"], row["?y"]) == (row[ox.Variable("x")], row[1]) == (iri("a"), None)
    assert pickle.loads(pickle.dumps(row))["x"] == iri("a")
    assert not Result([], ["x"])


@pytest.mark.parametrize("truth", [True, False])
@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_ask(truth, format):
    written = Result(truth).serialize(format)
    assert bool(ox.parse_query_results(written, ox.QueryResultsFormat.from_extension(format))) == truth
    assert bool(Result(truth)) == Result(truth).to_rdflib().askAnswer == truth


@pytest.mark.parametrize("format", GRAPH_FORMATS)
def test_a_graph_holds_each_triple_once(format):
    result = run(STORE, query("CONSTRUCT { :a :q :b } { :a :p ?o }"))
    written = [quad.triple for quad in ox.parse(result.serialize(format), GRAPH_FORMATS[format])]
    assert written == list(result) == [ox.Triple(iri("a"), iri("q"), iri("b"))]
    assert b":a :q :b" in result.serialize("ttl")
    assert result.serialize("csv").splitlines()[0] == b"subject,predicate,object"


def test_a_format_that_does_not_fit_is_refused():
    with pytest.raises(QueryError, match="SELECT results have no format 'ttl'"):
        run(STORE, SELECT).serialize("ttl")


def test_the_table_lines_up_and_escapes():
    rows = [(ox.Literal("漢字"), iri("a")), (ox.Literal("\u202e"), None), (ox.Literal("e\u0301"), iri("b"))]
    table = Result(rows, ["x", "y"], prefixes={"": EX}).serialize("table").decode()
    assert table.splitlines() == [
        "x         y",
        "────────  ──",
        '"漢字"    :a',
        '"\\u202e"',
        '"e\u0301"       :b',
    ]


def test_html_keeps_text_as_text():
    result = run(STORE, SELECT)
    result.notes.append("<script>")
    page = result._repr_html_()
    assert "&lt;b&gt;" in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize("how", ["rows", "json", "csv"])
def test_a_failure_in_mid_result_is_never_a_short_answer(how):
    broken = partial(ox.parse_query_results, b"?x\n1\n<broken\n", ox.QueryResultsFormat.TSV)
    result = Result(LazySolutions(broken(), broken))
    for _ in range(2):
        with pytest.raises(EngineFailure):
            read(result, how)


def test_a_closed_pipe_is_not_blamed_on_the_engine():
    class Closed(io.BytesIO):
        def write(self, _):
            raise BrokenPipeError

    result = run(STORE, SELECT)
    with pytest.raises(BrokenPipeError):
        result.write(Closed(), "tsv")
    assert len(result) == 4


def test_results_cross_threads():
    with ThreadPoolExecutor(1) as pool:
        made_here = run(STORE, SELECT)
        assert pool.submit(bag, made_here).result() == bag(pool.submit(run, STORE, SELECT).result())


def test_rdflib_gets_the_same_terms():
    converted = run(STORE, SELECT).to_rdflib()
    assert {term_from_rdflib(row.o) for row in converted} == {quad.object for quad in STORE}
    graph = run(STORE, query("CONSTRUCT WHERE { ?s ?p ?o }")).to_rdflib().graph
    assert set(quads_from_rdflib(graph)) == set(STORE)
    padded = ox.Literal("01", datatype=ox.NamedNode(str(rdflib.XSD.integer)))
    assert term_from_rdflib(term_to_rdflib(padded)) == padded


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_dataset_keeps_its_graphs():
    store = store_of(":a :p :b . :g { :a :p :c }")
    dataset = rdflib.Dataset().parse(data=store.dump(format=ox.RdfFormat.TRIG), format="trig")
    assert set(quads_from_rdflib(dataset)) == set(store)


def test_what_is_not_rdf_is_refused():
    graph = rdflib.Graph().add((rdflib.Literal(1), rdflib.RDF.value, rdflib.BNode("odd label")))
    with pytest.raises(SparqlError, match="not an RDF triple"):
        list(quads_from_rdflib(graph))


@pytest.mark.parametrize(
    ("predicate", "value", "format", "cause"),
    [
        ("p", ox.Triple(iri("a"), iri("b"), iri("c")), "jsonld", "a triple term"),
        ("42", iri("b"), "rdf", "does not end in a name"),
        ("p", ox.Literal("\x01"), "rdf", "U.0001"),
    ],
)
def test_a_syntax_refuses_what_it_cannot_hold(predicate, value, format, cause):
    with pytest.raises(QueryError, match=cause):
        Result([ox.Triple(iri("a"), iri(predicate), value)]).serialize(format)
