"""Semantic query optimisation of unfolded concepts: drop each disjunct that adds nobody on this data.

Whoever takes a course is a student. But if the data states of all of them that they are, the stated class
is enough. Finding that out takes a scan, so one is made only for a pattern that has to scan anyway.

>>> inputs = "∃takes ⊑ Student", "q(x) ← Student(x)", ":ann a :Student ; :takes :logic ."
>>> before = unfolded_plan(*inputs)
>>> show(before, drop_covered(before, planned(*inputs).catalog, Facts()))
⟨Student? ∪ takes⟩(?x)
⟨Student?⟩(?x)
"""

from collections.abc import Sequence

from pyoxigraph import Variable

from reasoner.optimizer.catalog import Catalog
from reasoner.plan import regex, unfolded
from reasoner.plan.formulas import (
    Formula,
    Triple,
    UnfoldedAtom,
    is_selective,
)
from reasoner.plan.guards import outer_edges
from reasoner.plan.letters import Edge
from reasoner.plan.unfolded import ALWAYS, NEVER, Some, Stated, UnfoldedConcept
from reasoner.plan.visitor import atoms, map_conjunctions
from reasoner.rewriting.facts import Facts
from sparql.syntax.paths import Path


def drop_covered(formula: Formula, catalog: Catalog, facts: Facts) -> Formula:
    if not catalog.is_unchanging:
        return formula
    reduction = _Reduction(catalog, facts, may_scan=not any(map(is_selective, atoms(formula))))
    return map_conjunctions(formula, lambda parts, _: (reduction.conjunction(parts), None), None)


class _Reduction:
    def __init__(self, catalog: Catalog, facts: Facts, *, may_scan: bool) -> None:
        self._catalog = catalog
        self._facts = facts
        self._may_scan = may_scan

    def conjunction(self, parts: Sequence[Formula]) -> list[Formula]:
        ends = [
            (term, part.predicate, last)
            for part in parts
            if isinstance(part, Triple) and not isinstance(part.predicate, Variable)
            for term, last in ((part.subject, False), (part.object, True))
        ]
        found: list[Formula] = []
        for part in parts:
            if isinstance(part, UnfoldedAtom):
                concept = self._concept(part.concept)
                if not any(
                    term == part.term and self._ends_in(path, last, concept) for term, path, last in ends
                ):
                    found.append(UnfoldedAtom(concept, part.term))
            else:
                found.append(part)
        return found

    def _concept(self, concept: UnfoldedConcept) -> UnfoldedConcept:
        match concept:
            case unfolded.Or((Stated(classes) as stated, *others)):
                return unfolded.any_of([stated, *(self._beyond(way, classes) for way in others)])
            case unfolded.Or(parts):
                return unfolded.any_of(map(self._concept, parts))
            case unfolded.And(parts):
                return unfolded.all_of(map(self._concept, parts))
            case Some(path, filler):
                filler = self._concept(filler)
                return unfolded.some(path, ALWAYS if self._ends_in(path, True, filler) else filler)
        return concept

    def _beyond(self, way: UnfoldedConcept, classes: frozenset[str]) -> UnfoldedConcept:
        """The part of a disjunct that can hold of a node which is stated in none of the classes."""
        if not isinstance(way, Some):
            return NEVER if self._is_covered(way, classes) else self._concept(way)
        needed = [
            path for path in regex.choices(way.path) if not self._typed(path, False, classes, self._may_scan)
        ]
        return self._concept(Some(regex.alternative(needed), way.filler)) if needed else NEVER

    def _is_covered(self, concept: UnfoldedConcept, classes: frozenset[str]) -> bool:
        match concept:
            case Some(path, _):
                return self._typed(path, False, classes, self._may_scan)
            case unfolded.And(parts):
                return any(self._is_covered(part, classes) for part in sorted(parts, key=unfolded.size))
            case unfolded.Or(parts):
                return all(self._is_covered(part, classes) for part in parts)
        return isinstance(concept, Stated) and concept.classes <= classes

    def _ends_in(self, path: Path, last: bool, concept: UnfoldedConcept) -> bool:
        """Whether earlier scans show that every node at that end of the path is in the concept.

        A new scan would cost as much as the test that it saves.
        """
        return self._typed(path, last, unfolded.stated(concept), may_scan=False)

    def _typed(self, path: Path, last: bool, classes: frozenset[str], may_scan: bool) -> bool:
        """Whether every node at that end of the path is stated to be in one of the classes."""
        if regex.nullable(path) or not classes:
            return False
        edges = [Edge(edge.predicate, edge.inverse != last) for edge in outer_edges(path, last=last)]
        catalog, facts = self._catalog, self._facts
        return all(not facts.along(edge) and catalog.always_typed(edge, classes, may_scan) for edge in edges)
