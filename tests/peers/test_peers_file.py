import shutil

import pytest
from pyoxigraph import Store

from reasoner.backends.peers.opening import open_federation
from reasoner.errors import ReasonerError
from reasoner.readers.peers import read_peers
from tests.peers.driver import EX, PROLOGUE, ask, store_of

PEER = '[[peer]]\nname = "one"\n'
FILE_PEER = PEER + 'data = "one.ttl"\n'


def opened(folder, text, encoding="utf-8"):
    (folder / "one.ttl").write_text(PROLOGUE + ":a :p :b .")
    (folder / "peers.toml").write_text(text, encoding=encoding)
    return open_federation(read_peers(folder / "peers.toml"))[0]


def save_store(folder, turtle):
    store = Store(folder)
    store.extend(store_of(turtle))
    store.flush()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_a_store_and_an_endpoint(tmp_path, mocks, encoding):
    save_store(tmp_path / "store", ":c :q :d .")
    (tmp_path / "links.ttl").write_text(PROLOGUE + ":b owl:sameAs :c .")
    mocks[0].reset(store_of(":d :s :e ."))
    text = f"""
        ontology = ["films.ttl"]
        [prefixes]
        "" = "{EX}"
        {FILE_PEER}
        [[peer]]
        name = "two"
        store = "store"
        [[peer]]
        name = "three"
        endpoint = "{mocks[0].url}"
        timeout = 30
        [[mapping]]
        construct = "CONSTRUCT {{ ?x :r ?y }} WHERE {{ ?x :s ?y }}"
        [[mapping]]
        file = "links.ttl"
    """
    assert ask(opened(tmp_path, text, encoding), "SELECT DISTINCT ?y { :a :p/:q/:r ?y }") == [":e"]
    assert read_peers(tmp_path / "peers.toml").ontology == (tmp_path / "films.ttl",)


def test_copies_of_a_store_share_no_blank_node(tmp_path):
    save_store(tmp_path / "a", ":a :p [ :q :b ] .")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    federation = opened(tmp_path, PEER + 'store = "a"\n[[peer]]\nname = "two"\nstore = "b"')
    assert ask(federation, "SELECT ?y { :a :p [ :q ?y ] }") == [":b", ":b"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", r"there is no \[\[peer\]\]"),
        ("[[peer]\n", "not valid TOML.*line 1"),
        ("[[peers]]\n", "unknown key 'peers'; did you mean 'peer'"),
        ('[peer]\nname = "one"', "two brackets"),
        ('[[peer]]\ndata = "one.ttl"', "peer 1: name is missing"),
        (PEER, "peer 'one': needs exactly one of data, store, endpoint, but has none"),
        (FILE_PEER + 'store = "x"', "has data and store"),
        (FILE_PEER * 2, "two peers are named 'one'"),
        (FILE_PEER + 'ontology = "o.ttl"', "at the top of the file"),
        (FILE_PEER + "timeout = 3", "endpoint only"),
        (PEER + "data = [1]", "a file name or a list"),
        (PEER + "data = []", "names no file"),
        (PEER + 'data = "absent.ttl"', "absent.ttl: no such file"),
        (PEER + 'store = "absent"', "no store here"),
        (PEER + 'endpoint = "one.ttl"', "peer 'one' is not an http"),
        (PEER + 'endpoint = "x"\ntimeout = true', "positive number"),
        (PEER + 'endpoint = "x"\n[[peer]]\nname = "ONE"\nendpoint = "y"', "would share ONTOPATH_ONE_TOKEN"),
        ('[prefixes]\nex = "<a>"\n' + FILE_PEER, "absolute IRI"),
        ('[prefixes]\n"ex:" = "a:b"\n' + FILE_PEER, "without the colon"),
        (FILE_PEER + "[[mapping]]", "mapping 1: needs exactly one of construct, file"),
        (FILE_PEER + '[[mapping]]\nconstruct = "CONSTRUCT {"', "mapping 1"),
    ],
)
def test_a_bad_file(tmp_path, text, cause):
    with pytest.raises(ReasonerError, match=cause):
        opened(tmp_path, text)
