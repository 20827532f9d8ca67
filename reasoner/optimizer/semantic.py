"""Dropping what a query asks for but this data always has, which a scan finds out.

A scan reads about as much as the part that it may save. So none is made for a pattern with a constant,
which may read very little. What a scan finds is kept, so the data must be unable to change.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence, Set

from pyoxigraph import Variable

from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.rules import ANYTHING
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import (
    ConceptAtom,
    Formula,
    Fresh,
    Or,
    PathAtom,
    all_of,
    any_of,
    bound_by,
    conjuncts,
    equates,
    is_selective,
)
from reasoner.plan.letters import Step
from reasoner.plan.primitives import Resource
from reasoner.plan.unfolded import implies
from reasoner.plan.visitor import atoms
from reasoner.rewriting.unfolding import Unfolding


class SemanticOptimizer:
    """Works on one pattern. `stored` turns a formula about entailed facts into one about stored triples."""

    def __init__(
        self,
        pattern: Formula,
        form: NormalForm,
        unfolding: Unfolding,
        stored: Callable[[Formula], Formula],
        fresh: Fresh,
    ) -> None:
        self._may_scan = not any(map(is_selective, atoms(pattern)))
        self._form = form
        self._catalog = unfolding.program.catalog
        self._fulfilled = unfolding.fulfilled
        self._inclusions = unfolding.inclusions
        self._concept = unfolding.concept
        self._asked: set[tuple[str, str]] = set()
        self._stored = stored
        self._fresh = fresh

    def is_fulfilled(self, name: str) -> bool:
        """The restricted chase makes no child where a named one serves, so no tree witness needs one."""
        if name not in self._fulfilled and self._may_scan:
            existential = next(one for one in self._form.existentials.listed if one.name == name)
            # A literal does not serve for an individual.
            filler = (
                self._form.fresh_concept(Resource()) if existential.filler == ANYTHING else existential.filler
            )
            parent, child = self._fresh(), self._fresh()
            edge = PathAtom(parent, Automaton.of(Step(existential.role)), child)
            self._fulfilled[name] = self._all_pass(name, parent, all_of([edge, ConceptAtom(filler, child)]))
        return self._fulfilled.get(name, False)

    def without_idle_test(
        self,
        pattern: Sequence[Formula],
        quantified: Collection[Variable],
        may_be_unnamed: Callable[[Sequence[Formula]], Collection[Variable]],
    ) -> list[Formula] | None:
        """The pattern less one class or last edge that all the nodes matched by the rest have, if any."""
        for variable, name, asking in self._tests(pattern, quantified):
            rest = [atom for atom in pattern if not any(atom is other for other in asking)]
            known = sorted(self._classes(rest, variable), key=lambda it: not self._inclusions.get((name, it)))
            if any(self._includes(name, other) for other in known) and variable not in may_be_unnamed(rest):
                return rest
        return None

    def without_idle_witnesses(self, formula: Formula, wanted: Set[Variable]) -> Formula:
        """Leave out the tree witnesses whose every match is also one on named individuals."""
        parts = list(conjuncts(formula))
        for index, choice in enumerate(parts):
            if self._may_scan and isinstance(choice, Or) and any(map(equates, choice.parts)):
                outside = set(wanted).union(*(part.variables for part in parts if part is not choice))
                shared = sorted(choice.variables & outside, key=str)
                named = any_of(branch for branch in choice.parts if not equates(branch))
                parts[index] = any_of(one for one in choice.parts if not self._is_idle(one, named, shared))
        return all_of(parts)

    def _is_idle(self, branch: Formula, named: Formula, shared: list[Variable]) -> bool:
        if not (shared and equates(branch) and bound_by(branch).issuperset(shared)):
            return False
        return self._catalog.all_pass(branch, named, shared, self._fresh)

    def _tests(
        self, pattern: Sequence[Formula], quantified: Collection[Variable]
    ) -> Iterator[tuple[Variable, str, list[Formula]]]:
        """Each is a variable, a class, and the atoms that ask no more than that it be in the class."""
        for atom in pattern:
            if isinstance(atom, ConceptAtom) and isinstance(atom.term, Variable):
                yield atom.term, atom.name, [atom]
            for near, step, far in _steps(atom):
                others = [other for other in pattern if other is not atom and far in other.variables]
                names = [other.name for other in others if isinstance(other, ConceptAtom)]
                if far in quantified and len(names) == len(others):
                    yield near, self._form.reaching(step, self._form.intersection(names)), [atom, *others]

    def _classes(self, pattern: Sequence[Formula], variable: Variable) -> Iterator[str]:
        """Those that single atoms put the variable in."""
        for atom in pattern:
            if isinstance(atom, ConceptAtom) and atom.term == variable:
                yield atom.name
            for near, step, _ in _steps(atom):
                if near == variable:
                    yield self._form.reaching(step, ANYTHING)

    def _includes(self, wide: str, narrow: str) -> bool:
        """Scanned only when a second pattern asks, since a single one would gain nothing."""
        pair = wide, narrow
        if pair not in self._inclusions:
            self._inclusions[pair] = None
            self._asked.add(pair)
        elif self._inclusions[pair] is None and self._may_scan and pair not in self._asked:
            member = self._fresh()
            is_entailed = implies(self._concept(narrow), self._concept(wide))
            self._inclusions[pair] = is_entailed or self._all_pass(narrow, member, ConceptAtom(wide, member))
        return bool(self._inclusions[pair])

    def _all_pass(self, name: str, member: Variable, test: Formula) -> bool:
        members = self._stored(ConceptAtom(name, member))
        return self._catalog.all_pass(members, self._stored(test), [member], self._fresh)


def _steps(atom: Formula) -> list[tuple[Variable, Automaton, Variable]]:
    """A single edge between two variables, from each of its ends."""
    match atom:
        case PathAtom(Variable() as start, step, Variable() as end) if step.is_one_letter and start != end:
            return [(start, step, end), (end, step.reversed, start)]
    return []
