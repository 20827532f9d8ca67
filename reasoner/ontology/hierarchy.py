"""The entailed rdfs:subClassOf and rdfs:subPropertyOf between the names of an ontology.

>>> saturation = Saturation(NormalForm(axioms("A ⊑ ∃r.B; ∃r.B ⊑ C")))
>>> hierarchy = ClassHierarchy([iri(name).value for name in "ABC"], saturation)
>>> [sup[-1] for _, sup in hierarchy.pairs(iri("A").value, None)]
['A', 'C']
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from reasoner.logic.concepts import Role
from reasoner.logic.vocabulary import NOTHING, THING
from reasoner.ontology.roles import Roles
from reasoner.ontology.rules import Conjunction, primitive
from reasoner.ontology.saturation import Saturation
from reasoner.plan.primitives import Anywhere, Individual, Is
from reasoner.utils.graphs import bits, reachable, strong_components
from sparql.syntax.tree import Constant

ModelNode: TypeAlias = Constant | None
"""A node that owl:hasValue names, or None for the instance that is being classified."""


class Hierarchy:
    """A reflexive, transitive relation on names. A set of names is an integer, a bit for each."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = sorted(set(names) - {THING, NOTHING})
        self._bit = {name: index for index, name in enumerate(self.names)}

    def pairs(self, sub: str | None, sup: str | None) -> Iterator[tuple[str, str]]:
        """The pairs with the given ends; None is any name."""
        if any(end is not None and end not in self._bit for end in (sub, sup)):
            return
        tops = self.names if sup is None else [sup]
        wanted = -1 if sub is None else 1 << self._bit[sub]
        for top, below in zip(tops, self._below(tops), strict=True):
            yield from ((self.names[index], top) for index in bits(below & wanted))

    def steps(self) -> Iterator[tuple[str, str]]:
        """A small set of pairs whose transitive closure is the whole relation."""
        below = self._below(self.names)
        for top, remaining in zip(self.names, below, strict=True):
            yield top, top
            whole = remaining
            by_size = sorted(self._likely_children(top), key=lambda index: -below[index].bit_count())
            for index in by_size:
                if below[index] != whole and remaining >> index & 1:
                    yield self.names[index], top
                    remaining &= ~below[index]
            yield from ((self.names[index], top) for index in bits(remaining))

    def _below(self, names: Sequence[str]) -> list[int]:
        """For each name, the set of names below it."""
        raise NotImplementedError

    def _likely_children(self, name: str) -> Iterable[int]:
        return ()


class PropertyHierarchy(Hierarchy):
    def __init__(self, names: Iterable[str], roles: Roles) -> None:
        super().__init__(names)
        self._roles = roles

    def _below(self, names: Sequence[str]) -> list[int]:
        subroles = (self._roles.below(Role(name)) for name in names)
        return [
            sum(1 << self._bit[name] for name, inverse in below if not inverse and name in self._bit)
            for below in subroles
        ]


class ClassHierarchy(Hierarchy):
    """Classifies by applying the saturated conjunctions to one instance of each class, all at once."""

    def __init__(self, names: Iterable[str], saturation: Saturation) -> None:
        super().__init__(names)
        self._saturation = saturation
        self._members: dict[str, dict[ModelNode, int]] = {}
        self._everything = (1 << len(self.names)) - 1

    def _bodies(self, name: str) -> list[tuple[str, ...]]:
        return [rule.body for rule in self._saturation.rules(name) if isinstance(rule, Conjunction)]

    def _needs(self, name: str) -> list[str]:
        test = primitive(name)
        needed = [test.name] if isinstance(test, Anywhere) else []
        needed += [member for body in self._bodies(name) for member in body]
        return [other for other in needed if other not in self._members]

    def _likely_children(self, name: str) -> Iterable[int]:
        def through_fresh_concepts(other: str) -> list[str]:
            bodies = self._bodies(other) if other == name or other not in self._bit else []
            return [body[0] for body in bodies if len(body) == 1]

        return [self._bit[other] for other in reachable([name], through_fresh_concepts) if other in self._bit]

    def _below(self, names: Sequence[str]) -> list[int]:
        for component in strong_components([n for n in names if n not in self._members], self._needs):
            readers = defaultdict(list)
            for name in component:
                for needed in self._needs(name):
                    readers[needed].append(name)
            self._members.update({name: {} for name in component})
            stale = dict.fromkeys(component)
            while stale:
                name, _ = stale.popitem()
                if (found := self._derive(name)) != self._members[name]:
                    self._members[name] = found
                    stale.update(dict.fromkeys(readers[name]))
        return [self._members[name].get(None, 0) for name in names]

    def _derive(self, name: str) -> dict[ModelNode, int]:
        """For each node, the set of classes whose instance puts that node in the class `name`."""
        match primitive(name):
            case Is(term):
                return {term: self._everything}
            case Individual():
                return {None: self._everything}
            case Anywhere(other):
                anywhere = 0
                for instances in self._members[other].values():
                    anywhere |= instances
                return {None: anywhere}
        found: dict[ModelNode, int] = {None: 1 << self._bit[name]} if name in self._bit else {}
        for body in self._bodies(name):
            for node, instances in self._intersect(body).items():
                found[node] = found.get(node, 0) | instances
        return found

    def _intersect(self, body: tuple[str, ...]) -> dict[ModelNode, int]:
        local = [
            self._members[name] for name in body if not isinstance(primitive(name), Anywhere | Individual)
        ]
        found = {}
        for node in local[0] if local else [None]:
            instances = self._everything
            for name in body:
                everywhere = isinstance(primitive(name), Anywhere | Individual)
                instances &= self._members[name].get(None if everywhere else node, 0)
            if instances:
                found[node] = instances
        return found
