"""Which of the axioms that were left out could add an answer to a query.

One could if it derives a class or property that the query depends on through the Horn axioms. Dependencies
through another left-out axiom need no following: that one is relevant, so the answer is inexact already.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import fields, is_dataclass
from functools import cached_property

from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import TOP, And, Concept, Named, Only, Role, Some
from reasoner.logic.vocabulary import THING, TYPE
from reasoner.ontology.axioms import ClassInclusion, LeftOut, RoleInclusion
from reasoner.ontology.horn import HornOntology
from reasoner.ontology.schema import PREDICATES
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import NegatedSet
from sparql.syntax.tree import TriplePattern

EVERYTHING = THING
"""Among the names that something depends on: any class or property."""


def names_in(thing: object) -> Iterator[str]:
    """The classes and properties that a concept or a path names; EVERYTHING for one that it leaves open."""
    match thing:
        case Some(role, filler) if filler == TOP:
            yield role.name
        case Named(name) | Role(name):
            yield name
        case NamedNode():
            yield thing.value
        case NegatedSet() | Variable():
            yield EVERYTHING
        case tuple():
            for part in thing:
                yield from names_in(part)
        case _ if is_dataclass(thing):
            yield from names_in(tuple(getattr(thing, field.name) for field in fields(thing)))


def names_read_by(triple: TriplePattern) -> Iterator[str]:
    if triple.predicate == NamedNode(TYPE) and isinstance(triple.object, NamedNode):
        return iter([triple.object.value])
    return (EVERYTHING if name == TYPE or name in PREDICATES else name for name in names_in(triple.predicate))


class Relevance:
    def __init__(self, ontology: HornOntology) -> None:
        self._ontology = ontology

    def feeding(self, names: Iterable[str]) -> Set[str]:
        """The names, and all those from whose facts the axioms derive theirs."""
        return reachable(names, lambda name: self._sources.get(name, ())).keys()

    def is_derived(self, name: str) -> bool:
        return bool(self._ontology.axioms) if name == EVERYTHING else name in self._sources

    def left_out_for(self, names: Iterable[str]) -> list[LeftOut]:
        if not self._ontology.left_out:
            return []
        feeding = self.feeding(names)
        return [
            lost
            for lost in self._ontology.left_out
            if lost.derives is None or (lost.derives and (EVERYTHING in feeding or feeding & lost.derives))
        ]

    @cached_property
    def _sources(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = defaultdict(set)
        for axiom in self._ontology.axioms:
            if isinstance(axiom, RoleInclusion):
                found[axiom.sup.name].update(names_in(axiom.chain))
            elif isinstance(axiom, ClassInclusion):
                for head, needed in _derived(axiom.sup, tuple(names_in(axiom.sub))):
                    found[head].update(needed)
        return found


def _derived(concept: Concept, needed: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name that a right-hand concept derives, with the names that this depends on."""
    match concept:
        case Named(name) if concept != TOP:
            yield name, needed
        case And(parts):
            for part in parts:
                yield from _derived(part, needed)
        case Only(role, filler):
            yield from _derived(filler, (*needed, role.name))
        case Some(role, filler):
            yield role.name, needed
            yield from _derived(filler, needed)
