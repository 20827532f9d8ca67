"""One instance of each of some classes, and all the classes that the rules then give it.

A is a subclass of B if an individual that is only known to be an A must be a B. So we apply the saturated
conjunctions to one instance of each class, all at once: a set of instances is an integer, a bit for each.

>>> saturation = Saturation(NormalForm(axioms("A ⊑ ∃r.B; ∃r.B ⊑ C")))
>>> instances = Instances([iri(name).value for name in "ABC"], saturation)
>>> bin(instances.of(iri("C").value))
'0b101'
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

from pyoxigraph import Literal

from reasoner.datatypes.ranges import holds
from reasoner.datatypes.values import value_of
from reasoner.ontology.rules import Conjunction, primitive
from reasoner.ontology.saturation import Saturation
from reasoner.plan.primitives import Anywhere, Individual, Is, Value
from reasoner.utils.graphs import reachable, strong_components
from sparql.syntax.tree import Constant

ModelNode: TypeAlias = Constant | None
"""A node that owl:hasValue names, or None for the instance itself."""
Members: TypeAlias = dict[ModelNode, int]
"""For each node, the instances that put it in some class."""


class Instances:
    def __init__(self, classes: Sequence[str], saturation: Saturation) -> None:
        self.bit = {name: index for index, name in enumerate(classes)}
        self.all = (1 << len(classes)) - 1
        self._saturation = saturation
        self._members: dict[str, Members] = {}
        self._known_bodies: dict[str, list[tuple[str, ...]]] = {}

    def of(self, name: str) -> int:
        """The instances that are in a class."""
        return self._found(name).get(None, 0)

    def causing(self, name: str) -> int:
        """The instances that put any node in a class: themselves, or one that owl:hasValue names."""
        return _at_any_node(self._found(name))

    def causing_with(self, name: str) -> Callable[[str], int]:
        """`causing(name)` as a function of one more class, which every instance is given.

        A call applies only the rules whose body gains a member by it.
        """
        self._found(name)
        readers: dict[str, list[tuple[str, tuple[str, ...]]]] = defaultdict(list)
        for head in reachable([name], self.needs):
            for body in (
                [(test.name,)] if isinstance(test := primitive(head), Anywhere) else self.bodies(head)
            ):
                for member in body:
                    readers[member].append((head, body))

        def causing(given: str) -> int:
            changed = {given: {**self._members[given], None: self.all}} if given in self._members else {}
            stale = dict.fromkeys(changed)

            def members(other: str) -> Members:
                return changed.get(other) or self._members[other]

            while stale:
                for head, body in readers.get(stale.popitem()[0], ()):
                    known = members(head)
                    found = self._derive(head, members) if primitive(head) else self._intersect(body, members)
                    if new := {
                        n: both
                        for n, more in found.items()
                        if (both := more | known.get(n, 0)) != known.get(n, 0)
                    }:
                        changed[head] = known | new
                        stale[head] = None
            return _at_any_node(members(name))

        return causing

    def bodies(self, name: str) -> list[tuple[str, ...]]:
        """The conjunctions of classes that imply this one."""
        if name not in self._known_bodies:
            rules = self._saturation.rules(name)
            self._known_bodies[name] = [rule.body for rule in rules if isinstance(rule, Conjunction)]
        return self._known_bodies[name]

    def needs(self, name: str) -> list[str]:
        """The classes that this one is derived from in one step."""
        if isinstance(test := primitive(name), Anywhere):
            return [test.name]
        return [member for body in self.bodies(name) for member in body]

    @cached_property
    def _literals(self) -> list[Literal]:
        """Those that owl:hasValue names."""
        rules = (rule for group in self._saturation.form.existentials.has_values.values() for rule in group)
        return [rule.target for rule in rules if isinstance(rule.target, Literal)]

    def _readers(self, names: Iterable[str]) -> dict[str, dict[str, None]]:
        readers: dict[str, dict[str, None]] = defaultdict(dict)
        for name in names:
            for needed in self.needs(name):
                readers[needed][name] = None
        return readers

    def _found(self, goal: str) -> Members:
        known = self._members
        if goal in known:
            return known[goal]
        for component in strong_components([goal], lambda n: [m for m in self.needs(n) if m not in known]):
            readers = self._readers(component)
            known.update({name: {} for name in component})
            stale = dict.fromkeys(component)
            while stale:
                name, _ = stale.popitem()
                if (found := self._derive(name, known.__getitem__)) != known[name]:
                    known[name] = found
                    stale.update(readers.get(name, ()))
        return known[goal]

    def _derive(self, name: str, members: Callable[[str], Members]) -> Members:
        match primitive(name):
            case Is(term):
                return {term: self.all}
            case Value(test):
                return {term: self.all for term in self._literals if holds(value_of(term), test)}
            case Individual():
                return {None: self.all}
            case Anywhere(other):
                return {None: _at_any_node(members(other))}
        found: Members = {None: 1 << self.bit[name]} if name in self.bit else {}
        for body in self.bodies(name):
            for node, instances in self._intersect(body, members).items():
                if instances:
                    found[node] = found.get(node, 0) | instances
        return found

    def _intersect(self, body: tuple[str, ...], members: Callable[[str], Members]) -> Members:
        if len(body) == 1:
            return members(body[0])
        everywhere, local = self.all, []
        for name in body:
            if isinstance(primitive(name), Anywhere | Individual):
                everywhere &= members(name).get(None, 0)
            else:
                local.append(members(name))
        found = {}
        for node in min(local, key=len) if local else [None]:
            found[node] = everywhere
            for others in local:
                found[node] &= others.get(node, 0)
        return found


def _at_any_node(members: Members) -> int:
    found = 0
    for instances in members.values():
        found |= instances
    return found
