"""The user's Horn axioms, indexed by what they conclude. Proofs quote them, so none is normalised."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from reasoner.explain.why.search import Answer
from reasoner.explain.why.steps import ProofStep, edge_fact
from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import TOP, And, Concept, Named, Only, Role, Some
from reasoner.ontology.axioms import Axiom, ClassInclusion, RoleInclusion
from reasoner.ontology.promises import Promises
from reasoner.ontology.roles import Roles


@dataclass(frozen=True, slots=True, eq=False)
class Place:
    """A position on the right side of an axiom. It applies to the instances of the left side or, `within`
    a restriction, to the successors of the nodes that the outer place applies to."""

    source: Statement
    left: Concept
    within: tuple[Place, Some | Only] | None = None


class Axioms:
    def __init__(self, axioms: Iterable[Axiom]) -> None:
        axioms = list(axioms)
        self.promises = Promises(axioms, Roles(one for one in axioms if isinstance(one, RoleInclusion)))
        self.places: dict[str, list[Place]] = defaultdict(list)
        """For each class, where it is concluded."""
        self.existentials: dict[Role, list[tuple[Place, Some]]] = defaultdict(list)
        self.chains: dict[Role, list[RoleInclusion]] = defaultdict(list)
        self.transitive: dict[Role, RoleInclusion] = {}
        self.mirrored: set[RoleInclusion] = set()
        """The inclusions between the inverses, which follow from those that were written."""
        self._directly_below: dict[Role, list[RoleInclusion]] = defaultdict(list)
        self.below = cache(self._below)
        for axiom in axioms:
            if isinstance(axiom, ClassInclusion):
                self._place(axiom.sup, Place(axiom.source, axiom.sub))
            elif isinstance(axiom, RoleInclusion):
                self._include(axiom)
                backwards = tuple(~role for role in reversed(axiom.chain))
                self._include(mirrored := RoleInclusion(backwards, ~axiom.sup, axiom.source))
                self.mirrored.add(mirrored)
        concluded = [*self.existentials, *self.chains, *self.transitive, *self._directly_below]
        self.properties = list(dict.fromkeys(role.name for role in concluded))
        """The properties that may have edges which are not stated."""

    def lifted(self, sub: Role, sup: Role, edge: Answer) -> Answer:
        """From the proof of an edge of `sub`, that of the same edge of `sup`. Steps about its end stay."""
        step, upwards = edge.steps[0], self.below(sup)
        while (inclusion := upwards[sub]) is not None:
            sub = inclusion.sup
            step = ProofStep(edge_fact(sub, *edge.ends), inclusion.source, [step])
        return Answer(edge.ends, (step, *edge.steps[1:]))

    def _below(self, role: Role) -> dict[Role, RoleInclusion | None]:
        """The role and its subroles, each with the first inclusion on a shortest way up."""
        found: dict[Role, RoleInclusion | None] = {role: None}
        queue = [role]
        for sup in queue:
            for inclusion in self._directly_below.get(sup, ()):
                if inclusion.chain[0] not in found:
                    found[inclusion.chain[0]] = inclusion
                    queue.append(inclusion.chain[0])
        return found

    def _include(self, axiom: RoleInclusion) -> None:
        if axiom.chain == (axiom.sup, axiom.sup):
            self.transitive.setdefault(axiom.sup, axiom)
        else:
            (self.chains if len(axiom.chain) > 1 else self._directly_below)[axiom.sup].append(axiom)

    def _place(self, concept: Concept, place: Place) -> None:
        match concept:
            case Named(name) if concept != TOP:
                self.places[name].append(place)
            case And(parts):
                for part in parts:
                    self._place(part, place)
            case Some() | Only():
                if isinstance(concept, Some):
                    self.existentials[concept.role].append((place, concept))
                self._place(concept.filler, Place(place.source, place.left, (place, concept)))
