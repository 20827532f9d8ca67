"""The part of a property graph that a formula can look at, copied into a store as it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set

from pyoxigraph import NamedNode, Store, Variable

from reasoner.backends.cypher.graph import PropertyGraph
from reasoner.logic.vocabulary import THING, TYPE
from reasoner.plan import regex
from reasoner.plan.formulas import And, Equal, Formula, Node, Or, Table, Triple, Typed, conjuncts
from reasoner.plan.letters import Edge
from sparql.syntax.tree import Term

_EVERYTHING = (False, "")
_Need = tuple[bool, str]
"""Whether it is a class, and its IRI."""


class Slice:
    def __init__(self, graph: PropertyGraph) -> None:
        self._graph = graph
        self._store = Store()
        self._read: set[_Need] = set()

    def covering(self, formula: Formula) -> Store:
        needs = {(False, TYPE) if need == (True, THING) else need for need in _needs(formula, {}, set())}
        needs -= self._read
        if _EVERYTHING in self._read:
            return self._store
        if _EVERYTHING in needs:
            self._store.extend(self._graph.everything(with_reifiers=False))
        else:
            self._store.extend(self._graph.instances({name for is_class, name in needs if is_class}))
            for name in (name for is_class, name in needs if not is_class):
                self._store.extend(self._graph.triples(name))
        self._read |= needs
        return self._store


def _needs(formula: Formula, listed: Mapping[Variable, Table], anchored: Set[Variable]) -> Iterator[_Need]:
    def values(term: Term) -> list[str] | None:
        if isinstance(term, Variable) and term not in listed:
            return None
        cells = [term]
        if isinstance(term, Variable):
            index = listed[term].columns.index(term)
            cells = [row[index] for row in listed[term].rows]
        return [cell.value for cell in cells if isinstance(cell, NamedNode)]

    match formula:
        case And(parts):
            tables = {v: part for part in parts if isinstance(part, Table) for v in part.columns}
            known = _anchored(formula, anchored)
            for part in parts:
                yield from _needs(part, {**listed, **tables}, known)
        case Or(parts):
            for part in parts:
                yield from _needs(part, listed, anchored)
        case _ if _stays(formula) and formula.variables and anchored.isdisjoint(formula.variables):
            yield _EVERYTHING
        case Typed(_, classes):
            yield from ((True, name) for name in classes)
        case Triple(_, Variable() as predicate, _):
            names = values(predicate)
            yield from [_EVERYTHING] if names is None else ((False, name) for name in names)
        case Triple(_, path, kind) if path == Edge(TYPE) and (named := values(kind)) is not None:
            yield from ((True, name) for name in named)
        case Triple(_, path, _) if not isinstance(path, Variable):
            for edge in regex.letters(path):
                yield (False, str(edge.predicate)) if regex.is_predicate(edge) else _EVERYTHING


def _stays(atom: Formula) -> bool:
    """Whether it holds of any term at all, so that without an anchor it ranges over the whole graph."""
    if isinstance(atom, Triple):
        return not isinstance(atom.predicate, Variable) and regex.nullable(atom.predicate)
    return isinstance(atom, Node | Equal)


def _anchored(formula: Formula, outside: Set[Variable]) -> set[Variable]:
    """The variables whose values come from tables and from the triples that the formula names."""
    found, size = set(outside), -1
    while size != (size := len(found)):
        for part in conjuncts(formula):
            if isinstance(part, Or) and part.parts:
                found = set.intersection(*(_anchored(branch, found) for branch in part.parts))
            elif found & part.variables if _stays(part) else isinstance(part, Typed | Table | Triple):
                found |= part.variables
    return found
