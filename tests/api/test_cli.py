import bz2
import gzip
import io
import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from pyoxigraph import RdfFormat, parse

from reasoner import cli
from tests.oracle.support import shown
from tests.servers import dead_endpoint
from tests.support import clingo_answers, written

INSTANCES = "SELECT ?x { ?x a :A }"
ANSWER = "?x\n<http://example.org/b>\n"
COMMAND = [sys.executable, "-m", "reasoner.cli"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, "o.dl", "B ⊑ A\nB ⊑ ∃r.C\nA ⊑ ¬C\nB ⊓ ∃s.D ⊑ D\n[age >= 18] ⊑ Adult")
    written(tmp_path, "d.ttl", ":b a :B .")
    written(tmp_path, "clash.ttl", ":b a :C .")
    written(tmp_path, "q.rq", INSTANCES)


@pytest.fixture
def ontopath(capsys):
    def run(line, *more):
        status = cli.run([*line.split(), *more])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "line",
    ["query -o o.dl -d d.ttl q.rq", "query q.rq -d d.ttl -o o.dl", "query -d d.ttl d.ttl -o o.dl q.rq"],
)
def test_the_query_may_come_anywhere(ontopath, line):
    assert ontopath(line) == (0, ANSWER, "")


def test_the_query_as_text_or_from_standard_input(ontopath, monkeypatch):
    assert ontopath("query -o o.dl -d d.ttl", INSTANCES) == (0, ANSWER, "")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(INSTANCES.encode("utf-16"))))
    assert ontopath("query -o o.dl -d d.ttl -") == (0, ANSWER, "")


def test_another_format(ontopath):
    _, out, _ = ontopath("query --format json -o o.dl -d d.ttl q.rq")
    assert json.loads(out)["results"]["bindings"] == [{"x": {"type": "uri", "value": "http://example.org/b"}}]


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("q.rq", "SELECT ?x {\n ?x a }", "q.rq, line 7, column 7"),
        ("d.ttl", ":b a .", "d.ttl, line 6, column 6"),
        ("o.dl", "A ⊑ B\nA ⊑", "o.dl, line 2"),
    ],
)
def test_a_malformed_file_gets_one_line_with_the_position(ontopath, tmp_path, name, text, place):
    written(tmp_path, name, text)
    status, out, err = ontopath("query -o o.dl -d d.ttl q.rq")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"ontopath: {place}")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("query -o o.dl -d d.ttl", 2, "QUERY is missing"),
        ("query -o o.dl absent.rq", 2, "absent.rq"),
        ("query -d absent.ttl q.rq", 2, "absent.ttl"),
        ("query --store . q.rq", 2, "store"),
        ("nonsense", 2, "invalid choice"),
        ("query --strict -o o.dl -d d.ttl clash.ttl q.rq", 1, "A ⊓ C ⊑ ⊥ is broken by :b"),
        ("rewrite -o o.dl ASK{?x<http://example.org/p>[a<http://example.org/D>]}", 2, "B ⊓ ∃s.D ⊑ D"),
    ],
)
def test_exit_statuses(ontopath, line, status, cause):
    found, out, err = ontopath(line)
    assert (found, out) == (status, "")
    assert cause in err


