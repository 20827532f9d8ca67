"""The pipeline, from a basic graph pattern to a plan.

atoms ─► roll-up, tree witnesses, detours ─► C2RPQ ─► passes ─► formula over stored triples
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from pyoxigraph import Variable

from reasoner import limits
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import SUBCLASS_OF, SUBPROPERTY_OF
from reasoner.ontology.hierarchy import ClassHierarchy, Hierarchy, PropertyHierarchy
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.saturation import Saturation
from reasoner.optimizer.catalog import Holdings
from reasoner.optimizer.semantic import Dependencies
from reasoner.plan.formulas import (
    Formula,
    Fresh,
    all_of,
    conjuncts,
    map_atoms,
)
from reasoner.rewriting.atoms import read_triple, without_blank_nodes
from reasoner.rewriting.facts import Facts
from reasoner.rewriting.loops import Detours
from reasoner.rewriting.minimisation import Folding
from reasoner.rewriting.passes import OPTIONAL, PASSES
from reasoner.rewriting.program import Program
from reasoner.rewriting.unfolding import Unfolding
from reasoner.rewriting.unnamed import Unnamed
from sparql.algebra.scopes import Site
from sparql.syntax.tree import TriplePattern


@dataclass(frozen=True)
class Matches:
    """The distinct values that a formula gives some variables."""

    c2rpq: Formula
    formula: Formula
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Plan:
    """The solutions of a pattern are its `answers`, left-joined with its `named` matches if it has both."""

    site: Site
    answers: Matches
    named: Matches | None
    unfolding: Unfolding
    unnamed: Unnamed

    @property
    def parts(self) -> list[Matches]:
        return [self.answers, self.named] if self.named else [self.answers]


class Rewriter:
    """An ontology, and all that earlier queries have derived from it."""

    def __init__(self, ontology: Ontology, *, simplify: bool = True) -> None:
        self.ontology = ontology
        self.form = NormalForm(ontology.axioms)
        self.saturation = Saturation(self.form)
        self.detours = Detours(self.saturation)
        self._folding = Folding(self.saturation) if simplify else None
        self._passes = [step for step in PASSES if simplify or step not in OPTIONAL]

    @cached_property
    def _hierarchies(self) -> dict[str, Hierarchy]:
        found = {
            SUBCLASS_OF: ClassHierarchy(self.ontology.classes, self.saturation),
            SUBPROPERTY_OF: PropertyHierarchy(self.ontology.properties, self.form.roles),
        }
        return {predicate: hierarchy for predicate, hierarchy in found.items() if hierarchy.names}

    def facts(self, *, stored: bool) -> Facts:
        """What the ontology adds to the default graph, whose store may have its stated triples already."""
        return Facts(() if stored else self.ontology.triples, self._hierarchies)

    def unfolding(self, holdings: Holdings, facts: Facts, largest: int) -> Unfolding:
        return Unfolding(Program(self.saturation, holdings, facts), largest)

    def plan(self, site: Site, unfolding: Unfolding, fresh: Fresh) -> Plan:
        triples = without_blank_nodes(site.basic, fresh)
        pattern = self._read(triples, fresh, counted=False)
        limits.enforce(pattern.size, limits.PATTERN_ATOMS, "triples in one pattern under an ontology")
        data = self._dependencies(pattern, unfolding, fresh)
        unnamed = Unnamed(
            self.saturation, self.detours, fresh, data.is_fulfilled if data else lambda _: False
        )
        existential = _ordered(pattern.variables.difference(site.exported))

        def certain() -> Matches:
            needed = self._needed(conjuncts(pattern), existential, unnamed, data)
            c2rpq = unnamed.eliminate(needed, _mentioned(existential, needed))
            formula = self.stored(c2rpq, unfolding, fresh)
            if data:
                formula = data.without_idle_witnesses(formula, set(site.exported))
            return Matches(c2rpq, formula, tuple(site.exported))

        if site.distinct:
            return Plan(site, certain(), None, unfolding, unnamed)
        counted = self._read(triples, fresh, counted=True)
        variables = (*site.exported, *_ordered(counted.variables.difference(site.exported)))
        named = self.matches(map_atoms(counted, unnamed.named), variables, unfolding, fresh)
        if unnamed.may_matter(pattern, existential):
            return Plan(site, certain(), named, unfolding, unnamed)
        return Plan(site, named, None, unfolding, unnamed)

    def matches(
        self, c2rpq: Formula, variables: Sequence[Variable], unfolding: Unfolding, fresh: Fresh
    ) -> Matches:
        return Matches(c2rpq, self.stored(c2rpq, unfolding, fresh), tuple(variables))

    def stored(self, formula: Formula, unfolding: Unfolding, fresh: Fresh) -> Formula:
        for step in self._passes:
            formula = step(formula, unfolding, fresh)
            limits.enforce(formula.size, limits.REWRITING_ATOMS, "atoms in a rewriting")
        return formula

    def _dependencies(self, pattern: Formula, unfolding: Unfolding, fresh: Fresh) -> Dependencies | None:
        if not (self._folding and unfolding.program.holdings.is_unchanging):
            return None
        return Dependencies(
            pattern, self.form, unfolding, lambda it: self.stored(it, unfolding, fresh), fresh
        )

    def _needed(
        self,
        atoms: Sequence[Formula],
        existential: list[Variable],
        unnamed: Unnamed,
        data: Dependencies | None,
    ) -> Sequence[Formula]:
        """Dropping a test may let a branch fold onto another, which may leave a new last edge to drop."""

        def may_be_unnamed(rest: Sequence[Formula]) -> list[Variable]:
            return unnamed.candidates(rest, _mentioned(existential, rest))

        while self._folding:
            atoms = self._folding.folded(atoms, _mentioned(existential, atoms))
            if not (data and (fewer := data.without_idle_test(atoms, existential, may_be_unnamed))):
                break
            atoms = fewer
        return atoms

    def _read(self, triples: list[TriplePattern], fresh: Fresh, *, counted: bool) -> Formula:
        return all_of(
            read_triple(triple.subject, triple.predicate, triple.object, self.form, fresh, counted=counted)
            for triple in triples
        )


def _ordered(variables: Collection[Variable]) -> list[Variable]:
    return sorted(variables, key=lambda variable: (len(variable.value), variable.value))


def _mentioned(variables: list[Variable], atoms: Sequence[Formula]) -> list[Variable]:
    present = frozenset().union(*[atom.variables for atom in atoms])
    return [variable for variable in variables if variable in present]
