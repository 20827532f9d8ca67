"""Proving an axiom: suppose an arbitrary member of a class, or edge of a property, and see what follows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from reasoner.explain.why.assertions import Assertions
from reasoner.explain.why.axioms import Axioms
from reasoner.explain.why.chase import BackwardChase
from reasoner.explain.why.search import Action, Answer, Goal
from reasoner.explain.why.steps import (
    Arbitrary,
    ConceptFact,
    Evident,
    ProofStep,
    Reason,
    Vertex,
    edge_fact,
    is_value,
)
from reasoner.logic.concepts import BOTTOM, TOP, And, Concept, Named, Role
from reasoner.ontology.inclusions import horn_axioms


class Supposition(BackwardChase):
    """A chase whose only data is what is `supposed`. For a class expression, it adds to the `axioms`."""

    def __init__(self, axioms: Axioms, assertions: Assertions, supposed: Concept | Role) -> None:
        super().__init__(axioms, assertions)
        self._supposed = supposed
        self._member = Arbitrary(supposed, "member")
        self._ends = Arbitrary(supposed, "subject"), Arbitrary(supposed, "object")
        self._classes: dict[str, Concept] = {}
        for part in () if isinstance(supposed, Role) else _parts(supposed):
            name = part.name if isinstance(part, Named) else f"#supposed{len(self._classes)}"
            self._classes[name] = part
            for axiom in () if isinstance(part, Named) else horn_axioms(Named(name), part):
                axioms.add_inclusion(axiom.sub, axiom.sup, Evident.MEANING)

    def conclusion(self, sup: Concept | Role) -> Goal:
        """That the supposed edge is in a role, or the supposed member in a left-hand concept."""
        return self.edge(sup, *self._ends) if isinstance(sup, Role) else self.member(sup, self._member)

    def clash(self) -> Iterator[Action]:
        """That some individual breaks a negative axiom."""

        def absurd(source: Reason, first: Answer, second: Answer) -> Answer:
            step = ProofStep(ConceptFact(BOTTOM, first.ends[0]), source, first.steps + second.steps)
            return Answer((), (step,))

        def also_in(other: Concept, source: Reason, found: Answer) -> Action:
            if other == TOP:
                return absurd(source, found, Answer((), ()))
            return self.member(other, found.ends[0]).then(partial(absurd, source, found))

        def also_along(other: Role | None, source: Reason, found: Answer) -> Action:
            if other is None:
                return absurd(source, found, Answer((), ())) if len(set(found.ends)) == 1 else None
            return self.edge(other, *found.ends).then(partial(absurd, source, found))

        for place, other in self.axioms.exclusions:
            yield self.at(place, None, partial(also_in, other, place.source))
        for role, second, source in self.axioms.excluded_edges:
            yield self.edge(role, None, None).then(partial(also_along, second, source))

    def asserted_instances(self, name: str, node: Vertex | None) -> Action:
        if name not in self._classes or node not in (None, self._member):
            return None
        fact = ConceptFact(self._classes[name], self._member)
        return Answer((self._member,), (ProofStep(fact, Evident.ASSUMED),))

    def asserted_edges(self, role: Role, start: Vertex | None, end: Vertex | None) -> Action:
        ends = self._ends[::-1] if role.inverse else self._ends
        if Role(role.name) == self._supposed and start in (None, ends[0]) and end in (None, ends[1]):
            return Answer(ends, (ProofStep(edge_fact(role, *ends), Evident.ASSUMED),))
        return None

    def query_concept(self, concept: Concept, node: Vertex | None) -> Action:
        known = self._member if node is None else node
        if concept != TOP or is_value(known):
            return None
        return Answer((known,), (ProofStep(ConceptFact(TOP, known), Evident.INDIVIDUAL),))


def _parts(concept: Concept) -> list[Concept]:
    if isinstance(concept, And):
        return [one for part in concept.parts for one in _parts(part)]
    return [concept]
