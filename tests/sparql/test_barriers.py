"""A nested pattern sees no binding from outside it, in whichever way the query reaches Oxigraph."""

from collections import Counter
from random import Random

import pytest
from pyoxigraph import Quad, Store

from reasoner import KnowledgeBase
from sparql.errors import QueryError
from sparql.oxigraph.barriers import add_barriers
from sparql.oxigraph.correlation import work_around_exists
from tests.sparql.algebra import evaluate
from tests.sparql.strategies import NestingWriter, seeds
from tests.sparql.support import PROLOGUE, iri, named, query, shown, store_of, through_tables

DATA = ":a :p :b . :b :q :c . :c :r :d . :g { :a :p :b . :a :q :h }"
ONTOLOGY = store_of(":sub <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> :p .")

FAULTS = {
    "exists in a group": ("?x :p ?y { ?y :q ?z FILTER EXISTS { ?x :r [] } }", ["a b c"]),
    "exists in a union": ("?x :p ?y { ?y :q ?z FILTER NOT EXISTS { ?x :r [] } } UNION { ?y :r ?z }", []),
    "exists in a bind": (
        "?y :q ?z BIND(IF(EXISTS { ?x :r [] }, :yes, :no) AS ?w) VALUES (?x ?y) { (:a :b) }",
        ["yes a b c"],
    ),
    "exists before the last values": (
        "SELECT * { ?y :q ?z FILTER EXISTS { ?x :r [] } } VALUES (?x ?y) { (:a :b) }",
        ["a b c"],
    ),
    "exists in an optional": ("?x :p ?y OPTIONAL { { ?y :q ?z FILTER EXISTS { ?x :r [] } } }", ["a b c"]),
    "filter under two optionals": (
        "?x :p ?y OPTIONAL { ?y :q ?z OPTIONAL { { ?z :r ?w FILTER(?x != ?w) } } }",
        ["- a b c"],
    ),
    "bind under an optional": (
        "VALUES (?x ?y) { (:a :b) } { ?y :q ?z OPTIONAL { ?z :r [] BIND(COALESCE(?x, :none) AS ?w) } }",
        ["none a b c"],
    ),
    "minus under two optionals": (
        "?x :p ?y OPTIONAL { ?y :q ?z OPTIONAL { ?z :r ?w MINUS { [] :p [] } } }",
        ["d a b c"],
    ),
    "limit under two optionals": (
        "?x :p ?y OPTIONAL { ?y :q ?z OPTIONAL { SELECT ?y ?w { ?y :p|:q ?w } ORDER BY ?y LIMIT 1 } }",
        ["- a b c"],
    ),
    "minus that shares nothing": ("?x :p ?y FILTER EXISTS { ?y :q ?z MINUS { ?v :r ?w } }", ["a b"]),
    "minus after blank nodes": ("[] :p [] FILTER EXISTS { ?y :q ?z MINUS { ?v :r ?w } }", [""]),
    "minus that may share": (
        "?x :p ?y FILTER EXISTS { ?y :q ?z OPTIONAL { ?z :p ?w } MINUS { ?v :r ?w } }",
        ["a b"],
    ),
    "bind to the tested row": ("?x :p ?y FILTER EXISTS { BIND(:c AS ?y) }", []),
    "hidden variable": ("?x :p ?y FILTER EXISTS { SELECT ?y { ?y :q ?z FILTER(!BOUND(?x)) } }", ["a b"]),
    "graph name in a filter": ("GRAPH ?g { ?x :p ?y FILTER(!BOUND(?g)) }", ["g a b"]),
    "graph name in an optional": ("GRAPH ?g { ?x :p ?y OPTIONAL { ?x :q ?g } }", []),
    "graph name in a bind": ("GRAPH ?g { ?x :p ?y BIND(:h AS ?g) }", []),
}


def answers(store, text):
    """Plain, over tables, and rewritten on data from which :p has to be inferred."""
    implicit = Store()
    implicit.extend(Quad(s, iri("sub") if p == iri("p") else p, o, graph) for s, p, o, graph in store)
    yield KnowledgeBase(data=store).query(PROLOGUE + text)
    yield through_tables(store, query(text))
    yield KnowledgeBase(ONTOLOGY, implicit).query(PROLOGUE + text)


@pytest.mark.parametrize(("body", "rows"), FAULTS.values(), ids=FAULTS)
def test_a_fault_of_scope_is_worked_around(body, rows):
    store, text = store_of(DATA), f"SELECT * {{ {body} }}"
    assert [shown(result) for result in answers(store, text)] == [rows] * 3
    assert shown(store.query(PROLOGUE + text)) != rows, "Oxigraph no longer needs this workaround"


@pytest.mark.parametrize(
    ("body", "rows"),
    [
        ("?x :p ?y FILTER EXISTS { :c :p? ?y }", []),
        ("?x :p ?y FILTER EXISTS { BIND(:b AS ?y) }", ["a b"]),
        ("?x :p ?y FILTER EXISTS { ?y :q ?z OPTIONAL { ?z :r ?w } MINUS { ?v :r ?w } }", []),
        ("?x :p ?y FILTER EXISTS { ?y :q ?z MINUS { ?x :p ?y } }", []),
    ],
)
def test_exists_still_sees_its_row(body, rows):
    assert [shown(result) for result in answers(store_of(DATA), f"SELECT * {{ {body} }}")] == [rows] * 3


@pytest.mark.parametrize(
    "body",
    [
        "?x :p ?y OPTIONAL { ?y :q ?z OPTIONAL { ?y :r ?w FILTER(?w != ?z) } }",
        "?x :p ?y OPTIONAL { ?y :q ?z FILTER NOT EXISTS { ?x :r ?z } } ?y :r ?w",
        "?x :p ?y { ?y :q ?z FILTER EXISTS { ?y :r ?w } }",
        "?x :p ?y { ?y :q ?z FILTER(BOUND(?x)) } MINUS { ?x :r ?w }",
        "?x :p ?y OPTIONAL { ?y :q ?z OPTIONAL { SELECT DISTINCT ?y ?w { ?y :r ?w } } }",
        "?x :p ?y FILTER EXISTS { ?y :q ?z BIND(?z AS ?w) MINUS { ?z :r [] } { SELECT ?y { ?y :r ?v } } }",
    ],
)
def test_a_query_that_is_not_at_risk_keeps_its_plan(body):
    whole = query(f"SELECT * {{ {body} }}")
    assert add_barriers(work_around_exists(whole)) is whole


def test_mending_cannot_grow_a_query_until_it_crashes_oxigraph():
    names = [f"?v{number}" for number in range(101)]
    binds = " ".join(f"BIND(1 AS {name})" for name in names)
    with pytest.raises(QueryError, match="inside EXISTS: the limit is 100"):
        work_around_exists(query(f"ASK {{ VALUES ({' '.join(names)}) {{}} FILTER EXISTS {{ {binds} }} }}"))


@pytest.mark.parametrize("seed", seeds(200))
def test_random_queries_mean_what_the_algebra_says(seed):
    writer = NestingWriter(Random(seed), graphs=seed % 2)
    text, store = writer.query(), store_of(writer.dataset())
    rows = evaluate(store, query(text))
    expected = Counter(frozenset((name.value, term) for name, term in row.items()) for row in rows)
    assert [named(result) for result in answers(store, text)] == [expected] * 3, text
