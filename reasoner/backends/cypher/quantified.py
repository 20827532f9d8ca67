"""A pass that turns stages back into paths, where a star tests the nodes on its way.

SPARQL needs a stage for such a star, but Cypher has quantified path patterns:

>>> print(knowledge().rewrite("q(x, y) ← A(x), (r·B?)+(x, y)", to="cypher"), end="")
MATCH (x:A)
MATCH (x) ((_2)-[:r]->(_3) WHERE _3:B)+ (y)
RETURN DISTINCT x, y
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from pyoxigraph import Variable

from reasoner.optimizer.planner import Plan
from reasoner.plan import regex
from reasoner.plan.formulas import ConceptAtom, Formula, Fresh, PathAtom, Staged, Triple, all_of, equal
from reasoner.plan.letters import Edge, NodeTest
from reasoner.plan.splitting import split
from reasoner.plan.subquery import Subquery
from reasoner.plan.visitor import atoms, map_atoms
from reasoner.rewriting.passes import lower
from reasoner.rewriting.passes.drop_implied import drop_implied
from reasoner.rewriting.passes.unfold import unfold
from reasoner.rewriting.unfolding import Unfolding
from sparql.syntax.paths import Letter, Path, Repeat, Sequence
from sparql.syntax.tree import Term


@dataclass(frozen=True)
class NestedTest(Letter):
    """A node test that has been rewritten: the formula must hold with the node for `variable`."""

    variable: Variable
    formula: Formula


def inline_stages(plan: Plan, fresh: Fresh) -> Plan:
    inlined = _Inliner(plan.unfolding, fresh).inlined

    def changed(matches: Subquery) -> Subquery:
        return replace(matches, formula=map_atoms(matches.formula, inlined))

    return replace(plan, answers=changed(plan.answers), named=plan.named and changed(plan.named))


def nested_tests(atom: Formula) -> list[NestedTest]:
    if not isinstance(atom, Triple) or isinstance(atom.predicate, Variable):
        return []
    return [letter for letter in regex.letters(atom.predicate) if isinstance(letter, NestedTest)]


def all_atoms(formula: Formula) -> Iterator[Formula]:
    """The atoms of the formula, and those of the tests nested in its paths."""
    for atom in atoms(formula):
        yield atom
        for test in nested_tests(atom):
            yield from all_atoms(test.formula)


def _is_plain(path: Path) -> bool:
    return path != regex.EMPTY and all(isinstance(letter, Edge) for letter in regex.letters(path))


class _NeedsStage(Exception):
    pass


@dataclass(frozen=True)
class _Inliner:
    unfolding: Unfolding
    fresh: Fresh

    def inlined(self, atom: Formula) -> Formula:
        match atom:
            case Staged(PathAtom(subject, automaton, value)):
                if (path := regex.path_of(automaton, self.unfolding.largest)) is not None:
                    with suppress(_NeedsStage):
                        return map_atoms(self._split(subject, path, value), self._rewritten)
        return atom

    def _rewritten(self, formula: Formula) -> Formula:
        if nested_tests(formula):
            return formula
        unfolded = drop_implied(unfold(formula, self.unfolding, self.fresh))
        formula = lower(unfolded, formula.variables, self.unfolding, self.fresh)
        if any(isinstance(atom, Staged) for atom in atoms(formula)):
            raise _NeedsStage
        return formula

    def _split(self, subject: Term, path: Path, value: Term) -> Formula:
        if isinstance(path, NodeTest):
            return all_of([ConceptAtom(path.name, subject), equal(subject, value)])
        if _is_plain(path):
            if self.unfolding.path_obstacle(path):
                raise _NeedsStage
            return Triple(subject, path, value)
        if isinstance(path, Repeat) and path.many:
            return Triple(subject, self._with_nested_tests(path), value)
        return split(subject, path, value, self.fresh, whole=_is_plain, then=self._split)

    def _with_nested_tests(self, star: Repeat) -> Repeat:
        parts = regex.steps(star.path)
        edges = tuple(filter(_is_plain, parts))
        untested = replace(star, path=edges[0] if len(edges) == 1 else Sequence(edges))
        if not edges or self.unfolding.path_obstacle(untested):
            raise _NeedsStage
        return replace(star, path=Sequence(tuple(p if p in edges else self._test(p) for p in parts)))

    def _test(self, path: Path) -> NestedTest:
        if regex.stars(path) or any(isinstance(letter, Edge) for letter in regex.letters(path)):
            raise _NeedsStage
        node = self.fresh()
        return NestedTest(node, self._rewritten(self._split(node, path, node)))
