import os
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from pyoxigraph import NamedNode, Quad, Store

from benchmarks.engines.ports import free_port, process_on
from reasoner import KnowledgeBase, ReasonerError
from reasoner.backends.oxigraph.folders import DRAFT, SETTINGS, load, open_store, stored_settings
from tests.server.running import AT_RISK, DATA, EX, ONTOLOGY, PRODUCTS, eventually, ontopath, serving, started

STATED = 13
COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"

# Dies without cleaning up, just before its nth move of a file.
KILLED_AT_MOVE = """
import itertools, os, pathlib, signal, sys
from reasoner.backends.oxigraph.folders import load
moves, replace = itertools.count(), pathlib.Path.replace
def dying(self, target):
    if sys.argv[3] in (str(next(moves)), self.name):
        os.kill(os.getpid(), signal.SIGKILL)
    replace(self, target)
    if sys.argv[3] == "after " + self.name:
        os.kill(os.getpid(), signal.SIGKILL)
pathlib.Path.replace = dying
load(pathlib.Path(sys.argv[1]), [sys.argv[2]])
"""


@pytest.fixture
def store(tmp_path):
    load(tmp_path / "store", [DATA])
    return tmp_path / "store"


def numbers(folder, count, name="n"):
    file = folder / f"{name}.nt"
    file.write_text("".join(f"<{EX}{name}{n}> <{EX}next> <{EX}{name}{n + 1}> .\n" for n in range(count)))
    return file


def size(folder):
    return len(list(open_store(folder)))


def test_a_loaded_store_answers_with_the_prefixes_of_its_files(tmp_path):
    done = ontopath("load", "--store", tmp_path / "new" / "store", DATA)
    assert (done.returncode, done.stdout) == (0, f"triples added: {STATED}; in the store: {STATED}\n")
    assert done.stderr == f"reading {DATA} (1 of 1)\nfinishing\n"
    assert len(KnowledgeBase(store=tmp_path / "new" / "store").query("SELECT * { ?x a :Product }")) == 3
    answers = KnowledgeBase(ONTOLOGY, store=tmp_path / "new" / "store").query(AT_RISK)
    assert sorted(row[0].value for row in answers) == PRODUCTS


def test_loads_add_up_and_the_first_prefix_stays(store, tmp_path):
    (more := tmp_path / "more.trig").write_text("PREFIX : <urn:a:> PREFIX b: <urn:b:> :g { :s :p :o }")
    assert load(store, [more, DATA]).added == 1
    assert size(store) == STATED + 1
    assert stored_settings(store).prefixes == {"": EX, "b": "urn:b:"}


def test_a_bad_file_undoes_the_good_ones_before_it(store, tmp_path):
    (bad := tmp_path / "bad.nt").write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> oops\n")
    before = {file.name: file.read_bytes() for file in store.iterdir()}
    with pytest.raises(ReasonerError, match=r"bad\.nt, line 2"):
        load(store, [numbers(tmp_path, 5), bad])
    assert {file.name: file.read_bytes() for file in store.iterdir()} == before
    assert load(store, [bad], lenient=True).added == 1


@pytest.mark.parametrize("moment", ["3", "CURRENT", "after CURRENT"])
def test_a_kill_while_files_move_leaves_the_old_data_or_the_new(store, tmp_path, moment):
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_MOVE, store, numbers(tmp_path, 50), moment])
    assert killed.returncode == -9
    expected = STATED + 50 * (moment == "after CURRENT")
    assert size(store) == expected
    assert load(store, [numbers(tmp_path, 7, "m")]).total == size(store) == expected + 7
    assert len(Store(store)) == expected + 7


def test_a_killed_first_load_is_not_served(tmp_path):
    store = tmp_path / "store"
    subprocess.run([sys.executable, "-c", KILLED_AT_MOVE, store, numbers(tmp_path, 50), "CURRENT"])
    with pytest.raises(ReasonerError, match="first load of this store has not finished"):
        open_store(store)
    assert load(store, [DATA]).total == size(store) == STATED


