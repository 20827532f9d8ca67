"""Proving one match of a basic graph pattern.

This adds to the backward chase what only a query can ask: paths, nested tests, variable predicates, owl:Thing
and the hierarchies (see docs/semantics.md).
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.explain.why.assertions import Assertions
from reasoner.explain.why.axioms import Axioms
from reasoner.explain.why.chase import BackwardChase, flipped
from reasoner.explain.why.edge_tests import EdgeTests
from reasoner.explain.why.joins import Binding, Call, join
from reasoner.explain.why.search import Action, Answer, Deeper, Scan, tabled
from reasoner.explain.why.stated import Lookup
from reasoner.explain.why.steps import (
    Arbitrary,
    Child,
    ConceptFact,
    Evident,
    Invented,
    PathFact,
    ProofStep,
    TripleFact,
    Vertex,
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
from reasoner.plan.formulas import Formula, Sort, Test, Typed
from reasoner.plan.letters import Edge
from reasoner.plan.triples import triple_atom
from sparql.syntax.paths import Inverse, Letter, NegatedSet, Path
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
    """All the names that owl:sameAs makes equal to a name."""
    hierarchy: Callable[[str, Vertex | None, Vertex | None], Iterable[tuple[NamedNode, NamedNode]]]
    """The entailed pairs of rdfs:subClassOf or rdfs:subPropertyOf, which are worth trying to prove."""


class Prover(BackwardChase):
    def __init__(self, knowledge: Knowledge) -> None:
        assertions = Assertions(knowledge.lookup, knowledge.mappings, knowledge.axioms, knowledge.same_as)
        super().__init__(knowledge.axioms, assertions)
        self._knowledge = knowledge
        self._walks = Walks(self._cross, self._occurs)
        self._edge_tests = EdgeTests(self, knowledge.descriptions)
        self._mentioned: set[object] = set()

    def pattern(
        self, triples: Sequence[TriplePattern], binding: Binding, blank: Collection[Variable]
    ) -> Action:
        """Prove triples without blank nodes. Each variable in `blank` must be a blank node of the data."""
        self._mentioned = {end for triple in triples for end in (triple.subject, triple.object)}
        goals = dict(map(self._goal, triples))
        goals |= {Test(variable, Sort.RESOURCE): (self._blank, (variable,)) for variable in blank}
        return join(goals, binding, lambda _, steps: Answer((), steps), eagerly=True)

    def _goal(self, triple: TriplePattern) -> tuple[Formula, Call]:
        s, p, o = triple.subject, triple.predicate, triple.object
        if p == _TYPE and isinstance(o, NamedNode):
            return Typed(s, (o.value,)), (partial(self.member, Named(o.value)), (s,))
        call = (self._triple, (s, p, o)) if isinstance(p, Variable) else (partial(self._path, p), (s, o))
        return triple_atom(triple), call

    @tabled
    def _blank(self, node: Vertex) -> Action:
        return Answer((node,), ()) if isinstance(node, BlankNode) else None

    @tabled
    def _path(self, path: Path, start: Vertex | None, end: Vertex | None) -> Action:
        letter = path.path if isinstance(path, Inverse) else path

        def shown(walk: Answer) -> Action:
            if isinstance(letter, NamedNode | Tested) or (isinstance(letter, Check) and walk.steps):
                return walk
            fact = PathFact(path, *walk.ends)
            if walk.steps or walk.ends[0] in self._mentioned:
                return Answer(
                    walk.ends,
                    (ProofStep(fact, Evident.PATH if walk.steps else Evident.EMPTY_PATH, walk.steps),),
                )
            return self._occurs(walk.ends[0]).then(
                lambda found: Answer(walk.ends, (ProofStep(fact, Evident.EMPTY_PATH, found.steps),))
            )

        return self._walks.between(path, start, end).then(shown)

    @tabled
    def _cross(self, letter: Letter, repeats: bool, start: Vertex | None, end: Vertex | None) -> Action:
        if isinstance(letter, Check):
            stay = self.member(letter.concept, start)
            return stay.then(
                lambda found: Answer(found.ends * 2, found.steps) if end in (None, *found.ends) else None
            )
        assert isinstance(letter, Edge)
        predicate, (s, o) = letter.predicate, (end, start) if letter.inverse else (start, end)

        def turned(edge: Answer) -> Answer:
            return flipped(edge) if letter.inverse else edge

        if isinstance(predicate, NegatedSet):
            barred = {name for excluded in predicate.excluded for name in self._knowledge.names(excluded)}
            return self._triple(s, None, o).then(
                lambda found: (
                    None if found.ends[1] in barred else turned(Answer(found.ends[::2], found.steps))
                )
            )
        actions = [self._entailed_edge(predicate, s, o, repeats).then(turned)]
        if predicate == SAME_AS and self.assertions.same_as and (s == o or None in (s, o)):
            actions.append(self._occurs(o if s is None else s).then(_same_as_itself))
        return actions

    @tabled
    def _entailed_edge(self, name: str, s: Vertex | None, o: Vertex | None, repeats: bool) -> Action:
        """The entailed edges whose subject is no literal. A letter that repeats needs no transitivity."""

        def if_rdf(edge: Answer) -> Action:
            return None if is_value(edge.ends[0]) else edge

        goal = self.single_edge if repeats else self.edge
        if s is None and o is not None:
            return goal(~Role(name), o, None).then(lambda edge: if_rdf(flipped(edge)))
        return goal(Role(name), s, o).then(if_rdf)

    @tabled
    def _triple(self, s: Vertex | None, p: Vertex | None, o: Vertex | None) -> Iterator[Action]:
        def along(name: str) -> Action:
            return self._entailed_edge(name, s, o, False).then(
                lambda edge: Answer((edge.ends[0], NamedNode(name), edge.ends[1]), edge.steps)
            )

        if isinstance(p, NamedNode):
            yield along(p.value)
            return
        yield self.assertions.triple(s, p, o)
        if p is None:
            yield Deeper(1, map(along, [*self.axioms.properties, TYPE, SUBCLASS_OF, SUBPROPERTY_OF]))

    @tabled
    def _occurs(self, node: Vertex | None) -> Iterator[Action]:
        """The nodes of the graph, each proved by a triple that it is in."""
        if isinstance(node, Child):
            yield Answer((node,), (_birth(node),))
            return
        yield self._triple(node, None, None).then(lambda found: Answer(found.ends[:1], found.steps))
        yield self._triple(None, None, node).then(lambda found: Answer(found.ends[2:], found.steps))

    def query_concept(self, concept: Concept, node: Vertex | None) -> Action:
        if concept == TOP:
            return self._individuals(node)
        if node is None:
            return self._occurs(None).then(
                lambda found: self.member(concept, found.ends[0]).then(partial(_after, found))
            )
        assert isinstance(concept, Reaches)
        return self._walks.leaving(concept.path, node).then(
            lambda walk: Answer((node,), (ProofStep(ConceptFact(concept, node), Evident.PATH, walk.steps),))
        )

    def _individuals(self, node: Vertex | None) -> Iterator[Action]:
        def through(at: int, found: Answer) -> Action:
            end, (_, p, o) = found.ends[at], found.ends
            is_typed = at == 0 and p == _TYPE and not is_value(o) and _is_own(o, THING, NAMED_INDIVIDUAL)
            if is_value(end) or not (is_typed or _is_own(p) or isinstance(end, Child | Invented)):
                return None
            return Answer((end,), (ProofStep(ConceptFact(TOP, end), Evident.INDIVIDUAL, found.steps),))

        if isinstance(node, Child):
            yield through(
                2, Answer((node.parent, NamedNode(node.restriction.role.name), node), (_birth(node),))
            )
            return
        yield self._triple(node, None, None).then(partial(through, 0))
        yield self._triple(None, None, node).then(partial(through, 2))

    def asserted_edges(self, role: Role, start: Vertex | None, end: Vertex | None) -> Iterator[Action]:
        yield super().asserted_edges(role, start, end)
        s, o = (end, start) if role.inverse else (start, end)
        then: Callable[[Answer], Action] = flipped if role.inverse else lambda edge: edge
        if is_tested(role.name):
            yield self._edge_tests.edges(role, start, end)
        elif role.name == TYPE:
            names = list(self.axioms.places) if o is None else [o.value] if isinstance(o, NamedNode) else []
            yield (self._typed(s, name, then) for name in names if name != THING)
        elif role.name in (SUBCLASS_OF, SUBPROPERTY_OF):
            pairs = self._knowledge.hierarchy(role.name, s, o)
            yield Scan(self._below(role.name, sub, sup).then(then) for sub, sup in pairs)

    def _typed(self, node: Vertex | None, name: str, then: Callable[[Answer], Action]) -> Action:
        instance = self.member(Named(name), node)
        return instance.then(lambda found: then(Answer((found.ends[0], NamedNode(name)), found.steps)))

    @tabled
    def _below(self, relation: str, sub: NamedNode, sup: NamedNode) -> Action:
        def general(found: Answer) -> Answer:
            reason = Evident.GENERAL if found.steps else Evident.REFLEXIVE
            return Answer(
                (sub, sup), (ProofStep(TripleFact(sub, NamedNode(relation), sup), reason, found.steps),)
            )

        if sub == sup:
            return general(Answer((), ()))
        world = _SubsumptionProver(self._knowledge, sub.value)
        if relation == SUBCLASS_OF:
            return world.member(Named(sup.value), Arbitrary(sub.value, "member")).then(general)
        ends = Arbitrary(sub.value, "subject"), Arbitrary(sub.value, "object")
        return world.edge(Role(sup.value), *ends).then(general)


class _SubsumptionProver(Prover):
    """Proves a subsumption: its only data is one arbitrary member of a class, or edge of a property."""

    def __init__(self, knowledge: Knowledge, name: str) -> None:
        super().__init__(knowledge)
        self._name = name

    def asserted_instances(self, name: str, node: Vertex | None) -> Action:
        member = Arbitrary(self._name, "member")
        if name != self._name or node not in (None, member):
            return None
        return Answer((member,), (ProofStep(ConceptFact(Named(name), member), Evident.ASSUMED),))

    def asserted_edges(self, role: Role, start: Vertex | None, end: Vertex | None) -> Iterator[Action]:
        s, o = Arbitrary(self._name, "subject"), Arbitrary(self._name, "object")
        ends = (o, s) if role.inverse else (s, o)
        if role.name == self._name and start in (None, ends[0]) and end in (None, ends[1]):
            yield Answer(ends, (ProofStep(edge_fact(role, *ends), Evident.ASSUMED),))

    def _individuals(self, node: Vertex | None) -> Iterator[Action]:
        known = Arbitrary(self._name, "member") if node is None else node
        if not is_value(known):
            yield Answer((known,), (ProofStep(ConceptFact(TOP, known), Evident.INDIVIDUAL),))


def _birth(child: Child) -> ProofStep:
    return ProofStep(edge_fact(child.restriction.role, child.parent, child), child.source, child.premises)


def _after(first: Answer, second: Answer) -> Answer:
    return Answer(second.ends, second.steps + first.steps)


def _same_as_itself(found: Answer) -> Action:
    (node,) = found.ends
    step = ProofStep(TripleFact(node, NamedNode(SAME_AS), node), Evident.REFLEXIVE, found.steps)
    return None if is_value(node) else Answer((node, node), (step,))


def _is_own(name: Vertex, *also: str) -> bool:
    return not isinstance(name, NamedNode) or name.value in also or not name.value.startswith(RESERVED)
