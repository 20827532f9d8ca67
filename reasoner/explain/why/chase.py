"""The chase run backwards: the goals that prove a node to be in a concept, or an edge in a role.

The end of an edge goal is a node, None for any, or a concept or a `Place` that the end must be in. The first
step of an answer proves the edge, and any further steps prove that about its end. A transitive goal recurses
on the right if it knows its end, and on the left if not, so that a long chain is walked once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode

from reasoner.explain.why.assertions import Assertions
from reasoner.explain.why.axioms import Axioms, Place
from reasoner.explain.why.data_tests import DataTests
from reasoner.explain.why.search import Action, Answer, Deeper, Goal, tabled
from reasoner.explain.why.steps import (
    Child,
    ConceptFact,
    Evident,
    ProofStep,
    Vertex,
    depth_of,
    edge_fact,
    is_value,
)
from reasoner.logic.concepts import TOP, And, Concept, Data, DataOneOf, Named, OneOf, Only, Or, Role, Some
from reasoner.logic.expressions import as_range
from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.axioms import RoleInclusion
from reasoner.ontology.promises import Promise
from reasoner.plan.literals import canonical
from sparql.syntax.tree import Constant

End: TypeAlias = Vertex | Concept | Place | None

_TYPE = NamedNode(TYPE)
_LEVELS_IN_ORDER = 3
"""Down to this depth, unnamed individuals are made level by level. Most proofs need no deeper one."""


class BackwardChase:
    """Subclasses add what only a query can ask, in `query_concept` and `asserted_edges`."""

    def __init__(self, axioms: Axioms, assertions: Assertions) -> None:
        self.axioms, self.assertions = axioms, assertions
        self._data_tests = DataTests(axioms.promises, self.member)
        self._children: dict[tuple[Place, Some, Vertex], Child] = {}
        self._uses: Counter[tuple[Place, Some]] = Counter()

    @tabled
    def member(self, concept: Concept, node: Vertex | None) -> Action:
        match concept:
            case Named(name) if concept != TOP:
                return None if is_value(node) else self._instances(name, node)
            case And(parts):
                return self._in_all(sorted(parts, key=_breadth), node, ())
            case Or(parts):
                return [self.member(part, node) for part in parts]
            case OneOf() if isinstance(node, Child) and (values := as_range(concept)):
                return self.member(Data(values), node)
            case OneOf(members):
                return [self._listed(member, node) for member in members]
            case Data(test) if node is not None:
                return self._data_tests.tested(test, node)
            case Some(role, filler):
                return None if is_value(node) else self._with_edge(role, filler, node)
        return self.query_concept(concept, node)

    def query_concept(self, concept: Concept, node: Vertex | None) -> Action:
        raise NotImplementedError

    def asserted_edges(self, role: Role, start: Vertex | None, end: Vertex | None) -> Action:
        """The edges that no axiom about the role derives."""
        s, o = (end, start) if role.inverse else (start, end)
        return self.assertions.spelled(s, NamedNode(role.name), o, False).then(
            lambda found: Answer(found.ends[:: -2 if role.inverse else 2], found.steps)
        )

    def asserted_instances(self, name: str, node: Vertex | None) -> Action:
        if isinstance(node, Child):
            return None
        asserted = self.assertions.triple(node, _TYPE, NamedNode(name))
        return asserted.then(lambda found: Answer(found.ends[:1], found.steps))

    def _instances(self, name: str, node: Vertex | None) -> Iterator[Action]:
        yield self.asserted_instances(name, node)
        for place in self.axioms.places.get(name, ()):
            yield self.at(place, node, partial(_concluded, Named(name), place))
        if self.assertions.same_as:
            yield self.assertions.same(NamedNode(name), None).then(partial(self._in_equal_class, name, node))

    def edge(self, role: Role, start: Vertex | None, end: End) -> Goal:
        is_simple = self.axioms.transitive.keys().isdisjoint(self.axioms.below(role))
        return (self.single_edge if is_simple else self._edge_or_chain)(role, start, end)

    @tabled
    def single_edge(self, role: Role, start: Vertex | None, end: End) -> Iterator[Action]:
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
    def _edge_or_chain(self, role: Role, start: Vertex | None, end: End) -> Iterator[Action]:
        yield self.single_edge(role, start, end)
        for sub in self.axioms.below(role):
            if axiom := self.axioms.transitive.get(sub):
                parts = [self.edge, self.single_edge] if end is None else [self.single_edge, self.edge]
                yield self._chain(axiom, parts, start, end, partial(self.axioms.lifted, sub, role))

    def _chain(
        self,
        axiom: RoleInclusion,
        goals: Sequence[Callable[[Role, Vertex | None, End], Goal]],
        start: Vertex | None,
        end: End,
        then: Callable[[Answer], Action],
    ) -> Action:
        def extend(done: tuple[Answer, ...], edge: Answer) -> Action:
            done += (edge,)
            ends = done[0].ends[0], edge.ends[1]
            if len(done) == len(goals):
                written = done[::-1] if axiom in self.axioms.mirrored else done
                step = ProofStep(
                    edge_fact(axiom.sup, *ends), axiom.source, (part.steps[0] for part in written)
                )
                return then(Answer(ends, (step, *edge.steps[1:])))
            if is_value(ends[1]):
                return None
            at = len(done)
            goal = goals[at](axiom.chain[at], ends[1], end if at + 1 == len(goals) else None)
            return goal.then(partial(extend, done))

        return goals[0](axiom.chain[0], start, None).then(partial(extend, ()))

    def _arriving(
        self, role: Role, start: Vertex | None, end: End, then: Callable[[Answer], Action]
    ) -> Action:
        direct = self._renamed if self.assertions.same_as else self._direct
        if not isinstance(end, Concept | Place):
            return direct(role, start, end).then(then)

        def arrive(edge: Answer) -> Action:
            def fits(found: Answer) -> Action:
                return then(Answer(edge.ends, edge.steps + found.steps))

            if isinstance(end, Place):
                return self.at(end, edge.ends[1], fits)
            return then(edge) if end == TOP else self.member(end, edge.ends[1]).then(fits)

        return direct(role, start, None).then(arrive)

    @tabled
    def _renamed(self, role: Role, start: Vertex | None, end: Vertex | None) -> Action:
        return self.assertions.respelled((start, end), partial(self._direct, role), partial(edge_fact, role))

    @tabled
    def _direct(self, role: Role, start: Vertex | None, end: Vertex | None) -> Iterator[Action]:
        yield self.asserted_edges(role, start, end)
        for place, restriction in self.axioms.existentials.get(role, ()):
            yield self._existential_edge(place, restriction, start, end, lambda edge: edge)
        for place, restriction in self.axioms.existentials.get(~role, ()):
            yield self._existential_edge(place, restriction, end, start, flipped)

    def _existential_edge(
        self,
        place: Place,
        existential: Some,
        owner: Vertex | None,
        value: Vertex | None,
        then: Callable[[Answer], Action],
    ) -> Action:
        def edge(parent: Vertex, child: Vertex, premises: tuple[ProofStep, ...]) -> Action:
            step = ProofStep(edge_fact(existential.role, parent, child), place.source, premises)
            return then(Answer((parent, child), (step,)))

        if isinstance(existential.filler, OneOf):
            target = canonical(existential.filler.members[0])
            if value not in (None, target):
                return None
            return self.at(place, owner, lambda found: edge(found.ends[0], target, found.steps))
        if isinstance(value, Child) and owner not in (None, value.parent):
            return None
        unnamed = self._child(
            place, existential, owner, value, lambda new: edge(new.parent, new, new.premises)
        )
        if not isinstance(existential.filler, Data) or isinstance(value, Child):
            return unnamed
        promise = Promise(existential.role, existential.filler.range)

        def named(found: Answer) -> Action:
            def fits(literal: Vertex, bans: tuple[ProofStep, ...]) -> Action:
                return edge(found.ends[0], literal, found.steps + bans) if value in (None, literal) else None

            return self._data_tests.only_values(promise, found.ends[0], fits)

        return [unnamed, self.at(place, owner, named)]

    def _child(
        self,
        place: Place,
        existential: Some,
        parent: Vertex | None,
        node: Vertex | None,
        then: Callable[[Child], Action],
    ) -> Action:
        """Go on with the unnamed children that an existential restriction makes, or `node` if it is one."""
        if node is not None:
            is_it = isinstance(node, Child) and self._children.get((place, existential, node.parent)) is node
            return then(node) if isinstance(node, Child) and is_it else None

        def make(found: Answer) -> Action:
            (parent,) = found.ends
            if (new := self._children.get((place, existential, parent))) is None:
                # The first uses of a restriction come early however deep they are, or a long line of classes
                # would have to wait for every branch above it.
                self._uses[place, existential] += isinstance(parent, Child)
                depth = depth_of(parent) + 1
                level = min(depth, _LEVELS_IN_ORDER + self._uses[place, existential])
                new = Child(parent, existential, place.source, depth, level, found.steps)
                self._children[place, existential, parent] = new
            return Deeper(new.level, then(new))

        return Deeper(1, self.at(place, parent, make))

    def at(self, place: Place, node: Vertex | None, then: Callable[[Answer], Action]) -> Action:
        """Go on with the nodes that a place of an axiom applies to, which are never literals."""

        def if_resource(found: Answer) -> Action:
            return None if is_value(found.ends[0]) else then(found)

        if place.within is None:
            return self.member(place.left, node).then(if_resource)
        outer, restriction = place.within
        if isinstance(restriction, Only):
            return self._under(outer, restriction.role, node).then(if_resource)
        return self._child(outer, restriction, None, node, lambda new: then(Answer((new,), new.premises)))

    @tabled
    def _under(self, place: Place, role: Role, node: Vertex | None) -> Action:
        """The nodes that `∀role` at a place applies to: the ends of the role's edges from there."""

        def joined(owner: Answer, edge: Answer) -> Answer:
            return Answer(edge.ends[1:], owner.steps + edge.steps)

        if node is None:
            return self.at(
                place, None, lambda owner: self.edge(role, owner.ends[0], None).then(partial(joined, owner))
            )
        return self.edge(~role, node, place).then(
            lambda edge: Answer((node,), edge.steps[1:] + edge.steps[:1])
        )

    def _in_all(self, parts: Sequence[Concept], node: Vertex | None, steps: tuple[ProofStep, ...]) -> Action:
        if not parts and node is not None:
            return Answer((node,), steps)
        return self.member(parts[0], node).then(
            lambda found: self._in_all(parts[1:], found.ends[0], steps + found.steps)
        )

    def _with_edge(self, role: Role, filler: Concept, node: Vertex | None) -> Action:
        def owner(edge: Answer, more: tuple[ProofStep, ...] = ()) -> Action:
            return None if is_value(edge.ends[0]) else Answer(edge.ends[:1], edge.steps + more)

        if filler == TOP:
            return self.single_edge(role, node, TOP).then(owner)
        if node is not None or _has_values(filler):
            return self.edge(role, node, filler).then(owner)
        return self.member(filler, None).then(
            lambda end: self.edge(~role, end.ends[0], None).then(lambda edge: owner(flipped(edge), end.steps))
        )

    def _listed(self, member: Constant, node: Vertex | None) -> Action:
        if isinstance(member, Literal) and node not in (None, canonical(member)):
            return self.member(Data(DataOneOf((member,))), node)
        return self.assertions.same(canonical(member), None).then(
            lambda name: name if node in (None, *name.ends) else None
        )

    def _in_equal_class(self, name: str, node: Vertex | None, other: Answer) -> Action:
        def renamed(found: Answer) -> Answer:
            fact = ConceptFact(Named(name), found.ends[0])
            return Answer(found.ends, (ProofStep(fact, Evident.EQUALITY, found.steps + other.steps),))

        (equal,) = other.ends
        is_other = other.steps and isinstance(equal, NamedNode)
        return self.member(Named(equal.value), node).then(renamed) if is_other else None  # type: ignore[union-attr]

    def _in_equal_role(
        self, role: Role, start: Vertex | None, end: End, then: Callable[[Answer], Action], other: Answer
    ) -> Action:
        def renamed(edge: Answer) -> Action:
            step = ProofStep(edge_fact(role, *edge.ends), Evident.EQUALITY, edge.steps[:1] + other.steps)
            return then(Answer(edge.ends, (step, *edge.steps[1:])))

        (equal,) = other.ends
        if not other.steps or not isinstance(equal, NamedNode):
            return None
        return self.edge(Role(equal.value, role.inverse), start, end).then(renamed)


def _has_values(filler: Concept) -> bool:
    """Whether it tests values, which cannot be listed before an edge leads to them."""
    if isinstance(filler, OneOf):
        return any(isinstance(member, Literal) for member in filler.members)
    return isinstance(filler, Data)


def flipped(edge: Answer) -> Answer:
    return Answer(edge.ends[::-1], edge.steps)


def _concluded(concept: Named, place: Place, found: Answer) -> Answer:
    return Answer(found.ends, (ProofStep(ConceptFact(concept, found.ends[0]), place.source, found.steps),))


def _breadth(concept: Concept) -> int:
    """Sorts the parts of a conjunction of concepts, so that one which lists few nodes comes first."""
    return 0 if isinstance(concept, OneOf) else 2 if concept == TOP or isinstance(concept, Data) else 1
