import gzip

import pytest
import rdflib
from pyoxigraph import Literal, NamedNode, Quad, RdfFormat, Store, serialize

from reasoner.errors import LimitExceeded, ReasonerError
from reasoner.readers.data import load_data, read_quads

EX = "http://example.org/"
FACT = Quad(NamedNode(EX + "zoë"), NamedNode(EX + "says"), Literal("déjà\nvu"))
LINE = f"<{EX}a> <{EX}p> <{EX}b> .\n"
RDF = f'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="{EX}">\n{{}}\n</rdf:RDF>'
SAYING = RDF.format(f'<rdf:Description rdf:about="{EX}zoë"><says>déjà\nvu</says></rdf:Description>')
FORMATS = "TURTLE TRIG N_TRIPLES N_QUADS N3 RDF_XML JSON_LD"


def loaded(*sources, **options):
    load_data(sources, store := Store(), **options)
    return list(store)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMATS.split())
def test_every_rdf_syntax_is_told_by_content(write, name, encoding):
    text = serialize([FACT], format=getattr(RdfFormat, name)).decode()
    assert loaded(write("data.txt", gzip.compress(text.encode(encoding)))) == [FACT]


@pytest.mark.parametrize(
    "content",
    [
        SAYING.replace("\n", "\r\n"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>' + SAYING).encode("latin-1"),
        '\n<?xml version="1.0" encoding="UTF-16"?>' + SAYING,
        f"<!DOCTYPE rdf:RDF [<!ENTITY ex '{EX}'>]>" + SAYING.replace(f'"{EX}zoë', '"&ex;zoë'),
        SAYING.replace("rdf:about", "about"),
        'says(zoë, "déjà\\nvu")',
        f'Prefix(:=<{EX}>) Ontology(DataPropertyAssertion(:says :zoë "déjà\nvu"))',
    ],
    ids=["crlf", "latin-1", "stale declaration", "entity", "bare attribute", "dl", "functional"],
)
def test_ordinary_files_read_like_clean_ones(write, content):
    path = write("data", content)
    assert loaded(path) == read_quads(path)[0] == [FACT]


@pytest.mark.parametrize("ending", [f"<{EX}a> <{EX}p> <{EX}b> <{EX}g> .", f"<{EX}a> a <{EX}B> ."])
def test_what_starts_as_n_triples_may_go_on_otherwise(write, ending):
    assert len(loaded(write("data", LINE.replace(f"<{EX}a>", "_:a") + LINE * 5000 + ending))) == 3


def test_blank_nodes_stay_apart_and_iris_resolve_against_the_file(write, tmp_path):
    quads = loaded(write("a.ttl", "_:x <p> 1 ."), write("b.ttl", "_:x <p> 1 ."))
    assert len({quad.subject for quad in quads}) == 2
    assert quads[0].predicate.value == (tmp_path / "p").as_uri()


def test_graphs_and_stores_are_copied():
    named = Quad(*FACT.triple, NamedNode(EX + "g"))
    (source := Store()).extend([FACT, named])
    dataset = rdflib.Dataset()
    dataset.graph(rdflib.URIRef(EX + "g")).parse(data=SAYING, format="xml")
    assert set(loaded(source)) == {FACT, named}
    assert loaded(dataset) == [named]
    assert loaded(rdflib.Graph().parse(data=SAYING, format="xml")) == [FACT]
    with pytest.raises(ReasonerError, match="but got int"):
        loaded(3)


def test_prefixes_and_progress(write):
    paths = [write("a.ttl", f"@prefix ex: <{EX}> . ex:a ex:p 1 ."), write("b.rdf", SAYING)]
    calls = []
    prefixes = load_data(paths, Store(), progress=lambda *call: calls.append(call)).prefixes
    assert prefixes["ex"] == prefixes[""] == EX
    assert calls == [(str(path), path.stat().st_size, path.stat().st_size) for path in paths]


@pytest.mark.parametrize("bulk", [False, True])
def test_a_bad_file_adds_nothing_to_a_store_on_disk(write, tmp_path, bulk):
    store = Store(tmp_path / "store")
    load_data(write("good.rdf", SAYING), store, bulk=bulk)
    with pytest.raises(ReasonerError, match=r"bad\.nt, line 2"):
        load_data(write("bad.nt", LINE + "oops\n"), store, bulk=bulk)
    assert list(store) == [FACT]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"@prefix : <{EX}> .\n:a :p :b .\n:a x:p :b .", "line 3, column 4: The prefix x: has not been"),
        (LINE.encode() + b'<a:a> <a:p> "\xe9" .', "line 2: byte 0xE9 is not valid UTF-8"),
        (SAYING.encode("latin-1"), "line 2: byte 0xEB is not valid UTF-8"),
        (SAYING.removesuffix("</rdf:RDF>"), "ends before its last element is closed"),
        (RDF.format('<A rdf:about="a"/>\n<A rdf:about="a b"/>'), "line 3: .*Invalid IRI"),
        ('<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]>' + SAYING, "the entity e is external"),
        ('{"@context": "other.jsonld", "@id": "a"}', "remote JSON-LD contexts are never fetched"),
        ('{"name": "Zoë"}', "plain JSON"),
        ("<!DOCTYPE html><html></html>", "an HTML page"),
    ],
)
def test_errors_name_the_place_and_the_cause(write, content, message):
    for read in (loaded, read_quads):
        with pytest.raises(ReasonerError, match=f"data.*{message}"):
            read(write("data", content))


