"""Which classes and properties the facts of another depend on, through the Horn axioms."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass

from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import TOP, And, Concept, Named, Not, Only, Role, Some
from reasoner.logic.vocabulary import NOTHING, THING
from reasoner.ontology.axioms import Axiom, ClassInclusion, RoleInclusion
from reasoner.ontology.promises import Promises, promises_in
from reasoner.ontology.roles import Roles
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import NegatedSet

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


class Dependencies:
    """owl:Nothing depends on all that a negative axiom reads."""

    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self._sources: dict[str, set[str]] = defaultdict(set)
        promised: set[Role] = set()
        for axiom in axioms:
            if isinstance(axiom, RoleInclusion):
                self._sources[axiom.sup.name].update(names_in(axiom.chain))
            elif isinstance(axiom, ClassInclusion):
                promised.update(promise.role for promise in promises_in(axiom.sup))
                for head, needed in derived(axiom.sup, tuple(names_in(axiom.sub))):
                    self._sources[head].update(needed)
            else:
                self._sources[NOTHING].update(names_in(axiom.source.operands))
        if promised:
            promises = Promises(axioms, Roles(one for one in axioms if isinstance(one, RoleInclusion)))
            for role in promised:
                bodies = tuple(one.body for one in promises.constraints(role) if one.body != TOP)
                self._sources[role.name].update(names_in(bodies))

    def is_derived(self, name: str) -> bool:
        return name in self._sources

    def feeding(self, names: Iterable[str]) -> set[str]:
        """The names, and all that they depend on."""
        return set(reachable(names, lambda name: self._sources.get(name, ())))


def derived(concept: Concept, needed: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each name that a right-hand concept derives, with the names that this depends on."""
    match concept:
        case Named(name) if concept != TOP:
            yield name, needed
        case And(parts):
            for part in parts:
                yield from derived(part, needed)
        case Not(part):
            yield NOTHING, (*needed, *names_in(part))
        case Only(role, filler):
            yield from derived(filler, (*needed, role.name))
        case Some(role, filler):
            yield role.name, needed
            yield from derived(filler, needed)
