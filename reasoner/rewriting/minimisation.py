"""Query minimisation: drop each branch of a query that has a homomorphism into the rest.

Below, z can be x and w can be y, so the first atom has the same answers as all three. Only a branch that is
attached by one atom is tried, which takes polynomial time.

>>> plan = planned("", "q(x, y) ← takes(x, y), takes(z, y), takes(z, w)")
>>> show(plan.atoms, plan.answers.c2rpq)
takes(?x, ?y) ∧ takes(?z, ?y) ∧ takes(?z, ?w)
takes(?x, ?y)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from pyoxigraph import Variable

from reasoner.logic.concepts import Role
from reasoner.ontology.rules import ANYTHING, Conjunction, LeftExistential
from reasoner.ontology.saturation import Saturation
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import ConceptAtom, Formula, PathAtom
from reasoner.plan.letters import Step
from reasoner.utils.graphs import reachable
from sparql.syntax.tree import Term

LARGEST_QUERY = 64


class _Arm(NamedTuple):
    """A path atom, by its index, as seen from one of its ends."""

    atom: int
    automaton: Automaton
    other: Term


class Minimiser:
    def __init__(self, saturation: Saturation) -> None:
        self._saturation = saturation
        self._roles = saturation.form.roles
        self._causes = cache(self._find_causes)

    def minimised(self, atoms: Sequence[Formula], quantified: Collection[Variable]) -> list[Formula]:
        if len(atoms) > LARGEST_QUERY or not quantified:
            return list(atoms)
        query = _Query(atoms, self)
        hanging: dict[Term, list[_Arm]] = defaultdict(list)
        fixed = {v for atom in atoms if not isinstance(atom, ConceptAtom | PathAtom) for v in atom.variables}
        free = [variable for variable in quantified if variable not in fixed]
        while leaf := next((v for v in free if len(query.arms[v]) == len(hanging[v]) + 1), None):
            free.remove(leaf)
            (up,) = [arm for arm in query.arms[leaf] if arm not in hanging[leaf]]
            (down,) = [arm for arm in query.arms[up.other] if arm.atom == up.atom]
            hanging[up.other].append(down)
            roots: list[Term] = [leaf]
            branch = reachable(roots, lambda term: [arm.other for arm in hanging[term]])
            if query.maps(down, up.other, hanging, branch.keys()):
                hanging[up.other].remove(down)
                query.drop(branch)
        return [atom for index, atom in enumerate(atoms) if index not in query.dropped]

    def is_within(self, narrow: Automaton, wide: Automaton, *, between_resources: bool) -> bool:
        """Whether every edge of the narrow path is one of the wide path.

        An edge to a literal has no inverse. So unless both ends are known to be resources, both paths have
        to be walked in the same direction.
        """
        one, other = _only_step(narrow), _only_step(wide)
        if one is None or other is None:
            return narrow == wide
        may_turn = between_resources or one.backwards == other.backwards
        return may_turn and one.role in self._roles.below(other.role)

    def follows(self, name: str, classes: Collection[str], paths: Iterator[Automaton]) -> bool:
        """Whether a node in these classes, with these paths from it, must be in the class."""
        subclasses, roles = self._causes(name)
        steps = (step for step in map(_only_step, paths) if step and not step.backwards)
        return not subclasses.isdisjoint(classes) or any(step.role in roles for step in steps)

    def _find_causes(self, name: str) -> tuple[set[str], set[Role]]:
        rules = self._saturation.rules

        def narrower(other: str) -> list[str]:
            return [
                rule.body[0] for rule in rules(other) if isinstance(rule, Conjunction) and len(rule.body) == 1
            ]

        below = reachable([name], narrower)
        steps = [
            r.letter
            for other in below
            for r in rules(other)
            if isinstance(r, LeftExistential) and r.filler == ANYTHING
        ]
        roles = [
            self._roles.below(step.role) for step in steps if isinstance(step, Step) and not step.backwards
        ]
        return set(below), set().union(*roles)


class _Query:
    def __init__(self, atoms: Sequence[Formula], minimiser: Minimiser) -> None:
        self._atoms = atoms
        self._minimiser = minimiser
        self.arms: dict[Term, list[_Arm]] = defaultdict(list)
        self.classes: dict[Term, list[str]] = defaultdict(list)
        self.dropped: set[int] = set()
        for index, atom in enumerate(atoms):
            if isinstance(atom, ConceptAtom):
                self.classes[atom.term].append(atom.name)
            elif isinstance(atom, PathAtom):
                self.arms[atom.subject].append(_Arm(index, atom.automaton, atom.object))
                self.arms[atom.object].append(_Arm(index, atom.automaton.reversed, atom.subject))

    def maps(self, top: _Arm, root: Term, hanging: dict[Term, list[_Arm]], branch: Collection[Term]) -> bool:
        """Whether the branch below `top` has a homomorphism into the rest of the query."""
        minimiser = self._minimiser

        def is_subject(term: Term) -> bool:
            steps = (_only_step(arm.automaton) for arm in self.arms[term] if arm.other not in branch)
            return any(step and not step.backwards for step in steps)

        def is_within(image: _Arm, arm: _Arm, term: Term) -> bool:
            return minimiser.is_within(image.automaton, arm.automaton, between_resources=True) and (
                minimiser.is_within(image.automaton, arm.automaton, between_resources=False)
                or (is_subject(term) and is_subject(image.other))
            )

        @cache
        def fits(arm: _Arm, term: Term) -> bool:
            for image in self.arms[term]:
                if image.other not in branch and is_within(image, arm, term):
                    outer = [other.automaton for other in self.arms[image.other] if other.other not in branch]
                    known = self.classes[image.other]
                    if all(
                        minimiser.follows(name, known, iter(outer)) for name in self.classes[arm.other]
                    ) and all(fits(below, image.other) for below in hanging[arm.other]):
                        return True
            return False

        return fits(top, root)

    def drop(self, branch: Collection[Term]) -> None:
        self.dropped.update(i for i, atom in enumerate(self._atoms) if not atom.variables.isdisjoint(branch))
        for arms in self.arms.values():
            arms[:] = [arm for arm in arms if arm.atom not in self.dropped]


def _only_step(automaton: Automaton) -> Step | None:
    if len(automaton.transitions) != 1 or not automaton.is_one_letter:
        return None
    letter = automaton.transitions[0][1]
    return letter if isinstance(letter, Step) else None