@pytest.mark.parametrize("order", [list, reversed])
def test_entities_expand_within_a_limit(write, order):
    entities = ['<!ENTITY e0 "text">'] + [f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10)]
    text = f"<!DOCTYPE r [{''.join(order(entities))}]>" + SAYING.replace("déjà", "&e10;")
    with pytest.raises(LimitExceeded, match="past the limit"):
        loaded(write("data", text))


def test_lenient_skips_bad_lines_and_counts_them(write):
    lines = [
        LINE,
        '_:a <a:p> "open .\n',
        LINE.replace("/b", "/b c"),
        LINE.replace("/b", "/d"),
        '_:a <a:p> "é" .\n',
    ]
    path = write("data.nt", "".join([*lines, LINE.replace("/b", "/e")]).encode("latin-1"))
    (note,) = load_data(path, store := Store(), lenient=True).losses
    assert sorted(quad.object.value for quad in store) == [EX + name for name in "bde"]
    assert note.startswith("Skipped 3 bad lines.")
    assert "line 2" in note


def test_lenient_turtle_goes_on_at_a_later_statement(turtle):
    loading = load_data(turtle(":a :p :b .\n:a :p x:c .\n:a :p :d ."), store := Store(), lenient=True)
    assert (len(store), loading.prefixes[""]) == (2, EX)
    assert loading.losses[0].startswith("Skipped 1 bad line, each with")


def test_triple_terms_nest_within_a_limit(write):
    with pytest.raises(LimitExceeded, match="triple terms nest"):
        loaded(write("data", "_:a <a:p> " + "<<( _:a <a:p> " * 1000 + "1" + " )>>" * 1000 + " ."))


def nested_xml(levels):
    return RDF.format("<A><p>" * levels + "<A/>" + "</p></A>" * levels)


def nested_json(levels):
    return f'{{"{EX}p": ' * levels + "1" + "}" * levels


@pytest.mark.parametrize(
    "text",
    [nested_xml(20_000), nested_xml(20_000).replace("<A>", "<A about='a:b'>", 1), nested_json(20_000)],
    ids=["xml", "repaired xml", "json"],
)
def test_documents_nest_within_a_limit(write, text):
    with pytest.raises(LimitExceeded, match="nests deeper than the limit"):
        loaded(write("data", text))


def test_brackets_in_text_are_not_nesting(write):
    assert (
        len(loaded(write("xml", nested_xml(4_000).replace("<A/>", "<!-- <a> -->" * 9_000 + "<A/>")))) == 8_001
    )
    assert len(loaded(write("json", nested_json(100).replace("1", '"' + '[\\"' * 200_000 + '"')))) == 100
