"""The pipeline, from a basic graph pattern to a plan.

atoms ─► roll-up, tree witnesses, loops ─► C2RPQ ─► passes ─► formula over stored triples
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from pyoxigraph import Variable

from reasoner import limits
from reasoner.logic.vocabulary import SUBCLASS_OF, SUBPROPERTY_OF
from reasoner.ontology.hierarchy import ClassHierarchy, Hierarchy, PropertyHierarchy
from reasoner.ontology.horn import HornOntology
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.saturation import Saturation
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.semantic import SemanticOptimizer
from reasoner.plan.formulas import Formula, Fresh, all_of, conjuncts
from reasoner.plan.visitor import map_atoms
from reasoner.rewriting.atoms import read_triple, without_blank_nodes
from reasoner.rewriting.facts import Facts
from reasoner.rewriting.loops import Loops
from reasoner.rewriting.minimisation import Minimiser
from reasoner.rewriting.passes import OPTIONAL, PASSES
from reasoner.rewriting.program import Program
from reasoner.rewriting.unfolding import Unfolding
from reasoner.rewriting.unnamed import Unnamed
from sparql.algebra.scopes import BGPInContext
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

    bgp: BGPInContext
    answers: Matches
    named: Matches | None
    unfolding: Unfolding
    unnamed: Unnamed

    @property
    def parts(self) -> list[Matches]:
        return [self.answers, self.named] if self.named else [self.answers]


class Rewriter:
    """An ontology, and all that earlier queries have derived from it."""

    def __init__(self, ontology: HornOntology, *, simplify: bool = True) -> None:
        self.ontology = ontology
        self.form = NormalForm(ontology.axioms)
        self.saturation = Saturation(self.form)
        self.loops = Loops(self.saturation)
        self._minimiser = Minimiser(self.saturation) if simplify else None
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

    def unfolding(self, catalog: Catalog, facts: Facts, largest: int) -> Unfolding:
        return Unfolding(Program(self.saturation, catalog, facts), largest)

    def plan(self, bgp: BGPInContext, unfolding: Unfolding, fresh: Fresh) -> Plan:
        triples = without_blank_nodes(bgp.pattern, fresh)
        pattern = self._read(triples, fresh, counted=False)
        limits.enforce(pattern.size, limits.PATTERN_ATOMS, "triples in one pattern under an ontology")
        data = self._dependencies(pattern, unfolding, fresh)
        unnamed = Unnamed(self.saturation, self.loops, fresh, data.is_fulfilled if data else lambda _: False)
        quantified = _ordered(pattern.variables.difference(bgp.exported))

        def certain() -> Matches:
            needed = self._needed(conjuncts(pattern), quantified, unnamed, data)
            c2rpq = unnamed.eliminate(needed, _mentioned(quantified, needed))
            formula = self.stored(c2rpq, unfolding, fresh)
            if data:
                formula = data.without_idle_witnesses(formula, set(bgp.exported))
            return Matches(c2rpq, formula, tuple(bgp.exported))

        if bgp.distinct:
            return Plan(bgp, certain(), None, unfolding, unnamed)
        counted = self._read(triples, fresh, counted=True)
        variables = (*bgp.exported, *_ordered(counted.variables.difference(bgp.exported)))
        named = self.matches(map_atoms(counted, unnamed.named), variables, unfolding, fresh)
        if unnamed.may_matter(pattern, quantified):
            return Plan(bgp, certain(), named, unfolding, unnamed)
        return Plan(bgp, named, None, unfolding, unnamed)

    def matches(
        self, c2rpq: Formula, variables: Sequence[Variable], unfolding: Unfolding, fresh: Fresh
    ) -> Matches:
        return Matches(c2rpq, self.stored(c2rpq, unfolding, fresh), tuple(variables))

    def stored(self, formula: Formula, unfolding: Unfolding, fresh: Fresh) -> Formula:
        for step in self._passes:
            formula = step(formula, unfolding, fresh)
            limits.enforce(formula.size, limits.REWRITING_ATOMS, "atoms in a rewriting")
        return formula

    def _dependencies(self, pattern: Formula, unfolding: Unfolding, fresh: Fresh) -> SemanticOptimizer | None:
        if not (self._minimiser and unfolding.program.catalog.is_unchanging):
            return None
        return SemanticOptimizer(
            pattern, self.form, unfolding, lambda it: self.stored(it, unfolding, fresh), fresh
        )

    def _needed(
        self,
        atoms: Sequence[Formula],
        quantified: list[Variable],
        unnamed: Unnamed,
        data: SemanticOptimizer | None,
    ) -> Sequence[Formula]:
        """Dropping a test may let a branch fold onto another, which may leave a new last edge to drop."""

        def may_be_unnamed(rest: Sequence[Formula]) -> list[Variable]:
            return unnamed.candidates(rest, _mentioned(quantified, rest))

        while self._minimiser:
            atoms = self._minimiser.minimised(atoms, _mentioned(quantified, atoms))
            if not (data and (fewer := data.without_idle_test(atoms, quantified, may_be_unnamed))):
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
