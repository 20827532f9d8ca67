"""Files as the first release wrote and read them. They must keep opening, so they never change."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ontopath import KnowledgeBase
from tests.support import rows


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(Path(__file__).with_name("version-1"), tmp_path, dirs_exist_ok=True)
    shutil.unpack_archive(tmp_path / "store.tar.gz", tmp_path)
    return tmp_path


def names(result):
    return sorted(row[0].value.removeprefix("http://example.org/") for row in result)


def test_the_text_notation(folder):
    kb = KnowledgeBase(folder / "ontology.dl", folder / "data.dl")
    assert rows(kb.query((folder / "query.dl").read_text(encoding="utf-8"))) == [
        ":ada :college :bo",
        ":ada :lab :bo",
    ]


def test_a_store_folder_with_its_prefixes_and_graphs(folder):
    kb = KnowledgeBase(folder / "ontology.dl", store=folder / "store")
    assert kb.query("ASK { reg:di a :Adult, :Physicist ; :name 'Di'@en }")
    assert names(kb.query("SELECT ?x { GRAPH reg:past { ?x a foaf:Person } }")) == ["registry/ed"]


def test_a_store_folder_takes_more_data(folder):
    load = [sys.executable, "-m", "reasoner.cli", "load", "--store", folder / "store", folder / "data.dl"]
    subprocess.run(load, check=True)
    kb = KnowledgeBase(folder / "ontology.dl", store=folder / "store")
    assert names(kb.query("SELECT ?x { ?x a :Adult }")) == ["ada", "registry/di"]


def test_a_peers_file(folder):
    kb = KnowledgeBase(peers=folder / "peers.toml")
    assert names(kb.query("SELECT ?x { ?x a foaf:Person }")) == ["cy", "cyril", "registry/di"]


def test_a_names_file(folder):
    kb = KnowledgeBase(folder / "ontology.dl", folder / "data.dl", names=folder / "names.toml")
    assert names(kb.query("MATCH (x:Learner)-[:ADVISED_BY]->(y) WHERE x.years > 30 RETURN y")) == ["bo"]
    assert ".id = 'ada'" in kb.rewrite("ASK { <https://example.org/people/ada> :age 36 }", to="cypher")
