import pytest
from pyoxigraph import BlankNode, Store, Variable

from sparql.errors import QueryError
from sparql.oxigraph.engine import run
from sparql.syntax.parser import parse
from sparql.syntax.paths import Alternative, Letter, Sequence
from sparql.syntax.printer import term_text, to_text
from sparql.syntax.tree import BGP, Exists, Filter, Group, Query, TriplePattern, Union, Values
from sparql.syntax.walk import find, map_terms
from tests.sparql.support import PREFIXES, iri, query, shown, store_of

X = Variable("x")

LAID_OUT = """\
PREFIX : <http://example.org/>

SELECT DISTINCT ?x (GROUP_CONCAT(DISTINCT ?y; SEPARATOR=", ") AS ?all)
FROM :g
FROM NAMED :h
WHERE {
  ?x a :A, :B ; :p/a ?y .
  { ?x a :C } UNION { ?x :q -2.50 }
  OPTIONAL {
    ?y :r "text"@en .
    FILTER NOT EXISTS { ?y :s true }
  }
  { SELECT DISTINCT ?x WHERE {
    GRAPH ?g { ?x :t 1 }
  } }
  BIND(isIRI(?y) AS ?z)
  VALUES (?x ?y) { (:a UNDEF) (:b 2) }
}
GROUP BY ?x
HAVING (COUNT(*) > 1)
ORDER BY DESC(?all) ?x
LIMIT 5
OFFSET 0
"""


def test_layout():
    assert to_text(query("PREFIX unused: <x:> " + " ".join(LAID_OUT.split()))) == LAID_OUT


@pytest.mark.parametrize(
    "text",
    ["a", ":p/:q|a", "(:p|:q)/:r", "^:p*", "(^:p)*", "^(^:p)", "(:p+)?", "!a", "^!(:p|:q)", "(:p/:q)*"],
)
def test_paths_have_only_the_brackets_they_need(text):
    assert f"  ?x {text} ?y .\n" in to_text(query(f"ASK {{ ?x (({text})) ?y }}"))


@pytest.mark.parametrize(
    "text",
    ["1 - 2 - 3", "1 - (2 - 3)", "(1 + 2) * -3", "-(1)", "!(?a || ?b) && ?c", "(1 < 2) = true", "?a IN ()"],
)
def test_expressions_have_only_the_brackets_they_need(text):
    assert f"FILTER({text})" in to_text(query(f"ASK {{ FILTER((({text}))) }}"))


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.b", ":a.b"), ("é", ":é"), ("a.", "<http://example.org/a.>"), ("a/b", "<http://example.org/a/b>")],
)
def test_a_prefix_is_used_only_where_it_is_legal(name, text):
    assert term_text(iri(name), {"1bad": iri(name).value, **PREFIXES}) == text


def test_the_base_is_kept_for_the_iri_function_alone():
    assert shown(run(Store(), parse("SELECT (IRI('a') AS ?x) {}", base=PREFIXES[""]))) == ["a"]
    assert "BASE" not in to_text(parse("ASK { <a> <b> <c> }", base=PREFIXES[""]))


@pytest.mark.parametrize(("path", "rows"), [(Sequence(()), ["a"]), (Alternative(()), [])])
def test_empty_paths(path, rows):
    where = Group((BGP((TriplePattern(iri("a"), path, X),)),))
    assert shown(run(store_of(":a :p :b ."), Query("SELECT", where))) == rows


def test_long_values_are_wrapped():
    values = Values((X,), tuple((iri(f"n{number}"),) for number in range(500)))
    text = to_text(Query("SELECT", Group((values,)), prefixes=PREFIXES))
    assert max(map(len, text.splitlines())) <= 100
    assert parse(text).where.elements == (values,)


def test_a_long_union_is_nested_and_keeps_its_rows():
    branches = tuple(Group((Values((X,), ((iri(f"a{number % 100}"),),)),)) for number in range(129))
    text = to_text(Query("SELECT", Group((Union(branches),)), (X,)))
    assert sorted(len(union.branches) for union in find(parse(text), Union)) == [3, 64, 64]
    assert shown(run(Store(), text)) == sorted(f"a{number % 100}" for number in range(129))


def test_depth_costs_no_recursion():
    group = Group((Values((X,), ((iri("a"),),)),))
    for _ in range(300):
        group = Group((Union((Group((Filter(Exists(group)),)), Group(()))),))
    text = to_text(map_terms(Query("ASK", group), lambda term: iri("b") if term == iri("a") else term))
    assert text.count("UNION") == 300
    assert str(iri("b")) in text


@pytest.mark.parametrize("element", [BGP((TriplePattern(X, Letter(), X),)), Values((X,), ((BlankNode(),),))])
def test_what_sparql_cannot_say_is_refused(element):
    with pytest.raises(QueryError):
        to_text(Query("ASK", Group((element,))))
