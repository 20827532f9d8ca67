"""The examples in the source's docstrings."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

from tests import docstrings

ROOT = Path(__file__).parent.parent
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("reasoner", "sparql")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    module = import_module(name)
    names = {**docstrings.names(), **vars(module)}
    failed, attempted = doctest.testmod(module, globs=names, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert attempted and not failed


def test_every_pass_opens_with_an_example():
    passes = [path.stem for path in (ROOT / "reasoner/rewriting/passes").glob("[!_]*.py")]
    modules = [f"reasoner.rewriting.passes.{name}" for name in passes]
    assert passes and all(">>> " in import_module(name).__doc__ for name in modules)
