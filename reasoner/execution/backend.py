"""What the rest of ontopath needs from the place where the data is."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from pyoxigraph import Store

from reasoner.optimizer.planner import Planner
from sparql.results.result import Result
from sparql.syntax.tree import Query


class Source(Protocol):
    planner: Planner

    def prepare(self, query: Query) -> Callable[[], Result]:
        """A way to get the certain answers, again and again, until `is_stale` says otherwise."""

    def is_stale(self) -> bool:
        """Whether the data has changed, since the last call, in a way that prepared queries relied on."""

    def everything(self) -> Store:
        """All the stated data, for the oracle."""
