import pytest
from pyoxigraph import BlankNode, Variable

from sparql.algebra.describe import describe_as_construct
from sparql.oxigraph.engine import run
from sparql.oxigraph.tables import SolutionTable, run_over_tables
from tests.sparql.support import bag, iri, query, shown, store_of, through_tables

X, Y = Variable("x"), Variable("y")
STORE = store_of(":a :p _:n, :b . _:n :q 1 . :b :q 2 . :c :r 3 . :g { :a :p 4 } _:h { :a :p 5 }")


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?x ?unbound { ?x :p ?y }",
        "SELECT DISTINCT ?x { ?x :p ?y }",
        "SELECT * { :a :p [] }",
        "SELECT * { ?x :p ?y OPTIONAL { ?y :q ?z FILTER(?z = 1) } }",
        "SELECT * { ?x :p ?y FILTER NOT EXISTS { ?y :q 2 } }",
        "SELECT * { ?x :p ?y FILTER EXISTS { ?y :q ?z MINUS { :b :q ?z } } }",
        "SELECT (COUNT(*) AS ?n) { ?x :p ?y }",
        "SELECT * { GRAPH ?g { ?x :p ?y } }",
        "SELECT * { GRAPH :g { ?x :p ?y } GRAPH ?g {} }",
        "CONSTRUCT { ?y :back ?x } { ?x :p ?y }",
        "ASK { ?x :p ?y }",
        "ASK { ?x :none ?y }",
    ],
)
def test_tables_stand_in_for_the_data(text):
    assert bag(through_tables(STORE, query(text))) == bag(run(STORE, query(text)))


def test_columns_are_matched_by_name():
    node = BlankNode()
    for text in ("SELECT ?x ?y { ?x :p ?y }", "SELECT ?x ?y { ?x :p ?y } LIMIT 1"):
        assert list(run_over_tables(query(text), [SolutionTable((Y, X), [(node, iri("a"))])])) == [
            (iri("a"), node)
        ]


def test_a_missing_table_is_an_error():
    with pytest.raises(ValueError, match="0 tables were given for 1"):
        run_over_tables(query("ASK { ?x :p ?y }"), [])


@pytest.mark.parametrize(
    ("text", "triples"),
    [
        ("DESCRIBE :b :c", ["b q 2", "c r 3"]),
        ("DESCRIBE :c ?x { ?x :q 2 }", ["b q 2", "c r 3"]),
        ("DESCRIBE * { ?x :q 2 . ?y :r 3 OPTIONAL { ?x :none ?z } }", ["b q 2", "c r 3"]),
        ("DESCRIBE ?x { ?x :q ?n } ORDER BY DESC(?n) LIMIT 1", ["b q 2"]),
        ("DESCRIBE ?unbound {}", []),
        ("DESCRIBE * {}", []),
    ],
)
def test_describe(text, triples):
    construct = describe_as_construct(query(text))
    assert shown(run(STORE, construct)) == shown(through_tables(STORE, construct)) == triples