def test_a_running_load_is_unseen_locks_out_another_and_may_be_killed(store, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.nt")
    with started("load", "--store", store, numbers(tmp_path, 50), pipe) as loader, pipe.open("w"):
        assert (store / DRAFT / "CURRENT").exists()
        assert size(store) == STATED
        with pytest.raises(ReasonerError, match="locked by another program"):
            load(store, [DATA])
        loader.kill()
        loader.wait()
    assert size(store) == load(store, [DATA]).total == STATED
    assert not (store / DRAFT).exists()


def test_a_kill_once_tables_are_written_leaves_none_of_their_triples(store, tmp_path):
    files = [numbers(tmp_path, 10, "few"), numbers(tmp_path, 200_000)]
    old = {file.name for file in store.iterdir()}
    with started("load", "--store", store, *files) as loader:
        eventually(lambda: len({file.name for file in (store / DRAFT).glob("*.sst")} - old) >= 4)
    assert loader.returncode == -9
    assert size(store) == STATED


def test_an_open_reader_keeps_its_files_and_they_go_once_none_is_open(store, tmp_path):
    load(store, [numbers(tmp_path, 50)])
    assert len(list(store.glob("MANIFEST-*"))) == 1
    reader, files = open_store(store), set(store.iterdir())
    load(store, [numbers(tmp_path, 500, "m")])
    assert files <= set(store.iterdir())
    assert (len(list(reader)), size(store)) == (STATED + 50, STATED + 550)


def test_what_oxigraph_wrote_and_never_flushed_is_kept(tmp_path):
    script = (
        "import os, sys; from pyoxigraph import *; s = Store(sys.argv[1]); s.update(sys.argv[2]); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "s", "INSERT DATA { <urn:a> <urn:b> <urn:c> }"])
    assert load(tmp_path / "s", [DATA]).total == STATED + 1
    assert Quad(*map(NamedNode, ("urn:a", "urn:b", "urn:c"))) in open_store(tmp_path / "s")


def test_oxigraph_serves_the_store_and_then_it_is_locked(store):
    port = free_port()
    oxigraph = Path(sys.executable).with_name("oxigraph")
    with process_on(port, [oxigraph, "serve", "--location", store, "--bind", f"127.0.0.1:{port}"]):
        reply = httpx.get(f"http://127.0.0.1:{port}/query", params={"query": COUNT}, trust_env=False)
        assert f'"{STATED}"' in reply.text
        for attempt in (lambda: load(store, [DATA]), lambda: open_store(store)):
            with pytest.raises(ReasonerError, match="locked by another program"):
                attempt()
    assert load(store, [DATA]).total == STATED


def test_a_server_follows_each_finished_load(store, tmp_path):
    with serving("--store", store) as server:
        assert server.values(COUNT) == [str(STATED)]
        load(store, [numbers(tmp_path, 50)])
        assert [server.values(COUNT) for _ in range(4)] == [[str(STATED + 50)]] * 4


def test_other_folders_and_files_are_left_alone(tmp_path):
    (tmp_path / "000001.log").write_text("mine")
    with pytest.raises(ReasonerError, match="not a store and not empty"):
        load(tmp_path, [DATA])
    with pytest.raises(ReasonerError, match="this is a file"):
        load(tmp_path / "000001.log", [DATA])
    with pytest.raises(ReasonerError, match="no such file"):
        load(tmp_path / "store", [tmp_path / "absent.ttl"])
    assert [file.name for file in tmp_path.iterdir()] == ["000001.log"]


def test_the_settings_may_be_absent_or_newer_but_not_damaged(store):
    (store / SETTINGS).write_text('{"prefixes": {"a": "urn:a:"}, "later": 1}')
    assert stored_settings(store).prefixes == {"a": "urn:a:"}
    (store / SETTINGS).write_text("[")
    with pytest.raises(ReasonerError, match="damaged"):
        KnowledgeBase(store=store)
    (store / SETTINGS).unlink()
    assert KnowledgeBase(store=store).query("ASK { ?s ?p ?o }")
