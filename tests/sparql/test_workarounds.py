import pytest

from sparql.algebra.scopes import replace_bgps
from sparql.errors import QueryError
from sparql.oxigraph.engine import run
from sparql.oxigraph.workarounds import work_around_graphs, work_around_paths
from sparql.syntax.variables import fresh_variables
from tests.sparql.support import query, shown, store_of

STORE = store_of(":a :p :b ; :q :b . :b :p :a . :g { :a :p 1, 2 } :h { :b :q 3 }")


def worked_around(whole, store=STORE):
    fresh = fresh_variables(whole)
    return replace_bgps(
        work_around_graphs(whole, store.named_graphs), lambda bgp: work_around_paths(bgp.pattern, fresh)
    )


@pytest.mark.parametrize(
    ("body", "rows"),
    [
        (":z :p* ?o", ["z"]),
        ("?s ^:p? :z", ["z"]),
        (":a :p* ?o", ["a", "b"]),
        (":z :p* :z", [""]),
        (":z :p* :y", []),
        (":z (:p?)+ []", [""]),
        (":z :p*/:q* :z", [""]),
        (":a :p|:q ?o", ["b", "b"]),
        (":a (:p|:q)/:p ?o", ["a", "a"]),
        ("_:s :p|:q :b . _:s :p ?o", ["b", "b"]),
        (":a :p|:q" + "|:other" * 60 + " ?o", ["b", "b"]),
        ("GRAPH ?g { :z :p* ?o }", ["g z", "h z"]),
        ("GRAPH ?g { :z :p* :z }", ["g", "h"]),
        ("GRAPH :none { :z :p* ?o }", []),
        ("GRAPH ?g { SELECT (COUNT(*) AS ?n) { [] :p ?o } }", ["g 2", "h 0"]),
        ("GRAPH ?g { VALUES ?x { 1 } }", ["g 1", "h 1"]),
        ("GRAPH :none { VALUES ?x { 1 } }", []),
        ("GRAPH ?g { ?s :q ?o MINUS { ?x :q ?y } }", ["h 3 b"]),
        ("GRAPH ?g { GRAPH ?h { :b :q 3 } }", ["g h", "h h"]),
        ("SELECT ?y { ?x :q [] } GROUP BY (?x AS ?y)", ["a"]),
        ("SELECT (COUNT(DISTINCT *) AS ?n) { [] :p [] }", ["1"]),
    ],
)
def test_the_answer_is_the_one_of_the_standard(body, rows):
    assert shown(run(STORE, worked_around(query(f"SELECT * {{ {body} }}")))) == rows


def test_from_named_chooses_the_graphs():
    assert shown(
        run(STORE, worked_around(query("SELECT ?g FROM NAMED :h { GRAPH ?g { SELECT * {} } }")))
    ) == ["h"]


def test_a_sound_query_is_left_alone():
    whole = query("ASK { ?x (:p|:q)* ?y . :a :p+/:q* ?z GRAPH ?g { VALUES ?x { 1 } ?x :p ?y } }")
    assert worked_around(whole) is whole


def test_a_graph_without_a_name_is_not_skipped_in_silence():
    with pytest.raises(QueryError, match="named by a blank node"):
        worked_around(query("ASK { GRAPH ?g { SELECT * {} } }"), store_of("_:g { :a :p :b }"))
