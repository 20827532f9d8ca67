import os
import subprocess
import sys

import pytest
from pyoxigraph import Literal, NamedNode, Store, Variable

from reasoner.readers.queries import read_query
from sparql.algebra.scopes import bgps_in
from sparql.errors import QueryError, ReasonerError
from sparql.oxigraph import limits as engine_limits
from sparql.oxigraph.engine import run
from sparql.syntax import limits
from sparql.syntax.parser import parse
from sparql.syntax.paths import Alternative, Inverse, NegatedSet
from sparql.syntax.tree import BGP, Filter
from sparql.syntax.vocabulary import DECIMAL
from tests.sparql.support import EX, PREFIXES, iri, query


def only_triple(text):
    (triple,) = query(f"ASK {{ {text} }}").where.elements[0].triples
    return triple


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: the query ends too soon; expected 'ASK', 'BASE'"),
        ("SELECT ?x {\r\n  ?x :p }", "2:9: unexpected '}'; expected an object"),
        ("SELECT ?x { ?x :p ?y ?x :q ?z }", "1:22: unexpected '?x'; expected '.', ';' or '}'"),
        ("SELECT ?x { ?x }", "1:16: unexpected '}'; expected a predicate"),
        ("ASK { FILTER(1 + ) }", "1:18: unexpected ')'; expected an expression"),
        ("SELCT ?x {}", "1:1: unknown word 'SELCT'"),
        ("ASK { ?x foaf:p ?y }", "1:10: the prefix foaf: is not declared"),
        ("ASK { ?\\u0078 foaf:p ?y }", "1:15: the prefix foaf: is not declared"),
        ("ASK { ?x <p> ?y }", "1:10: <p> is a relative IRI"),
        ("ASK { ?x <a b> ?y }", "1:10: unexpected '<'; an IRI ends"),
        ("ASK { ?x <http://[> ?y }", "1:10: <http://[> is not a valid IRI"),
        ("ASK { ?x <a:\x85> ?y }", "1:10: <a:\\x85> is not a valid IRI"),
        ("ASK { ?x :p <<( :a :b :c )>> }", "1:13: unexpected '<'; the triple terms of SPARQL 1.2"),
        ("ASK { ?x :p 'a }", "1:13: this string is never closed"),
        ("ASK { ?x :p 'a\\d' }", "1:15: a backslash cannot be followed by 'd'"),
        ("ASK { ?x :p '\\uD800' }", "1:14: \\uD800 is not a Unicode character"),
        ("ASK { ?x :p '\udc80' }", "1:14: the query is not valid Unicode"),
        ("ASK { ?x\u00a0:p 1 }", "1:9: unexpected character U+00A0"),
        ("PREFIX x: <a:> insert data {}", "1:16: updates are not supported"),
        ("ASK { _:b :p 1 OPTIONAL { _:b :q 2 } }", "1:27: _:b is used in two graph patterns"),
        ("ASK { ?x :p 1 BIND(2 AS ?x) }", "1:25: BIND cannot set ?x"),
        ("SELECT (1 AS ?x) { ?x :p 1 }", "1:14: AS cannot set ?x"),
        ("SELECT ?y { ?x :p ?y } GROUP BY ?x", "1:8: ?y must be in GROUP BY"),
        ("SELECT * { ?x :p ?y } GROUP BY ?x", "1:8: SELECT * cannot be used"),
        ("ASK { FILTER(COUNT(*) > 1) }", "1:14: COUNT cannot be used in FILTER"),
        ("SELECT (SUM(MAX(?x)) AS ?n) {}", "1:13: MAX cannot be used in another aggregate"),
        ("SELECT (SUM(*) AS ?n) {}", "1:13: SUM takes an expression"),
        ("ASK { FILTER(STR(1, 2)) }", "1:14: STR takes 1 argument, not 2"),
        ("ASK { VALUES (?x ?y) { (1) } }", "1:24: each row needs one value for each variable"),
        ("CONSTRUCT { ?x :p+ ?y } {}", "1:13: a CONSTRUCT template cannot hold a property path"),
    ],
)
def test_an_error_names_the_place_and_the_cause(text, message):
    with pytest.raises(QueryError) as error:
        parse(text, prefixes={"": EX}, name="q.rq")
    line, column, cause = message.split(":", 2)
    assert str(error.value).startswith(f"q.rq, line {line}, column {column}:{cause}")


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("-2.50", Literal("-2.50", datatype=DECIMAL)),
        ("'''a'b\n'''", Literal("a'b\n")),
        ("'\\\\u0041\\u0041'", Literal("\\u0041A")),
        ("'x'@en-GB", Literal("x", language="en-gb")),
        ("TRUE", Literal(True)),
        (":a\\.b%20c.", iri("a.b%20c")),
        (":食べる", iri("食べる")),
        ("$x", Variable("x")),
    ],
)
def test_terms(text, term):
    assert only_triple(f":s :p {text}").object == term


