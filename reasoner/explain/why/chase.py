"""The chase run backwards: the rules by which a node is in a concept, or an edge in a role.

An edge goal has a start, or None, and an end, which may also be a concept or a place for the end to be in.
The first step of its answers proves the edge, and any others that end. A goal that knows its end recurses on
the right, and one that looks for it on the left, so that a long chain is walked once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from pyoxigraph import NamedNode

from reasoner.explain.why.assertions import Assertions
from reasoner.explain.why.axioms import Axioms, Place
from reasoner.explain.why.data_tests import tested
from reasoner.explain.why.search import Answer, Deeper, Goal, Move, tabled
from reasoner.explain.why.steps import (
    Child,
    Evident,
    Membership,
    Node,
    Step,
    depth_of,
    edge_fact,
    is_value,
)
from reasoner.logic.axioms import RoleInclusion
from reasoner.logic.concepts import TOP, And, Concept, Data, Named, OneOf, Only, Or, Role, Some
from reasoner.logic.vocabulary import TYPE
from reasoner.plan.literals import canonical

End: TypeAlias = Node | Concept | Place | None

_TYPE = NamedNode(TYPE)
_LEVELS_IN_ORDER = 3
"""Most proofs need no deeper individual, and are found sooner if none is made."""


class Chase:
    """Subclasses add what only a query can ask: `beyond` for concepts, and `given` for edges."""

    def __init__(self, axioms: Axioms, assertions: Assertions) -> None:
        self.axioms, self.assertions = axioms, assertions
        self._children: dict[tuple[Place, Some, Node], Child] = {}
        self._uses: Counter[tuple[Place, Some]] = Counter()

    @tabled
    def member(self, concept: Concept, node: Node | None) -> Move:
        match concept:
            case Named(name) if concept != TOP:
                return None if is_value(node) else self._instances(name, node)
            case And(parts):
                return self._in_all(sorted(parts, key=_breadth), node, ())
            case Or(parts):
                return [self.member(part, node) for part in parts]
            case OneOf(members):
                return [self._equal(canonical(member), node) for member in members]
            case Data(test) if node is not None:
                return tested(test, node)
            case Some(role, filler):
                return None if is_value(node) else self._with_edge(role, filler, node)
        return self.beyond(concept, node)

    def beyond(self, concept: Concept, node: Node | None) -> Move:
        raise NotImplementedError

    def given(self, role: Role, start: Node | None, end: Node | None) -> Move:
        """The edges that no axiom about the role derives."""
        s, o = (end, start) if role.inverse else (start, end)
        return self.assertions.spelled(s, NamedNode(role.name), o, False).then(
            lambda found: Answer(found.ends[:: -2 if role.inverse else 2], found.steps)
        )

    def asserted_instances(self, name: str, node: Node | None) -> Move:
        if isinstance(node, Child):
            return None
        asserted = self.assertions.triple(node, _TYPE, NamedNode(name))
        return asserted.then(lambda found: Answer(found.ends[:1], found.steps))

    def _instances(self, name: str, node: Node | None) -> Iterator[Move]:
        yield self.asserted_instances(name, node)
        for place in self.axioms.places.get(name, ()):
            yield self._at(place, node, partial(_concluded, Named(name), place))
        if self.assertions.same_as:
            yield self.assertions.same(NamedNode(name), None).then(partial(self._in_equal_class, name, node))

    def edge(self, role: Role, start: Node | None, end: End) -> Goal:
        is_simple = self.axioms.transitive.keys().isdisjoint(self.axioms.below(role))
        return (self.hop if is_simple else self._hops)(role, start, end)

    @tabled
    def hop(self, role: Role, start: Node | None, end: End) -> Iterator[Move]:
        """An edge that transitivity does not make out of two others."""
        for sub in self.axioms.below(role):
            lift = partial(self.axioms.lifted, sub, role)
            yield self._arriving(sub, start, end, lift)
            for chain in self.axioms.chains.get(sub, ()):
                yield self._chain(chain, [self.edge] * len(chain.chain), start, end, lift)
            if self.assertions.same_as:
                names = self.assertions.same(NamedNode(sub.name), None)
                yield names.then(partial(self._in_equal_role, sub, start, end, lift))

    @tabled
    def _hops(self, role: Role, start: Node | None, end: End) -> Iterator[Move]:
        yield self.hop(role, start, end)
        for sub in self.axioms.below(role):
            if axiom := self.axioms.transitive.get(sub):
                parts = [self.edge, self.hop] if end is None else [self.hop, self.edge]
                yield self._chain(axiom, parts, start, end, partial(self.axioms.lifted, sub, role))

    def _chain(
        self,
        axiom: RoleInclusion,
        goals: Sequence[Callable[[Role, Node | None, End], Goal]],
        start: Node | None,
        end: End,
        then: Callable[[Answer], Move],
    ) -> Move:
        def extend(done: tuple[Answer, ...], edge: Answer) -> Move:
            done += (edge,)
            ends = done[0].ends[0], edge.ends[1]
            if len(done) == len(goals):
                written = done[::-1] if axiom in self.axioms.mirrored else done
                step = Step(edge_fact(axiom.sup, *ends), axiom.source, (part.steps[0] for part in written))
                return then(Answer(ends, (step, *edge.steps[1:])))
            if is_value(ends[1]):
                return None
            at = len(done)
            goal = goals[at](axiom.chain[at], ends[1], end if at + 1 == len(goals) else None)
            return goal.then(partial(extend, done))

        return goals[0](axiom.chain[0], start, None).then(partial(extend, ()))

    def _arriving(self, role: Role, start: Node | None, end: End, then: Callable[[Answer], Move]) -> Move:
        direct = self._renamed if self.assertions.same_as else self._direct
        if not isinstance(end, Concept | Place):
            return direct(role, start, end).then(then)

        def arrive(edge: Answer) -> Move:
            def fits(found: Answer) -> Move:
                return then(Answer(edge.ends, edge.steps + found.steps))

            if isinstance(end, Place):
                return self._at(end, edge.ends[1], fits)
            return then(edge) if end == TOP else self.member(end, edge.ends[1]).then(fits)

        return direct(role, start, None).then(arrive)

    @tabled
    def _renamed(self, role: Role, start: Node | None, end: Node | None) -> Move:
        return self.assertions.respelled((start, end), partial(self._direct, role), partial(edge_fact, role))

    @tabled
    def _direct(self, role: Role, start: Node | None, end: Node | None) -> Iterator[Move]:
        yield self.given(role, start, end)
        for place, restriction in self.axioms.promises.get(role, ()):
            yield self._promised(place, restriction, start, end, lambda edge: edge)
        for place, restriction in self.axioms.promises.get(~role, ()):
            yield self._promised(place, restriction, end, start, flipped)

    def _promised(
        self,
        place: Place,
        promise: Some,
        owner: Node | None,
        value: Node | None,
        then: Callable[[Answer], Move],
    ) -> Move:
        def edge(parent: Node, child: Node, premises: tuple[Step, ...]) -> Move:
            step = Step(edge_fact(promise.role, parent, child), place.source, premises)
            return then(Answer((parent, child), (step,)))

        if isinstance(promise.filler, OneOf):
            target = canonical(promise.filler.members[0])
            if value not in (None, target):
                return None
            return self._at(place, owner, lambda found: edge(found.ends[0], target, found.steps))
        if isinstance(value, Child) and owner not in (None, value.parent):
            return None
        return self._child(place, promise, owner, value, lambda new: edge(new.parent, new, new.premises))

    def _child(
        self,
        place: Place,
        promise: Some,
        parent: Node | None,
        node: Node | None,
        then: Callable[[Child], Move],
    ) -> Move:
        """`node`, if this promise made it; if it is None, what the promise makes."""
        if node is not None:
            is_it = isinstance(node, Child) and self._children.get((place, promise, node.parent)) is node
            return then(node) if isinstance(node, Child) and is_it else None

        def make(found: Answer) -> Move:
            (parent,) = found.ends
            if (new := self._children.get((place, promise, parent))) is None:
                # The first uses of a promise come early however deep they are, or a long line of classes
                # would have to wait for every branch above it.
                self._uses[place, promise] += isinstance(parent, Child)
                depth = depth_of(parent) + 1
                level = min(depth, _LEVELS_IN_ORDER + self._uses[place, promise])
                new = Child(parent, promise, place.source, depth, level, found.steps)
                self._children[place, promise, parent] = new
            return Deeper(new.level, then(new))

        return Deeper(1, self._at(place, parent, make))

    def _at(self, place: Place, node: Node | None, then: Callable[[Answer], Move]) -> Move:
        """Goes on with the nodes at a place of an axiom. No axiom applies to a literal."""

        def if_resource(found: Answer) -> Move:
            return None if is_value(found.ends[0]) else then(found)

        if place.within is None:
            return self.member(place.left, node).then(if_resource)
        outer, restriction = place.within
        if isinstance(restriction, Only):
            return self._under(outer, restriction.role, node).then(if_resource)
        return self._child(outer, restriction, None, node, lambda new: then(Answer((new,), new.premises)))

    @tabled
    def _under(self, place: Place, role: Role, node: Node | None) -> Move:
        """The ends of the role's edges from the nodes at a place."""

        def joined(owner: Answer, edge: Answer) -> Answer:
            return Answer(edge.ends[1:], owner.steps + edge.steps)

        if node is None:
            return self._at(
                place, None, lambda owner: self.edge(role, owner.ends[0], None).then(partial(joined, owner))
            )
        return self.edge(~role, node, place).then(
            lambda edge: Answer((node,), edge.steps[1:] + edge.steps[:1])
        )

    def _in_all(self, parts: Sequence[Concept], node: Node | None, steps: tuple[Step, ...]) -> Move:
        if not parts and node is not None:
            return Answer((node,), steps)
        return self.member(parts[0], node).then(
            lambda found: self._in_all(parts[1:], found.ends[0], steps + found.steps)
        )

    def _with_edge(self, role: Role, filler: Concept, node: Node | None) -> Move:
        def owner(edge: Answer, more: tuple[Step, ...] = ()) -> Move:
            return None if is_value(edge.ends[0]) else Answer(edge.ends[:1], edge.steps + more)

        if filler == TOP:
            return self.hop(role, node, TOP).then(owner)
        if node is not None or isinstance(filler, Data):
            return self.edge(role, node, filler).then(owner)
        return self.member(filler, None).then(
            lambda end: self.edge(~role, end.ends[0], None).then(lambda edge: owner(flipped(edge), end.steps))
        )

    def _equal(self, member: Node, node: Node | None) -> Move:
        return self.assertions.same(member, None).then(
            lambda name: name if node in (None, *name.ends) else None
        )

    def _in_equal_class(self, name: str, node: Node | None, other: Answer) -> Move:
        def renamed(found: Answer) -> Answer:
            fact = Membership(Named(name), found.ends[0])
            return Answer(found.ends, (Step(fact, Evident.EQUALITY, found.steps + other.steps),))

        (equal,) = other.ends
        is_other = other.steps and isinstance(equal, NamedNode)
        return self.member(Named(equal.value), node).then(renamed) if is_other else None  # type: ignore[union-attr]

    def _in_equal_role(
        self, role: Role, start: Node | None, end: End, then: Callable[[Answer], Move], other: Answer
    ) -> Move:
        def renamed(edge: Answer) -> Move:
            step = Step(edge_fact(role, *edge.ends), Evident.EQUALITY, edge.steps[:1] + other.steps)
            return then(Answer(edge.ends, (step, *edge.steps[1:])))

        (equal,) = other.ends
        if not other.steps or not isinstance(equal, NamedNode):
            return None
        return self.edge(Role(equal.value, role.inverse), start, end).then(renamed)


def flipped(edge: Answer) -> Answer:
    return Answer(edge.ends[::-1], edge.steps)


def _concluded(concept: Named, place: Place, found: Answer) -> Answer:
    return Answer(found.ends, (Step(Membership(concept, found.ends[0]), place.source, found.steps),))


def _breadth(concept: Concept) -> int:
    """Which part of a conjunction to start with."""
    return 0 if isinstance(concept, OneOf) else 2 if concept == TOP or isinstance(concept, Data) else 1