def test_a_failed_endpoint_is_status_3(ontopath, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    with dead_endpoint() as url:
        status, out, err = ontopath(f"query --endpoint {url}", "ASK { ?s ?p ?o }")
    assert (status, out) == (3, "")
    assert "127.0.0.1" in err


def test_validate(ontopath):
    assert ontopath("validate -o o.dl -d d.ttl") == (0, "consistent\n", "")
    assert ontopath("validate -o o.dl -d d.ttl clash.ttl") == (1, "A ⊓ C ⊑ ⊥ is broken by :b\n", "")


@pytest.mark.parametrize(
    ("answers", "status", "words"),
    [
        (ANSWER, 0, "1 confirmed"),
        ("?x\n", 1, "missing: :b"),
        (ANSWER + "<urn:z>\n", 1, "unsound: <urn:z>"),
        ("x\n", 2, "CSV"),
    ],
)
def test_check_another_systems_answers(ontopath, tmp_path, answers, status, words):
    (tmp_path / "theirs").write_text(answers, encoding="utf-16")
    found, out, err = ontopath("check --answers theirs -o o.dl -d d.ttl q.rq")
    assert found == status
    assert words in out + err


def test_materialize(ontopath, tmp_path):
    assert ontopath("materialize --inferred-only --depth 1 --output out.ttl.gz -o o.dl -d d.ttl")[0] == 0
    quads = parse(gzip.decompress((tmp_path / "out.ttl.gz").read_bytes()), RdfFormat.TURTLE)
    facts = [fact for fact in shown(quad.triple for quad in quads) if "rdfs:" not in fact]
    assert facts == [":b :r _", ":b rdf:type :A", "_ rdf:type :C"]


def test_a_failed_materialize_leaves_the_old_file(ontopath, tmp_path, monkeypatch):
    def fails(quads, stream, *args, **options):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("reasoner.cli.materialize.write_graph", fails)
    (tmp_path / "out.nt").write_text("old")
    before = set(tmp_path.iterdir())
    assert ontopath("materialize --output out.nt -o o.dl -d d.ttl") == (
        2,
        "",
        "ontopath: out.nt: No space left on device\n",
    )
    assert (tmp_path / "out.nt").read_text() == "old"
    assert set(tmp_path.iterdir()) == before


def test_datalog_and_its_facts_run_in_clingo(ontopath, tmp_path):
    written(tmp_path, "d.ttl", r':a :age 18 ; :says "\"\\\n" . :b :age 17 ; :says "x" .')
    _, program, _ = ontopath("rewrite --to datalog -o o.dl", "SELECT ?s { [ a :Adult ; :says ?s ] }")
    _, facts, _ = ontopath("facts -o o.dl -d d.ttl")
    assert clingo_answers(program, facts) == {(r'"\"\\\n"',)}


def test_suggest(ontopath, tmp_path):
    written(tmp_path, "other.ttl", "<urn:x> a <http://example.com/Book> .")
    written(tmp_path, "d.ttl", ":b a :Book .")
    peers = '[[peer]]\nname = "one"\ndata = "d.ttl"\n[[peer]]\nname = "two"\ndata = "other.ttl"\n'
    (tmp_path / "peers.toml").write_text(peers)
    (tmp_path / "peers.toml").write_text(peers + ontopath("suggest --peers peers.toml")[1])
    assert "<urn:x>" in ontopath("query --peers peers.toml", "SELECT * { ?x a <http://example.org/Book> }")[1]


def test_a_terminal_gets_a_table():
    ours, theirs = pty.openpty()
    subprocess.run([*COMMAND, "query", "-o", "o.dl", "-d", "d.ttl", "q.rq"], stdout=theirs, check=True)
    assert ":b" in os.read(ours, 1000).decode().split()


def endless_query():
    numbers = " ".join(f"VALUES ?{name} {{ {' '.join(map(str, range(200)))} }}" for name in "abcde")
    process = subprocess.Popen(
        [*COMMAND, "query", f"SELECT * {{ {numbers} }}"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert process.stdout.readline().startswith(b"?a")
    return process


def test_a_closed_pipe_ends_the_command_quietly():
    with endless_query() as process:
        process.stdout.close()
        assert (process.wait(30), process.stderr.read()) == (141, b"")


def test_ctrl_c_ends_the_command_quietly():
    with endless_query() as process:
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (-signal.SIGINT, b"")


def test_materialize_to_bzip2(ontopath, tmp_path):
    assert ontopath("materialize --output out.ttl.bz2 -o o.dl -d d.ttl")[0] == 0
    assert b":b a :A" in bz2.decompress((tmp_path / "out.ttl.bz2").read_bytes())


@pytest.mark.parametrize("line", ["check -d d.ttl q.rq --answers", "query -d d.ttl"])
def test_an_empty_file_name_is_an_error(ontopath, line):
    assert ontopath(line, "") == (2, "", "ontopath: '': no such file\n")


def test_materialize_makes_no_subject_of_a_triple_term(ontopath, tmp_path):
    written(tmp_path, "o.ttl", ":p owl:inverseOf :q ; rdfs:range :A ; rdfs:domain :B .")
    written(tmp_path, "d.ttl", ":a :p <<( :a :b :c )>> .")
    _, out, _ = ontopath("materialize --inferred-only -o o.ttl -d d.ttl")
    facts = shown(quad.triple for quad in parse(out, RdfFormat.N_QUADS))
    assert [fact for fact in facts if "rdfs:" not in fact] == [":a rdf:type :B"]


def test_check_agrees_on_the_links_that_a_variable_predicate_finds(ontopath, tmp_path):
    written(tmp_path, "d.ttl", ":a owl:sameAs :b .")
    status, out, _ = ontopath("check --same-as -d d.ttl", "SELECT * { ?x ?p ?y }")
    assert (status, out[:19]) == (0, "agrees: 4 confirmed")


def test_malformed_answers_get_their_position_once(ontopath, tmp_path):
    (tmp_path / "a.json").write_text('{"head": {},}')
    status, _, err = ontopath("check -d d.ttl q.rq --answers a.json")
    assert (status, err.count("line 1")) == (2, 1)


def test_a_closed_standard_error_changes_nothing():
    words = [*COMMAND, "query", "-o", "o.dl", "-d", "d.ttl", "q.rq"]
    done = subprocess.run(
        ["sh", "-c", '"$@" 2>&-', "sh", *words], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (0, ANSWER)


def test_materialize_writes_no_broken_xml(ontopath, tmp_path):
    written(tmp_path, "d.ttl", ":a <http://example.org/1> :b .")
    status, _, err = ontopath("materialize -d d.ttl --output out.rdf")
    assert (status, "RDF/XML cannot hold" in err, (tmp_path / "out.rdf").exists()) == (2, True, False)
