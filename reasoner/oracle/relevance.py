"""The axioms and triples that can matter to a pattern.

An axiom matters if it derives a class or property that is read, and then all that it reads is read.
Whoever reads rdf:type as a property reads every class. Whoever reads owl:Thing, which every triple
and every unnamed individual can add to, reads everything.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pyoxigraph import NamedNode

from reasoner.logic.axioms import Axiom, ClassInclusion, DisjointRoles, IrreflexiveRole, RoleInclusion
from reasoner.logic.concepts import TOP, And, Check, Concept, Named, Not, Only, Or, Reaches, Some
from reasoner.logic.vocabulary import NOTHING, OWL, THING, TYPE
from reasoner.oracle.terms import Terms
from sparql.syntax.paths import Alternative, Inverse, NegatedSet, Path, Repeat, Sequence

EVERYTHING = THING
ANY_PROPERTY = OWL + "topObjectProperty"
"""What a variable predicate reads: everything, and the entailed hierarchy too."""


@dataclass(frozen=True, slots=True)
class Module:
    axioms: list[Axiom]
    names: set[int]
    """The classes and properties that are read by name."""
    reads_all: bool

    def reads(self, name: int) -> bool:
        return self.reads_all or name in self.names


class Relevance:
    def __init__(self, axioms: Iterable[Axiom], terms: Terms) -> None:
        self._terms = terms
        self._axioms = [part for axiom in axioms for part in _conjuncts(axiom)]
        self._reads: list[list[int]] = []
        self._derivers: dict[int, list[int]] = defaultdict(list)
        self._always: list[int] = []
        for index, axiom in enumerate(self._axioms):
            reads, derives = _signature(axiom)
            self._reads.append([terms.iri(name) for name in reads])
            for name in derives:
                self._derivers[terms.iri(name)].append(index)
            if any(terms.iri(role) == terms.iri(TYPE) for role in _roles_derived(axiom)):
                self._always.append(index)  # it could derive any class

    def derives(self, name: str) -> bool:
        return self._terms.iri(name) in self._derivers

    def module(self, read: Iterable[str]) -> Module:
        chosen = set(self._always)
        waiting = [*map(self._terms.iri, read), *(name for index in chosen for name in self._reads[index])]
        names: set[int] = set()
        while waiting:
            name = waiting.pop()
            if name not in names:
                names.add(name)
                chosen.update(derivers := self._derivers.get(name, ()))
                waiting.extend(other for index in derivers for other in self._reads[index])
        if names & {self._terms.iri(EVERYTHING), self._terms.iri(ANY_PROPERTY)}:
            return Module(self._axioms, names.union(*self._reads), reads_all=True)
        return Module([self._axioms[index] for index in sorted(chosen)], names, reads_all=False)


def read_by_path(path: Path) -> Iterator[str]:
    match path:
        case NamedNode():
            yield path.value
        case NegatedSet():
            yield ANY_PROPERTY
        case Inverse(inner) | Repeat(inner):
            yield from read_by_path(inner)
        case Sequence(parts) | Alternative(parts):
            for part in parts:
                yield from read_by_path(part)
        case Check(concept):
            yield from _read_by_test(concept)


def may_stay(path: Path) -> bool:
    """Whether the path might match at a node of which nothing is known."""
    match path:
        case Inverse(inner) | Check(Reaches(inner)):
            return may_stay(inner)
        case Repeat(inner, optional):
            return optional or may_stay(inner)
        case Sequence(parts):
            return all(map(may_stay, parts))
        case Alternative(parts):
            return any(map(may_stay, parts))
        case Check(And(tests) | Or(tests)):
            return any(may_stay(Check(test)) for test in tests)
    return False


def _read_by_test(concept: Concept) -> Iterator[str]:
    match concept:
        case Named(name):
            yield name
        case And(parts) | Or(parts):
            for part in parts:
                yield from _read_by_test(part)
        case Some(role, filler):
            yield role.name
            if filler != TOP:
                yield from _read_by_test(filler)
        case Reaches(path):
            yield from read_by_path(path)


def _conjuncts(axiom: Axiom) -> Iterator[Axiom]:
    if isinstance(axiom, ClassInclusion) and isinstance(axiom.sup, And):
        for part in axiom.sup.parts:
            yield from _conjuncts(ClassInclusion(axiom.sub, part, axiom.source))
    else:
        yield axiom


def imposed(concept: Concept) -> Iterator[Concept]:
    """A right-hand concept, and the right-hand concepts inside it."""
    yield concept
    match concept:
        case And(parts):
            for part in parts:
                yield from imposed(part)
        case Some(_, filler) | Only(_, filler):
            yield from imposed(filler)


def _roles_derived(axiom: Axiom) -> list[str]:
    if isinstance(axiom, ClassInclusion):
        return [part.role.name for part in imposed(axiom.sup) if isinstance(part, Some)]
    return [axiom.sup.name] if isinstance(axiom, RoleInclusion) else []


def _signature(axiom: Axiom) -> tuple[set[str], set[str]]:
    """What the axiom reads, and what it derives. A clash counts as owl:Nothing."""
    derives = set(_roles_derived(axiom))
    match axiom:
        case RoleInclusion(chain):
            return {role.name for role in chain}, derives
        case DisjointRoles(first, second):
            return {first.name, second.name}, {NOTHING}
        case IrreflexiveRole(role):
            return {role.name}, {NOTHING}
    is_range = axiom.sub == TOP and isinstance(axiom.sup, Only)
    reads = set() if is_range else set(_read_by_test(axiom.sub))
    for part in imposed(axiom.sup):
        match part:
            case Named(name) if part != TOP:
                derives |= {name} if name == NOTHING else {name, TYPE}
            case Only(role):
                reads.add(role.name)
            case Not(test):
                reads.update(_read_by_test(test))
                derives.add(NOTHING)
    return reads, derives
