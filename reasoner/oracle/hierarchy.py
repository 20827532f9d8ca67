"""What the axioms entail between classes and between properties, found by chasing a fresh member of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

from reasoner.logic.concepts import BOTTOM, And, Concept, Named, Role
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import NOTHING, SUBCLASS_OF, THING
from reasoner.oracle.chase import Bounds, Limits, deepen
from reasoner.oracle.concepts import complement, is_positive, joined
from reasoner.oracle.encoding import Encoding
from reasoner.oracle.grounder import Grounder, program
from reasoner.oracle.relevance import EVERYTHING, Relevance
from reasoner.oracle.terms import Terms
from reasoner.oracle.triples import Edge

Pair: TypeAlias = tuple[int, int]
"""A position in the list of subclasses or subproperties, and one in the list of what may be above them."""


@dataclass(frozen=True, slots=True)
class Hierarchy:
    ontology: Ontology
    relevance: Relevance
    terms: Terms
    limits: Limits

    def triples(self, relation: str) -> Bounds[Edge]:
        """The rdfs:subClassOf or rdfs:subPropertyOf triples that follow from the positive axioms."""
        if relation == SUBCLASS_OF:
            names = sorted(self.ontology.classes - {THING, NOTHING})
            classes = list(map(Named, names))
            found = self._chase(classes, classes, names)
        else:
            names = sorted(self.ontology.properties)
            found = self.subroles(list(map(Role, names)), list(map(Role, names)))
        numbers, predicate = list(map(self.terms.iri, names)), self.terms.iri(relation)
        return found.mapped(lambda pairs: ((numbers[sub], predicate, numbers[sup]) for sub, sup in pairs))

    def subroles(self, subs: Sequence[Role], sups: Sequence[Role]) -> Bounds[Pair]:
        """The inclusions that follow from the positive axioms."""
        return self._chase(subs, sups, [role.name for role in sups])

    def subclasses(self, subs: Sequence[Concept], sups: Sequence[Concept]) -> Bounds[Pair]:
        """The inclusions between simplified concepts that follow from all the axioms.

        `C ⊑ D` holds if a fresh member of C ends up in D, or leads to a clash. Where facts cannot show who
        is in D, it also holds if a member of `C ⊓ ¬D` leads to a clash.
        """
        negative = [index for index, sup in enumerate(sups) if not is_positive(sup)]
        if len(subs) * (1 + len(negative)) > self.limits.size:
            raise self.limits.exceeded("a member for each class that the query asks about")
        denied = list(product(range(len(subs)), negative))
        counterexamples = [joined(And, [subs[sub], complement(sups[sup])]) for sub, sup in denied]

        def inclusions(found: Iterable[Pair]) -> Iterator[Pair]:
            for sub, sup in found:
                if sub < len(subs) and sup < len(sups):
                    yield sub, sup
                elif sub >= len(subs) and sup == len(sups):
                    yield denied[sub - len(subs)]

        found = self._chase([*subs, *counterexamples], [*sups, BOTTOM], [EVERYTHING], clashes=True)
        return found.mapped(inclusions)

    def _chase(
        self,
        probes: Sequence[Concept | Role],
        goals: Sequence[Concept | Role],
        read: Iterable[str],
        *,
        clashes: bool = False,
    ) -> Bounds[Pair]:
        """The goals that each probe reaches. With `clashes`, one that leads to a clash reaches all."""
        encoding = Encoding(self.terms)
        for axiom in self.relevance.module(read).axioms:
            encoding.axiom(axiom)
        for index, probe in enumerate(probes):
            if isinstance(probe, Role):
                encoding.add("probe_property", index, encoding.role(probe))
            else:
                encoding.add("probe_class", index, encoding.right(probe))
        for index, goal in enumerate(goals):
            encoding.add(
                "goal", index, encoding.role(goal) if isinstance(goal, Role) else encoding.left(goal)
            )

        def ask(grounder: Grounder) -> Counter[Pair]:
            grounder.ground(*["clashes"] * clashes, "hierarchy")
            return Counter((int(sub), int(sup)) for sub, sup in grounder.rows("below", 2))

        texts = program("hierarchy.lp"), encoding.text(()), self.terms.facts()
        return deepen(texts, ask, self.limits)
