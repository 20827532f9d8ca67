"""Stars that test the nodes on their way. SPARQL needs a stage, but Cypher has quantified patterns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pyoxigraph import Variable

from reasoner.plan import regex
from reasoner.plan.formulas import ConceptAtom, Formula, Fresh, PathAtom, Staged, Triple, all_of, equal
from reasoner.plan.letters import Edge, NodeTest
from reasoner.plan.splitting import split
from reasoner.plan.visitor import atoms, map_atoms
from reasoner.rewriting.passes import PASSES
from reasoner.rewriting.rewriter import Matches, Plan
from reasoner.rewriting.unfolding import Unfolding
from sparql.syntax.paths import Path, Repeat, Sequence
from sparql.syntax.tree import Term


@dataclass(frozen=True)
class Loop(Formula):
    """In each round of the star, the nodes around its steps are the `stops`, and meet the condition."""

    subject: Term
    star: Repeat
    object: Term
    stops: tuple[Variable, ...]
    condition: Formula


class _Stage(Exception):
    """The stage has to stay."""


def with_loops(plan: Plan, fresh: Fresh) -> Plan:
    loops = _Loops(plan.unfolding, fresh)

    def changed(matches: Matches) -> Matches:
        return replace(matches, formula=map_atoms(matches.formula, loops.unstaged))

    return replace(plan, answers=changed(plan.answers), named=plan.named and changed(plan.named))


def all_atoms(formula: Formula) -> Iterator[Formula]:
    for atom in atoms(formula):
        yield from all_atoms(atom.condition) if isinstance(atom, Loop) else [atom]


def _is_plain(path: Path) -> bool:
    return path != regex.EMPTY and all(isinstance(letter, Edge) for letter in regex.letters(path))


class _Loops:
    def __init__(self, unfolding: Unfolding, fresh: Fresh) -> None:
        self._unfolding = unfolding
        self._fresh = fresh

    def unstaged(self, atom: Formula) -> Formula:
        if not (isinstance(atom, Staged) and isinstance(connected := atom.atom, PathAtom)):
            return atom
        path = regex.path_of(connected.automaton, self._unfolding.largest)
        try:
            return (
                atom
                if path is None
                else self._finished(self._walk(connected.subject, path, connected.object))
            )
        except _Stage:
            return atom

    def _finished(self, formula: Formula) -> Formula:
        for step in PASSES:
            formula = step(formula, self._unfolding, self._fresh)
        if any(isinstance(atom, Staged) for atom in atoms(formula)):
            raise _Stage
        return formula

    def _walk(self, subject: Term, path: Path, value: Term) -> Formula:
        if isinstance(path, NodeTest):
            return all_of([ConceptAtom(path.name, subject), equal(subject, value)])
        if _is_plain(path):
            if self._unfolding.path_obstacle(path):
                raise _Stage
            return Triple(subject, path, value)
        if isinstance(path, Repeat) and path.many:
            return self._loop(subject, path, value)
        return split(subject, path, value, self._fresh, whole=_is_plain, then=self._walk)

    def _loop(self, subject: Term, star: Repeat, value: Term) -> Loop:
        stops, steps, tests = [self._fresh()], [], []
        for part in regex.steps(star.path):
            if _is_plain(part):
                steps.append(part)
                stops.append(self._fresh())
            elif regex.stars(part) or any(isinstance(letter, Edge) for letter in regex.letters(part)):
                raise _Stage
            else:
                tests.append(self._walk(stops[-1], part, stops[-1]))
        plain = replace(star, path=steps[0] if len(steps) == 1 else Sequence(tuple(steps)))
        if (
            len(stops) != 1 + len(regex.steps(plain.path))
            or not steps
            or self._unfolding.path_obstacle(plain)
        ):
            raise _Stage
        return Loop(subject, plain, value, tuple(stops), self._finished(all_of(tests)))
