"""Proving one match of a basic graph pattern: the chase, as a query sees it (see docs/semantics.md)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.explain.why.assertions import Assertions
from reasoner.explain.why.axioms import Axioms
from reasoner.explain.why.chase import Chase, flipped
from reasoner.explain.why.edge_tests import EdgeTests
from reasoner.explain.why.joins import Atom, Binding, Join
from reasoner.explain.why.search import Answer, Deeper, Move, Scan, tabled
from reasoner.explain.why.stated import Lookup
from reasoner.explain.why.steps import (
    Arbitrary,
    Child,
    Connection,
    Evident,
    Invented,
    Membership,
    Node,
    Step,
    Triple,
    edge_fact,
    is_value,
)
from reasoner.explain.why.walks import Walks
from reasoner.logic.concepts import TOP, Check, Concept, Named, Reaches, Role
from reasoner.logic.edges import Tested, is_tested
from reasoner.logic.mappings import Mapping
from reasoner.logic.vocabulary import (
    NAMED_INDIVIDUAL,
    RESERVED,
    SAME_AS,
    SUBCLASS_OF,
    SUBPROPERTY_OF,
    THING,
    TYPE,
)
from sparql.syntax.paths import Inverse, NegatedSet, Path
from sparql.syntax.tree import Constant, TriplePattern

_TYPE = NamedNode(TYPE)


@dataclass(frozen=True)
class Knowledge:
    """What a proof may use."""

    axioms: Axioms
    lookup: Lookup
    descriptions: Lookup
    """With the reifiers that are kept beside the graph."""
    mappings: Sequence[Mapping]
    same_as: bool
    names: Callable[[Constant], Collection[Constant]]
    """The names that are equal to one."""
    hierarchy: Callable[[str, Node | None, Node | None], Iterable[tuple[NamedNode, NamedNode]]]
    """The entailed pairs of rdfs:subClassOf or rdfs:subPropertyOf, which are worth trying to prove."""


class Prover(Chase):
    def __init__(self, knowledge: Knowledge) -> None:
        assertions = Assertions(knowledge.lookup, knowledge.mappings, knowledge.axioms, knowledge.same_as)
        super().__init__(knowledge.axioms, assertions)
        self._knowledge = knowledge
        self._walks = Walks(self._cross, self._occurs)
        self._edge_tests = EdgeTests(self, knowledge.descriptions)
        self._mentioned: set[object] = set()

    def pattern(
        self, triples: Sequence[TriplePattern], binding: Binding, blank: Collection[Variable]
    ) -> Move:
        """The triples have no blank nodes. The `blank` variables must match one of the data's."""
        self._mentioned = {end for triple in triples for end in (triple.subject, triple.object)}
        atoms = [*map(self._atom, triples), *(Atom((variable,), self._blank, 9) for variable in blank)]
        return Join(atoms, lambda _, steps: Answer((), steps), eagerly=True).start(binding)

    def _atom(self, triple: TriplePattern) -> Atom:
        s, p, o = triple.subject, triple.predicate, triple.object
        if isinstance(p, Variable):
            return Atom((s, p, o), self._triple, 3)
        if p == _TYPE and isinstance(o, NamedNode):
            return Atom((s,), partial(self.member, Named(o.value)), 1)
        return Atom((s, o), partial(self._path, p), 0 if isinstance(p, NamedNode) else 2)

    @tabled
    def _blank(self, node: Node | None) -> Move:
        if node is None:
            return self._occurs(None).then(
                lambda found: found if isinstance(found.ends[0], BlankNode) else None
            )
        return Answer((node,), ()) if isinstance(node, BlankNode) else None

    @tabled
    def _path(self, path: Path, start: Node | None, end: Node | None) -> Move:
        letter = path.path if isinstance(path, Inverse) else path

        def shown(walk: Answer) -> Move:
            if isinstance(letter, NamedNode | Tested) or (isinstance(letter, Check) and walk.steps):
                return walk
            fact = Connection(path, *walk.ends)
            if walk.steps or walk.ends[0] in self._mentioned:
                return Answer(
                    walk.ends, (Step(fact, Evident.PATH if walk.steps else Evident.EMPTY_PATH, walk.steps),)
                )
            return self._occurs(walk.ends[0]).then(
                lambda found: Answer(walk.ends, (Step(fact, Evident.EMPTY_PATH, found.steps),))
            )

        return self._walks.between(path, start, end).then(shown)

    @tabled
    def _cross(
        self, letter: Path, backwards: bool, repeats: bool, start: Node | None, end: Node | None
    ) -> Move:
        if isinstance(letter, Check):
            stay = self.member(letter.concept, start)
            return stay.then(
                lambda found: Answer(found.ends * 2, found.steps) if end in (None, *found.ends) else None
            )
        s, o = (end, start) if backwards else (start, end)

        def turned(edge: Answer) -> Answer:
            return flipped(edge) if backwards else edge

        if isinstance(letter, NegatedSet):
            barred = {name for excluded in letter.excluded for name in self._knowledge.names(excluded)}
            return self._triple(s, None, o).then(
                lambda found: (
                    None if found.ends[1] in barred else turned(Answer(found.ends[::2], found.steps))
                )
            )
        if isinstance(letter, Tested):
            return self._seen(letter.name, s, o, repeats).then(turned)
        assert isinstance(letter, NamedNode)
        moves = [self._seen(letter.value, s, o, repeats).then(turned)]
        if letter.value == SAME_AS and self.assertions.same_as and (s == o or None in (s, o)):
            moves.append(self._occurs(o if s is None else s).then(_same_as_itself))
        return moves

    @tabled
    def _seen(self, name: str, s: Node | None, o: Node | None, repeats: bool) -> Move:
        """The edges that a query sees. In a run of the same letter, transitivity adds nothing."""

        def if_rdf(edge: Answer) -> Move:
            return None if is_value(edge.ends[0]) else edge

        goal = self.hop if repeats else self.edge
        if s is None and o is not None:
            return goal(~Role(name), o, None).then(lambda edge: if_rdf(flipped(edge)))
        return goal(Role(name), s, o).then(if_rdf)

    @tabled
    def _triple(self, s: Node | None, p: Node | None, o: Node | None) -> Iterator[Move]:
        def along(name: str) -> Move:
            return self._seen(name, s, o, False).then(
                lambda edge: Answer((edge.ends[0], NamedNode(name), edge.ends[1]), edge.steps)
            )

        if isinstance(p, NamedNode):
            yield along(p.value)
            return
        yield self.assertions.triple(s, p, o)
        if p is None:
            yield Deeper(1, map(along, [*self.axioms.properties, TYPE, SUBCLASS_OF, SUBPROPERTY_OF]))

    @tabled
    def _occurs(self, node: Node | None) -> Iterator[Move]:
        """A node of the graph, with a triple that it is in."""
        if isinstance(node, Child):
            yield Answer((node,), (_birth(node),))
            return
        yield self._triple(node, None, None).then(lambda found: Answer(found.ends[:1], found.steps))
        yield self._triple(None, None, node).then(lambda found: Answer(found.ends[2:], found.steps))

    def beyond(self, concept: Concept, node: Node | None) -> Move:
        if concept == TOP:
            return self._individuals(node)
        if node is None:
            return self._occurs(None).then(
                lambda found: self.member(concept, found.ends[0]).then(partial(_after, found))
            )
        assert isinstance(concept, Reaches)
        return self._walks.leaving(concept.path, node).then(
            lambda walk: Answer((node,), (Step(Membership(concept, node), Evident.PATH, walk.steps),))
        )

    def _individuals(self, node: Node | None) -> Iterator[Move]:
        def through(at: int, found: Answer) -> Move:
            end, (_, p, o) = found.ends[at], found.ends
            is_typed = at == 0 and p == _TYPE and not is_value(o) and _is_own(o, THING, NAMED_INDIVIDUAL)
            if is_value(end) or not (is_typed or _is_own(p) or isinstance(end, Child | Invented)):
                return None
            return Answer((end,), (Step(Membership(TOP, end), Evident.INDIVIDUAL, found.steps),))

        if isinstance(node, Child):
            yield through(
                2, Answer((node.parent, NamedNode(node.restriction.role.name), node), (_birth(node),))
            )
            return
        yield self._triple(node, None, None).then(partial(through, 0))
        yield self._triple(None, None, node).then(partial(through, 2))

    def given(self, role: Role, start: Node | None, end: Node | None) -> Iterator[Move]:
        yield super().given(role, start, end)
        s, o = (end, start) if role.inverse else (start, end)
        then: Callable[[Answer], Move] = flipped if role.inverse else lambda edge: edge
        if is_tested(role.name):
            yield self._edge_tests.edges(role, start, end)
        elif role.name == TYPE:
            names = list(self.axioms.places) if o is None else [o.value] if isinstance(o, NamedNode) else []
            yield (self._typed(s, name, then) for name in names if name != THING)
        elif role.name in (SUBCLASS_OF, SUBPROPERTY_OF):
            pairs = self._knowledge.hierarchy(role.name, s, o)
            yield Scan(self._below(role.name, sub, sup).then(then) for sub, sup in pairs)

    def _typed(self, node: Node | None, name: str, then: Callable[[Answer], Move]) -> Move:
        instance = self.member(Named(name), node)
        return instance.then(lambda found: then(Answer((found.ends[0], NamedNode(name)), found.steps)))

    @tabled
    def _below(self, relation: str, sub: NamedNode, sup: NamedNode) -> Move:
        def general(found: Answer) -> Answer:
            reason = Evident.GENERAL if found.steps else Evident.REFLEXIVE
            return Answer((sub, sup), (Step(Triple(sub, NamedNode(relation), sup), reason, found.steps),))

        if sub == sup:
            return general(Answer((), ()))
        world = _Supposing(self._knowledge, sub.value)
        if relation == SUBCLASS_OF:
            return world.member(Named(sup.value), Arbitrary(sub.value, "member")).then(general)
        ends = Arbitrary(sub.value, "subject"), Arbitrary(sub.value, "object")
        return world.edge(Role(sup.value), *ends).then(general)


