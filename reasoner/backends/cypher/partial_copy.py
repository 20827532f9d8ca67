"""A local copy of the part of a property graph that formulas read, for those that Cypher cannot express.

>>> list(_parts_read(formula(":A(?x) ∧ (?x = ?y ∨ :p(?x, ?y))"), {}, frozenset()))
[('class', 'http://example.org/A'), ('property', 'http://example.org/p')]
>>> list(_parts_read(formula("?x = ?y"), {}, frozenset()))
[('graph', '')]
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from pyoxigraph import NamedNode, Store, Variable

from reasoner.backends.cypher.graph import PropertyGraph
from reasoner.logic.vocabulary import THING, TYPE
from reasoner.plan import regex
from reasoner.plan.formulas import Formula, Or, Table, Test, Triple, Typed, conjuncts
from reasoner.plan.letters import Edge
from reasoner.plan.visitor import range_restricted
from sparql.syntax.tree import Term

_Part: TypeAlias = tuple[str, str]
"""A class or a property with its IRI, or the whole graph."""
_WHOLE_GRAPH = ("graph", "")


class PartialCopy:
    def __init__(self, graph: PropertyGraph) -> None:
        self._graph = graph
        self._store = Store()
        self._copied: set[_Part] = set()

    def covering(self, formula: Formula) -> Store:
        """The copy, extended with all that the formula can match."""
        if _WHOLE_GRAPH in self._copied:
            return self._store
        missing = set(_parts_read(formula, {}, frozenset())) - self._copied
        if _WHOLE_GRAPH in missing:
            self._store.extend(self._graph.everything(with_reifiers=False))
        else:
            self._store.extend(self._graph.instances({name for kind, name in missing if kind == "class"}))
            for name in (name for kind, name in missing if kind == "property"):
                self._store.extend(self._graph.triples(name))
        self._copied |= missing
        return self._store


def _parts_read(
    formula: Formula, tables: Mapping[Term, Table], bound: frozenset[Variable]
) -> Iterator[_Part]:
    """`tables` and `bound` are what the conjunctions around the formula say of its variables."""
    parts = conjuncts(formula)
    tables = {**tables, **{v: part for part in parts if isinstance(part, Table) for v in part.columns}}
    bound = range_restricted(formula, bound)

    def iris(term: Term) -> list[str]:
        cells = (
            [row[tables[term].columns.index(term)] for row in tables[term].rows] if term in tables else [term]
        )
        return [cell.value for cell in cells if isinstance(cell, NamedNode)]

    for part in parts:
        match part:
            case Or(branches):
                for branch in branches:
                    yield from _parts_read(branch, tables, bound)
            case _ if not isinstance(part, Test) and not part.variables <= bound:
                yield _WHOLE_GRAPH
            case Typed(_, classes):
                yield from map(_instances, classes)
            case Triple(_, Variable() as predicate, _):
                yield from (
                    (("property", p) for p in iris(predicate)) if predicate in tables else [_WHOLE_GRAPH]
                )
            case Triple(_, path, kind) if path == Edge(TYPE) and (
                kind in tables or not isinstance(kind, Variable)
            ):
                yield from map(_instances, iris(kind))
            case Triple(_, path, _) if not isinstance(path, Variable):
                for edge in regex.letters(path):
                    yield ("property", str(edge.predicate)) if regex.is_predicate(edge) else _WHOLE_GRAPH


def _instances(name: str) -> _Part:
    """owl:Thing is the class of the nodes without a label, so it takes all labels to find them."""
    return ("property", TYPE) if name == THING else ("class", name)
