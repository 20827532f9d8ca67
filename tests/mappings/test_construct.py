import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import NamedNode, Quad, Store

from reasoner.errors import LimitExceeded, ReasonerError
from reasoner.readers.mappings import read_construct
from sparql.syntax.printer import to_text
from sparql.syntax.tree import BGP, Group, Query
from tests.mappings.reading import PREFIXES, said


def construct(text):
    return read_construct(text, PREFIXES, "m.rq")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("CONSTRUCT { ?x b:p [ b:q ?y ] } WHERE { ?x a:p ?y }", ["?x a:p ?y -> ?x b:p _1, _1 b:q ?y"]),
        ("CONSTRUCT WHERE { ?x a:p ?y }", ["?x a:p ?y -> ?x a:p ?y"]),
        ("CONSTRUCT { ?y ?p ?x } { ?x ?p ?y }", ["?x ?p ?y -> ?y ?p ?x"]),
        ("CONSTRUCT { ?x a b:C } { ?x a:p [ a:q 1 ] }", ["?x a:p ?1, ?1 a:q 1 -> ?x a b:C"]),
        ("CONSTRUCT { ?x b:p ?y } { ?x ^(a:p/a:q) ?y }", ["?1 a:q ?x, ?y a:p ?1 -> ?x b:p ?y"]),
        ("CONSTRUCT { ?x a b:C } { ?x a:p/a:q ?z1 }", ["?x a:p ?1, ?1 a:q ?2 -> ?x a b:C"]),
        (
            "CONSTRUCT { ?x a b:C } { { ?x a a:C } UNION { ?x a a:D } ?x a:p ?y }",
            ["?x a a:C, ?x a:p ?y -> ?x a b:C", "?x a a:D, ?x a:p ?y -> ?x a b:C"],
        ),
        ("CONSTRUCT { a:i owl:sameAs b:i . a:i a b:C } WHERE {}", [" -> a:i a b:C", "a:i = b:i"]),
    ],
)
def test_one_query(text, expected):
    assert said(construct(text)) == expected


def test_several_queries_share_their_prologue():
    found = construct(
        """BASE <http://a.example/> PREFIX c: <http://b.example/> # CONSTRUCT {
        construct { ?x c:construct "} CONSTRUCT {" } where { ?x <p#CONSTRUCT> ?construct } ;
        CONSTRUCT { ?x c:q ?y } WHERE { ?x <q> ?y }
        PREFIX c: <http://a.example/>
        CONSTRUCT { ?x c:r ?y } WHERE { ?x c:q ?y } ; # the end"""
    )
    assert said(found) == [
        '?x <http://a.example/p#CONSTRUCT> ?1 -> ?x b:construct "} CONSTRUCT {"',
        "?x a:q ?y -> ?x a:r ?y",
        "?x a:q ?y -> ?x b:q ?y",
    ]
    assert [mapping.source for mapping in found.mappings] == ["m.rq, line 2", "m.rq, line 3", "m.rq, line 5"]


@pytest.mark.parametrize(
    ("where", "named"),
    [
        ("{ ?x a:p ?y OPTIONAL { ?y a:q 1 } }", "OPTIONAL"),
        ("{ ?x a:p ?y FILTER (?y > 1) }", "FILTER"),
        ("{ ?x a:p ?y MINUS { ?y a:q 1 } }", "MINUS"),
        ("{ ?x a:p ?z BIND (1 AS ?y) }", "BIND"),
        ("{ ?x a:p ?y VALUES ?y { 1 } }", "VALUES"),
        ("{ ?x a:p ?y } VALUES ?y { 1 }", "VALUES"),
        ("{ GRAPH a:g { ?x a:p ?y } }", "GRAPH"),
        ("{ SERVICE a:s { ?x a:p ?y } }", "SERVICE"),
        ("{ SELECT * { ?x a:p ?y } }", "a subquery"),
        ("FROM a:g { ?x a:p ?y }", "FROM"),
        ("{ ?x a:p ?y } LIMIT 0", "LIMIT"),
        ("{ ?x a:p* ?y }", "a path with *"),
        ("{ ?x a:q/a:p+ ?y }", "a path with +"),
        ("{ ?x a:p? ?y }", "a path with ?"),
        ("{ ?x !a:p ?y }", "a negated property set"),
        ("{ ?x a:p ?z }", "the template has ?y"),
        ("{ { ?x a:p ?y } UNION { ?x a a:C } }", "the template has ?y"),
    ],
)
def test_what_a_mapping_cannot_have_is_named(where, named):
    with pytest.raises(ReasonerError, match=r"^m\.rq: ") as error:
        construct("CONSTRUCT { ?x b:p ?y } " + where)
    assert named in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "m.rq, line 1, column 1: the query ends too soon"),
        ("ASK { ?x a:p ?y }", "m.rq: a mapping is a CONSTRUCT query, not ASK"),
        ("CONSTRUCT {} { ?x a:p ?y }", "m.rq: a mapping cannot have an empty template"),
        ("CONSTRUCT WHERE { ?x a:p ?y }\n\nCONSTRUCT WHERE { ?x c:p ?y }", "m.rq, line 3, column 22: "),
        ("CONSTRUCT WHERE { ?x a:p ?y }\r\nSELECT * {}", "m.rq, line 2: a mapping is a CONSTRUCT"),
        ("CONSTRUCT WHERE { ?x a:p ?y }; oops", "m.rq, line 1, column 32: "),
    ],
)
def test_errors_say_where(text, message):
    with pytest.raises(ReasonerError) as error:
        construct(text)
    assert str(error.value).startswith(message)


def test_unions_do_not_multiply_without_end():
    with pytest.raises(LimitExceeded, match="more than 10,000 mappings"):
        construct("CONSTRUCT { ?x b:p ?y } { ?x " + "/".join(["(a:p|a:q)"] * 40) + " ?y }")


PATHS = st.recursive(
    st.sampled_from(["a:p", "a:q"]),
    lambda paths: (
        paths.map("^({})".format) | st.builds("({}{}{})".format, paths, st.sampled_from("/|"), paths)
    ),
    max_leaves=6,
)
EDGES = st.lists(st.tuples(*map(st.sampled_from, ("123", "pq", "123"))), max_size=8)


@settings(max_examples=60, deadline=None)
@given(PATHS, PATHS, EDGES)
def test_the_mappings_derive_what_the_query_constructs(first, second, edges):
    store = Store()
    store.extend(Quad(*(NamedNode(PREFIXES["a"] + name) for name in edge)) for edge in edges)
    text = f"CONSTRUCT {{ ?x b:p ?y }} {{ {{ ?x {first} [ a:p ?y ] }} UNION {{ ?x {second} ?y }} }}"
    plain = (Query("CONSTRUCT", Group((BGP(m.body),)), template=m.head) for m in construct(text).mappings)
    derived = {triple for query in plain for triple in store.query(to_text(query))}
    assert derived == set(store.query(text, prefixes=PREFIXES))
