from dataclasses import replace

import pytest
from pyoxigraph import NamedNode, Store

from reasoner.backends.peers.rewriting.federated import rewrite
from reasoner.errors import NotRewritable
from sparql.syntax.parser import parse
from sparql.syntax.printer import to_text
from sparql.syntax.variables import fresh_variables
from tests.docstrings import formula
from tests.peers.driver import (
    CASES,
    EX,
    PATH_QUERIES,
    PLAIN_QUERIES,
    PROLOGUE,
    ask,
    federate,
    random_system,
    rewritten,
    run_rewritten,
    shown,
)

TRANSITIVE = "CONSTRUCT { ?x :p ?y } WHERE { ?x :p ?z . ?z :p ?y }"
PAIRS = "SELECT DISTINCT ?x ?y { ?x :p ?y }"
CHAINS = ":a :p :b . :b :p :c . :c :q :d . :d :q :e . :e :p :f . :f :r :g . :g :r :h ."
FINITE = [case for case in CASES if not case["name"].startswith("closure")]


@pytest.mark.parametrize("endpoints", [0, 3])
@pytest.mark.parametrize("case", FINITE, ids=lambda case: case["name"])
def test_case(case, endpoints, mocks):
    federation = federate(case["peers"].values(), case["mappings"], mocks[:endpoints])
    assert run_rewritten(federation, case["query"]) == case["expect"]
    assert ("SERVICE" in rewritten(federation, case["query"])) == bool(endpoints)


def test_random_systems_agree_with_the_mediator(mocks):
    written = 0
    for seed in range(60):
        turtles, mappings, query = random_system(seed, PLAIN_QUERIES + PATH_QUERIES, seed % 3 == 0, seed % 2)
        try:
            rows = run_rewritten(federate(turtles, mappings[:2], mocks[: seed % 5]), query)
        except NotRewritable:
            continue
        written += 1
        assert rows == ask(federate(turtles, mappings[:2]), query), seed
    assert written > 20


@pytest.mark.parametrize("endpoints", [0, 1])
@pytest.mark.parametrize(
    ("bodies", "path"),
    [
        (["?x :p ?z . ?z :p ?y"], ":p+"),
        (["?x :q ?z . ?z :p ?y"], ":q*/:p"),
        (["?x :q ?z . ?z :p ?y", "?x :p ?z . ?z :r ?y", "?x :p ?z . ?z :p ?y"], "(:q*/:p/:r*)+"),
        (["?x :p ?z . ?z :p ?y", "?y :p ?x"], "(:p|^:p)+"),
    ],
)
def test_regular_recursion_becomes_a_path(bodies, path, endpoints, mocks):
    mappings = [f"CONSTRUCT {{ ?x :p ?y }} WHERE {{ {body} }}" for body in bodies]
    federation = federate([CHAINS], mappings, mocks[:endpoints])
    assert f"?x {path} ?y" in rewritten(federation, PAIRS)
    assert run_rewritten(federation, PAIRS) == ask(federation, PAIRS)


@pytest.mark.parametrize(
    ("turtles", "mappings", "query", "cause"),
    [
        ([":a :p [ :p :b ] ."], [TRANSITIVE], "SELECT ?y { :a :p ?y }", r"\?z :p \?y.*has blank nodes"),
        ([":a :p :b .", ":b :p :c ."], [TRANSITIVE], PAIRS, "may change peer among 'peer0', 'peer1'"),
        ([":a :p :b ; owl:sameAs :c ."], [TRANSITIVE], PAIRS, "meets names that owl:sameAs links"),
        (
            [CHAINS],
            ["CONSTRUCT { ?x :p ?y } WHERE { ?x :q ?a . ?a :p ?b . ?b :r ?y }"],
            PAIRS,
            "not of a regular form",
        ),
        (
            [CHAINS],
            ["CONSTRUCT { ?x :p ?y } WHERE { ?x :q ?z . ?z :p ?y ; a :A }"],
            PAIRS,
            "not a plain chain",
        ),
        ([":a :p [] ."], [], PAIRS, "blank node of peer 'peer0'"),
        ([":a owl:sameAs [] ."], [], PAIRS, "links a blank node"),
    ],
)
def test_a_refusal_says_why(turtles, mappings, query, cause, mocks):
    with pytest.raises(NotRewritable, match=cause):
        rewritten(federate(turtles, mappings, mocks), query)


@pytest.mark.parametrize(
    ("turtles", "is_whole"), [([CHAINS], True), ([":a :p :b . :d :p :e .", ":b :q :c ."], False)]
)
def test_a_path_stays_whole_within_one_peer(turtles, is_whole, mocks):
    federation, asked = federate(turtles, (), mocks), "SELECT DISTINCT ?x ?y { ?x :p/:q* ?y }"
    parsed = parse(PROLOGUE + asked)
    where = rewrite(
        federation.sources,
        federation.mappings,
        federation.equivalences(),
        formula(":p/:q*(?x, ?y)"),
        parsed.projection,
        fresh_variables(parsed),
    )
    text = to_text(replace(parsed, where=where))
    assert (":p/:q*" in text) == is_whole
    assert shown(Store().query(text)) == ask(federation, asked)


def test_a_wide_alternative_becomes_a_table():
    mappings = ["CONSTRUCT { ?x :p7 ?y } WHERE { ?x :q ?y }"]
    federation = federate([":a :p3 :b . :c :q :d . :e :r :f ."], mappings)
    asked = f"SELECT DISTINCT ?x ?y {{ ?x {'|'.join(f':p{n}' for n in range(300))} ?y }}"
    assert rewritten(federation, asked).count("UNION") == 1
    assert run_rewritten(federation, asked) == [":a :b", ":c :d"]


def test_no_path_is_written_for_virtuoso(mocks):
    federation = federate([CHAINS], [TRANSITIVE], mocks)
    mocks[0].banner = "Virtuoso"
    with pytest.raises(NotRewritable, match="Virtuoso"):
        rewritten(federation, PAIRS)


def test_a_join_on_blank_nodes_stays_within_one_peer(mocks):
    turtles = [":a :p [ :q :b ] , :c .", ":d :p [ :q :e ] . :c :q :f ."]
    query = "SELECT DISTINCT ?x ?y { ?x :p ?z . ?z :q ?y }"
    assert run_rewritten(federate(turtles, (), mocks), query) == [":a :b", ":a :f", ":d :e"]


def test_a_recursive_join_can_still_have_a_finite_union():
    sticky = "CONSTRUCT { ?x :p ?y } WHERE { ?x :p ?a . ?b :p ?y }"
    federation = federate([":a :p :b . :c :p :d ."], [sticky])
    assert run_rewritten(federation, PAIRS) == [":a :b", ":a :d", ":c :b", ":c :d"]


def test_unions_and_links_add_up_and_do_not_multiply():
    mappings = [f"CONSTRUCT {{ ?x :p ?y }} WHERE {{ ?x :q{n} ?y }}" for n in range(10)]
    links = [(NamedNode(f"{EX}n{n}"), NamedNode(f"{EX}n{n + 1}")) for n in range(20)]
    federation = federate([":a :q1 :n0 . :n9 :q2 :b . :b :p :c ."], mappings, links=links)
    query = "SELECT DISTINCT ?x ?y { ?x :p ?v . ?v :p ?w . ?w :p ?y }"
    assert rewritten(federation, query).count("UNION") == 30
    assert run_rewritten(federation, query) == [":a :c"]