class _Supposing(Prover):
    """A world of its own, with no data but an arbitrary member and an arbitrary edge of one name."""

    def __init__(self, knowledge: Knowledge, name: str) -> None:
        super().__init__(knowledge)
        self._name = name

    def asserted_instances(self, name: str, node: Node | None) -> Move:
        member = Arbitrary(self._name, "member")
        if name != self._name or node not in (None, member):
            return None
        return Answer((member,), (Step(Membership(Named(name), member), Evident.ASSUMED),))

    def given(self, role: Role, start: Node | None, end: Node | None) -> Iterator[Move]:
        ends = (Arbitrary(self._name, "subject"), Arbitrary(self._name, "object"))[
            :: -1 if role.inverse else 1
        ]
        if role.name == self._name and start in (None, ends[0]) and end in (None, ends[1]):
            yield Answer(ends, (Step(edge_fact(role, *ends), Evident.ASSUMED),))

    def _individuals(self, node: Node | None) -> Iterator[Move]:
        known = Arbitrary(self._name, "member") if node is None else node
        if not is_value(known):
            yield Answer((known,), (Step(Membership(TOP, known), Evident.INDIVIDUAL),))


def _birth(child: Child) -> Step:
    return Step(edge_fact(child.restriction.role, child.parent, child), child.source, child.premises)


def _after(first: Answer, second: Answer) -> Answer:
    return Answer(second.ends, second.steps + first.steps)


def _same_as_itself(found: Answer) -> Move:
    (node,) = found.ends
    step = Step(Triple(node, NamedNode(SAME_AS), node), Evident.REFLEXIVE, found.steps)
    return None if is_value(node) else Answer((node, node), (step,))


def _is_own(name: Node, *also: str) -> bool:
    return not isinstance(name, NamedNode) or name.value in also or not name.value.startswith(RESERVED)
