"""Drop the ways into a class that add nobody on this data, and the tests that nobody fails.

Whoever takes a course may be a student, but if the data says of all of them that they are, the stated
class is enough, and next to `?x :takes ?y` it needs no test. Finding that out takes a scan, so we ask only
for a pattern that has to scan anyway.
"""

from __future__ import annotations

from pyoxigraph import Variable

from reasoner.plan import regex, unfolded
from reasoner.plan.formulas import (
    AnyOf,
    Formula,
    Fresh,
    Holds,
    Triple,
    all_of,
    any_of,
    atoms,
    conjuncts,
    is_selective,
)
from reasoner.plan.guards import outer_edges
from reasoner.plan.letters import Edge
from reasoner.plan.unfolded import ALWAYS, NEVER, Both, Either, Shape, Some, Stated
from reasoner.rewriting.program import Program
from reasoner.rewriting.unfolding import Unfolding
from sparql.syntax.paths import Path


def drop_idle(formula: Formula, unfolding: Unfolding, fresh: Fresh) -> Formula:
    if not unfolding.program.holdings.is_unchanging:
        return formula
    return _Reduction(unfolding.program, may_scan=not any(map(is_selective, atoms(formula)))).formula(formula)


class _Reduction:
    def __init__(self, program: Program, *, may_scan: bool) -> None:
        self._program = program
        self._may_scan = may_scan

    def formula(self, formula: Formula) -> Formula:
        parts = conjuncts(formula)
        ends = [
            (term, part.predicate, last)
            for part in parts
            if isinstance(part, Triple) and not isinstance(part.predicate, Variable)
            for term, last in ((part.subject, False), (part.object, True))
        ]
        found: list[Formula] = []
        for part in parts:
            if isinstance(part, Holds):
                shape = self._shape(part.shape)
                if not any(
                    term == part.term and self._ends_in(path, last, shape) for term, path, last in ends
                ):
                    found.append(Holds(shape, part.term))
            else:
                found.append(any_of(map(self.formula, part.parts)) if isinstance(part, AnyOf) else part)
        return all_of(found)

    def _shape(self, shape: Shape) -> Shape:
        match shape:
            case Either((Stated(classes) as stated, *others)):
                return unfolded.either([stated, *(self._beyond(way, classes) for way in others)])
            case Either(parts):
                return unfolded.either(map(self._shape, parts))
            case Both(parts):
                return unfolded.both(map(self._shape, parts))
            case Some(path, filler):
                filler = self._shape(filler)
                return unfolded.some(path, ALWAYS if self._ends_in(path, True, filler) else filler)
        return shape

    def _beyond(self, way: Shape, classes: frozenset[str]) -> Shape:
        """What the way adds to the stated classes."""
        if not isinstance(way, Some):
            return NEVER if self._is_covered(way, classes) else self._shape(way)
        needed = [
            path for path in regex.choices(way.path) if not self._typed(path, False, classes, self._may_scan)
        ]
        return self._shape(Some(regex.either(needed), way.filler)) if needed else NEVER

    def _is_covered(self, shape: Shape, classes: frozenset[str]) -> bool:
        match shape:
            case Some(path, _):
                return self._typed(path, False, classes, self._may_scan)
            case Both(parts):
                return any(self._is_covered(part, classes) for part in sorted(parts, key=unfolded.size))
            case Either(parts):
                return all(self._is_covered(part, classes) for part in parts)
        return isinstance(shape, Stated) and shape.classes <= classes

    def _ends_in(self, path: Path, last: bool, shape: Shape) -> bool:
        """By earlier scans alone: a new one would cost as much as the test that it saves."""
        return self._typed(path, last, unfolded.stated(shape), may_scan=False)

    def _typed(self, path: Path, last: bool, classes: frozenset[str], may_scan: bool) -> bool:
        """Whether every node at that end of the path is stated to be in one of the classes."""
        if regex.nullable(path) or not classes:
            return False
        edges = [Edge(edge.predicate, edge.inverse != last) for edge in outer_edges(path, last=last)]
        holdings, facts = self._program.holdings, self._program.facts
        return all(not facts.along(edge) and holdings.always_typed(edge, classes, may_scan) for edge in edges)
