"""A class expression in Manchester syntax as a query."""

import pytest

from reasoner import cli
from reasoner.errors import ReasonerError
from reasoner.readers.queries import is_class_expression
from tests.oracle.support import shown, store
from tests.support import knowledge, ontology_file, rows

ONTOLOGY = """
@prefix obo: <http://purl.obolibrary.org/obo/> . @prefix other: <http://other.example/> .
:Cat rdfs:subClassOf :Pet . :Dog rdfs:subClassOf :Pet ; owl:disjointWith :Cat . :Load a owl:Class .
:Owner owl:equivalentClass [ owl:onProperty :owns ; owl:someValuesFrom :Pet ] .
:CatOwner rdfs:subClassOf [ owl:onProperty :owns ; owl:someValuesFrom :Cat ] ; rdfs:label "cat's owner" .
:age a owl:DatatypeProperty . :name a owl:DatatypeProperty . :Bank a owl:Class . other:Bank a owl:Class .
obo:BFO_0000050 rdfs:label "part of" . obo:CL_0000000 a owl:Class ; rdfs:label "cell" .
:Nucleus rdfs:subClassOf [ owl:onProperty obo:BFO_0000050 ; owl:someValuesFrom obo:CL_0000000 ] ."""
DATA = """:ann :owns :tom ; :age 30 ; :name "Ann"@en . :tom a :Cat ; :age 3 ; :owns :tom . :bob a :CatOwner .
:n a :Nucleus . :crate a :Load ; :weight 1.5 ."""


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    return knowledge(tmp_path_factory.mktemp("manchester"), ONTOLOGY, DATA)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Pet", ":tom"),
        ("owns some Pet", ":ann :bob :tom"),
        ("Pet and owns some Pet or Nucleus", ":n :tom"),
        ("Pet that (owns some Cat or Nucleus)", ":tom"),
        ("owns min 1 Cat and age min 1", ":ann :tom"),
        ("owns value tom", ":ann :tom"),
        ("owns Self", ":tom"),
        ("inverse owns some Owner", ":tom"),
        ("inverse(owns) some {ann, bob}", ":tom"),
        ("age some integer[>= 18, < 65]", ":ann"),
        ("age some (xsd:integer[minInclusive 50] or {3})", ":tom"),
        ("age some (not xsd:integer[> 10])", ":tom"),
        ('age value "3"^^xsd:integer', ":tom"),
        ('name value "Ann"@en', ":ann"),
        ('name some PlainLiteral[pattern "A.*", langRange "en"]', ":ann"),
        ("weight value 1.5", ":crate"),
        ("not Dog", ":tom"),
        ("'part of' some cell", ":n"),
        ("BFO:0000050 some obo:CL_0000000", ":n"),
        ("<http://purl.obolibrary.org/obo/BFO_0000050> some Thing", ":n"),
        (r"'cat\'s owner'", ":bob"),
        ("PREFIX e: <http://example.org/>\n# pets\ne:Pet", ":tom"),
        ("Load and Thing", ":crate"),
    ],
)
def test_instances(kb, text, found):
    assert rows(kb.query(text)) == found.split()


def test_subclasses_and_superclasses(kb):
    assert rows(kb.query("owns some Pet", subclasses=True)) == [":CatOwner", ":Owner"]
    assert rows(kb.query("Cat and owns some Dog", superclasses=True)) == [":Cat", ":Owner", ":Pet"]
    assert rows(kb.query("CatOwner", superclasses=True)) == [":CatOwner", ":Owner"]
    assert rows(kb.query("Load", subclasses=True)) == [":Load"]
    with pytest.raises(ReasonerError, match="not for both"):
        kb.query("Pet", subclasses=True, superclasses=True)
    with pytest.raises(ReasonerError, match="subclasses are those of a class expression"):
        kb.query("SELECT * { ?s ?p ?o }", subclasses=True)


def test_it_is_a_query_like_any_other(kb):
    text = "owns some Cat"
    assert shown(store(DATA).query(kb.rewrite(text))) == [":ann", ":bob", ":tom"]
    assert "∃owns.Cat" in kb.explain(text).text()
    assert kb.check(text).agrees


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("owns some Kat", "column 11: there is no class Kat; did you mean Cat"),
        ("'prat of' some cell", "column 1: there is no property 'prat of'; did you mean 'part of'"),
        ("Pet and\n :Kat", "line 2, column 2: there is no class :Kat; did you mean Cat"),
        ("Pet or Bank", "column 8: Bank is ambiguous: write :Bank or other:Bank"),
        ("Pet some Cat", "column 1: Pet is a class, where a property is expected"),
        ("age some Cat", "column 10: Cat is a class, where a datatype is expected"),
        ("owns sme Cat", "column 6: did not expect 'sme' in a class expression; expected .*some"),
        ("(Pet and Cat", r"column 13: the class expression ends too early; expected .*\)"),
        ("owns min 1.5", "column 10: a cardinality is a whole number"),
        ("age some integer[big 3]", "column 18: big is no facet"),
        ("age some integer[length 3]", "column 18: a facet does not apply to its datatype"),
        ("integer[> 3]", "a data range stands where a class should"),
        ("not " * 200 + "Pet", "nests deeper than the limit"),
    ],
)
def test_an_error_has_the_place_and_the_candidates(kb, text, error):
    with pytest.raises(ReasonerError, match=error) as raised:
        kb.query(text)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "SELEC ?x { ?x a :A }",
        "SELECT x WHERE",
        "SELCT * {}",
        "ASK",
        "AKS { :a :b :c }",
        "PREFIX : <http://example.org/> DESCRIBE :a",
        "BASE <http://example.org/> DESCRIBE <a>",
        "not(x) ← A(x)",
        "q(x)",
        "MATCH (n) WHERE n.a and n.b RETURN n",
    ],
)
def test_other_languages_keep_their_own_errors(text):
    assert not is_class_expression(text)


def test_it_needs_an_ontology(tmp_path):
    with pytest.raises(ReasonerError, match="a question to an ontology"):
        knowledge(tmp_path, data=DATA).query(":owns some :Cat")


def test_on_the_command_line(tmp_path, capsys):
    def run(*words):
        cli.run(["query", "-o", str(ontology_file(tmp_path, ONTOLOGY)), *words])
        return "".join(capsys.readouterr())

    assert run("--subclasses", "'part of' some 'cell'") == "?class\n<http://example.org/Nucleus>\n"
    assert run("--superclasses", "Cat") == "?class\n<http://example.org/Cat>\n<http://example.org/Pet>\n"
    assert run("Pet") == run("'cell'") == "?instance\n"
    assert run("missing.rq") == "ontopath: missing.rq: no such file\n"
    assert run("queries/first") == "ontopath: queries/first: no such file\n"
    assert run("Pett").startswith("ontopath: Pett: no such file; as a class expression")
