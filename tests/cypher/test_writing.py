"""The text of rewritings. tests/engines runs such texts on a database."""

import pytest

from reasoner import NotRewritable

KEYED = 'key = "id"'


@pytest.mark.parametrize(
    ("ontology", "query", "expected"),
    [
        (
            "class A, B\nB ⊑ A\nrole r\ns ⊑ r",
            "q(x) ← A(x), r(x, y), A(y)",
            "MATCH (x:A|B)\nWHERE EXISTS { MATCH (x)-[:r|s]->(y) WHERE y:A|B }\nRETURN DISTINCT x\n",
        ),
        (
            "[age >= 18] ⊑ Adult",
            "MATCH (n:Adult:Person) RETURN count(*) AS adults",
            "MATCH (n:Person)\nWHERE (n:Adult OR any(_1 IN [] + n.age WHERE _1 >= 18))\nWITH DISTINCT n\n"
            "RETURN count(*) AS adults\n",
        ),
    ],
)
def test_hierarchies_are_disjunctions(ontology, query, expected, knowledge):
    assert knowledge(ontology).rewrite(query, to="cypher") == expected


@pytest.mark.parametrize(
    ("query", "part"),
    [
        ("q(x, y) ← A(x), (r·r⁻)(x, y)", "MATCH (x)-[:r]->(_1)\nMATCH (y)-[:r]->(_1)"),
        ("q(x, y) ← A(x), (r ∪ r⁻)+(x, y)", "MATCH (x)-[:r]-(_1)\nMATCH (_1)-[:r*0..]-(y)"),
        ("q(x, y) ← A(x), (r·s⁻)*(x, y)", "(x) (()-[:r]->()<-[:s]-())* (y)"),
        ("q(x, y) ← A(x), (r·B?)+(x, y)", "]->(_3) WHERE _3:B)+ (y)"),
        ("q(x, y) ← A(x), r[w > 1]*(x, y)", "WHERE all("),
        ("q(y) ← r(:a, y), A(y)", "// Exact where a node has each of these as its key: 'a'."),
        ("SELECT ?n { ?x :name ?n }", "// Taken for relationship types, not property keys: 'name'."),
        ("SELECT ?n { ?x :name ?n FILTER(isLiteral(?n)) }", "UNWIND [] + x.name AS n"),
        ("MATCH (`match`:`a``) DELETE n //`) RETURN `match`", "(`match`:`a``) DELETE n //`)"),
        ("MATCH (n:A {k: '\\\\\\' OR true //\\n'}) RETURN n", "= '\\\\\\' OR true //\\n')"),
        (
            "SELECT ?v { ?x a :A OPTIONAL { ?x :k ?v FILTER(?v > 1) } } ORDER BY ?v",
            "ORDER BY v IS NOT NULL, v",
        ),
        ("MATCH (x {k: 1})<-[:r*]-(y) RETURN y", "_1 = 1)\nMATCH (x)<-[:r*1..]-(y)"),
        ("q(x) ← A(x), k(x, 1.5)", "WHERE false"),
        ("q() ← A(x)", "RETURN count(*) > 0 AS answer"),
    ],
)
def test_parts(query, part, knowledge):
    assert part in knowledge("class A", names=KEYED).rewrite(query, to="cypher")


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("q(x, y) ← (r·r)*(x, y)", "use one relationship twice"),
        ("q(x, y) ← (r ∪ s⁻)*(x, y)", "differ in direction"),
        ("q(x, y) ← (r·s*·t)*(x, y)", "another star"),
        ("q(x) ← A(x)", "∃r.A ⊑ A"),
        ("q(x) ← r(x, :a)", "unless a --names file has a key"),
        ('q(x) ← [k matches "a+"](x)', "pattern"),
        ("MATCH (x:C)-->(y:C) RETURN x", "any property"),
        ("SELECT * { ?x a :C MINUS { ?x a :D } }", "MINUS"),
        ("SELECT * { ?x :k ?v FILTER(REGEX(?v, 'a')) }", "REGEX"),
        ("CONSTRUCT WHERE { ?x a :C }", "CONSTRUCT"),
    ],
)
def test_what_would_not_be_exact_is_refused(query, cause, knowledge):
    with pytest.raises(NotRewritable, match=cause):
        knowledge("B ⊓ ∃r.A ⊑ A").rewrite(query, to="cypher")