def test_relative_iris_resolve_in_any_scheme():
    parsed = parse("PREFIX : <../v#> ASK { :a :a :a }", base="app://host/x/y/z")
    assert parsed.where.elements[0].triples[0].subject == NamedNode("app://host/x/v#a")


def test_declared_prefixes_win_and_unused_fallbacks_are_dropped():
    parsed = parse("PREFIX a: <x:1> ASK { a:s b:p 1 }", prefixes={"a": "x:2", "b": "x:3", "c": "x:4"})
    assert parsed.prefixes == {"a": "x:1", "b": "x:3"}


def test_a_byte_order_mark_and_old_line_ends_change_nothing():
    assert query("\ufeffASK { # note\r ?x :p 1 }\r\n") == query("ASK { ?x :p 1 }")


def test_filters_do_not_split_a_basic_graph_pattern():
    pattern, condition = query("ASK { _:b :p ?x FILTER EXISTS { ?x :r 1 } _:b :q ?y }").where.elements
    assert (type(pattern), len(pattern.triples), type(condition)) == (BGP, 2, Filter)


def test_anonymous_nodes_avoid_the_labels_in_use():
    triple = only_triple("[] :p _:b1")
    assert triple.subject != triple.object
    assert triple == only_triple("[] :p _:b1")


def test_a_negated_set_splits_by_direction():
    expected = Alternative((NegatedSet((iri("p"),)), Inverse(NegatedSet((iri("q"),)))))
    assert only_triple("?x !(:p|^:q) ?y").predicate == expected


def chain(part, separator, count):
    return separator.join(part.replace("#", str(number)) for number in range(count))


@pytest.mark.parametrize(
    ("limit", "body"),
    [
        (limits.MAX_CHARACTERS, lambda: " " * limits.MAX_CHARACTERS),
        (limits.MAX_NESTING, lambda: "{" * 5000 + "}" * 5000),
        (limits.MAX_DEPTH, lambda: f"FILTER({chain('1', ' + ', 5000)})"),
        (engine_limits.MAX_TRIPLES, lambda: f"?x :p {chain('#', ',', 10_001)}"),
        (engine_limits.MAX_BRANCHES, lambda: chain("{}", " UNION ", 2001)),
        (engine_limits.MAX_PATH_STEPS, lambda: f"?x {chain(':p#', '|', 5001)} ?y"),
        (engine_limits.MAX_CONDITIONS, lambda: f"FILTER({chain('?x', '||', 2001)})"),
        (engine_limits.MAX_JOINED, lambda: f"?x {chain(':p', '/', 401)} ?y"),
        (engine_limits.MAX_SHARING, lambda: chain("OPTIONAL { ?x :p ?y# }", " ", 129)),
        (engine_limits.MAX_REREADING, lambda: "FILTER(" + "SUBSTR(" * 30 + "?x" + ", 1)" * 30 + ")"),
    ],
)
def test_a_query_past_a_limit_is_refused_by_name(limit, body):
    with pytest.raises(ReasonerError, match=f"too many .*: the limit is {limit:,}$"):
        read_query(f"ASK {{ {body()} }}", prefixes=PREFIXES)


@pytest.mark.parametrize("opening", ["OPTIONAL {", "FILTER EXISTS {", "{} UNION {"])
def test_the_deepest_query_allowed_still_works(opening):
    depth = limits.MAX_NESTING - 1
    deep = query("ASK {" + opening * depth + "?x :p 1" + "}" * (depth + 1))
    assert len(bgps_in(deep)) == 1
    assert bool(run(Store(), deep)) == (opening != "FILTER EXISTS {")


def parse_with_cache(folder):
    code = "from sparql.syntax.parser import parse; print(parse('ASK {}').form)"
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip()


def test_a_damaged_cache_is_rebuilt(tmp_path):
    parse_with_cache(tmp_path)
    (cache,) = (tmp_path / "ontopath").iterdir()
    cache.write_bytes(b"damaged")
    assert parse_with_cache(tmp_path) == "ASK"
    assert cache.read_bytes() != b"damaged"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_used(tmp_path):
    (tmp_path / "ontopath").mkdir()
    (tmp_path / "ontopath").chmod(0o777)
    assert parse_with_cache(tmp_path) == "ASK"
    assert not list((tmp_path / "ontopath").iterdir())


def test_no_cache_is_needed(tmp_path):
    (tmp_path / "file").touch()
    assert parse_with_cache(tmp_path / "file") == "ASK"
