"""A triple between two classes, of which one or both are expressions, as a table of its entailed matches.

>>> text = "SELECT DISTINCT * { ?c rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom ?d ] }"
>>> show(planned("A ⊑ ∃r.B; B ⊑ C", text).atoms.parts[-1])
(?c, ?d) ∈ {(A, C), (A, B)}
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from pyoxigraph import NamedNode, Variable

from reasoner import limits
from reasoner.logic.concepts import BOTTOM, TOP, Concept, Named, Not, OneOf
from reasoner.logic.expressions import subconcepts
from reasoner.logic.templates import Place, filled, relaxed, variables_in
from reasoner.logic.vocabulary import DISJOINT_WITH, SUBCLASS_OF
from reasoner.ontology.opaque import opaque_parts
from reasoner.ontology.polarity import normal
from reasoner.ontology.subsumption import individuals_matter
from reasoner.plan.formulas import Formula, all_of, any_of, table
from reasoner.plan.literals import canonical
from reasoner.readers.class_patterns import Description
from reasoner.rewriting.rewriter import Rewriter
from sparql.syntax.tree import Constant, Term

Row: TypeAlias = tuple[Constant, ...]


class Classes(NamedTuple):
    """The classes that one end of a triple can be, each with the values that it gives to some variables."""

    variables: tuple[Variable, ...]
    rows: Sequence[Row]
    concepts: tuple[Concept, ...]


class ClassRelations:
    def __init__(self, rewriter: Rewriter) -> None:
        self._rewriter = rewriter
        self._between = rewriter.subsumption.between
        self.doubts: list[Concept] = []
        """The expressions for which a complete reasoner could find more."""
        self.denials = 0
        """How many questions had a pair that does not hold. The others can lack no row."""

    def related(
        self, left: Term | Description, predicate: str, right: Term | Description, ends: tuple[Term, Term]
    ) -> Formula:
        """The matches of rdfs:subClassOf, owl:equivalentClass or owl:disjointWith between the `ends`."""
        if predicate != SUBCLASS_OF and not isinstance(right, Description):
            return self.related(right, predicate, left, (ends[1], ends[0]))
        subs = self.classes(ends[0], left)
        if predicate == DISJOINT_WITH:
            return self._disjoint(subs, self.classes(ends[1], right))
        if predicate == SUBCLASS_OF and isinstance(right, Description) and not isinstance(left, Description):
            template = normal(right.concept or TOP)
            is_whole = variables_in(template) == variables_in(right.concept or TOP)
            if is_whole and variables_in(template) and not opaque_parts(template):
                return self._within_template(subs, template)
        sups = self.classes(ends[1], right)
        pairs = self._below(subs.concepts, sups.concepts)
        if predicate != SUBCLASS_OF:
            lefts, rights = (sorted({pair[side] for pair in pairs}) for side in (0, 1))
            back = self._below(
                tuple(sups.concepts[j] for j in rights), tuple(subs.concepts[i] for i in lefts)
            )
            pairs = sorted({(lefts[i], rights[j]) for j, i in back}.intersection(pairs))
        return _table(subs, sups, pairs)

    def classes(self, term: Term, meaning: Term | Description) -> Classes:
        if isinstance(meaning, Description):
            if meaning.concept:
                return self.instantiated(meaning.concept)
            own = self._rewriter.expressions.fitting(meaning.triples)
            assert isinstance(term, Variable)
            return Classes((term,), [(node,) for node in own], tuple(own.values()))
        if isinstance(term, Variable):
            names = self.values(Place.CLASS)
            return Classes((term,), [(name,) for name in names], tuple(Named(name.value) for name in names))
        known = self._rewriter.ontology.classes | {TOP.name, BOTTOM.name}
        is_class = isinstance(term, NamedNode) and term.value in known
        return Classes((), [()] * is_class, (Named(term.value),) * is_class)

    def instantiated(self, template: Concept, wanted: int | None = None) -> Classes:
        """The template with all values for its variables, or those that put a `wanted` class below it."""
        variables = variables_in(template)
        found: list[tuple[Row, Concept]] = [((), template)]
        for variable, place in variables.items():
            values = self.values(place)
            limits.enforce(
                len(found) * len(values), limits.TEMPLATE_VALUES, "ways to fill a class expression"
            )
            found = [
                ((*row, value), filled(part, {variable: value}))
                for row, part in found
                for value in (values if wanted is None else self._viable(part, variable, place, wanted))
            ]
        return Classes(tuple(variables), [row for row, _ in found], tuple(concept for _, concept in found))

    def values(self, place: Place) -> list[Constant]:
        """What a variable in that place of a class expression ranges over."""
        ontology = self._rewriter.ontology
        if place is Place.VALUE:
            return self._enumerated
        return list(map(NamedNode, sorted(ontology.classes if place is Place.CLASS else ontology.properties)))

    def anything(self, variable: Variable, place: Place) -> Formula:
        return table([variable], zip(self.values(place)))

    @cached_property
    def _enumerated(self) -> list[Constant]:
        """The individuals and literals in the ontology's class expressions."""
        operands = (part for statement in self._rewriter.ontology.statements for part in statement.operands)
        parts = (
            part for operand in operands if isinstance(operand, Concept) for part in subconcepts(operand)
        )
        return list({canonical(m): None for part in parts if isinstance(part, OneOf) for m in part.members})

    def _disjoint(self, left: Classes, right: Classes) -> Formula:
        known = len(self.doubts)
        pairs = self._below(left.concepts, tuple(map(Not, right.concepts)))
        # A note should name the part as the query has it, and not its complement.
        written = {part for concept in left.concepts for part in subconcepts(normal(concept))}
        self.doubts[known:] = [part if part in written else normal(Not(part)) for part in self.doubts[known:]]
        return _table(left, right, pairs)

    def _within_template(self, subs: Classes, template: Concept) -> Formula:
        """Named classes below a template of ⊓ and ∃. An unsatisfiable one is below it for all values."""
        tbox, variables = self._rewriter.tbox, variables_in(template)
        bit = [tbox.instances.bit[concept.name] for concept in subs.concepts if isinstance(concept, Named)]
        sups = self.instantiated(template, sum(1 << one for one in bit) & ~tbox.empty)
        empty = {index for index, one in enumerate(bit) if tbox.empty >> one & 1}
        pairs = [pair for pair in self._below(subs.concepts, sups.concepts) if pair[0] not in empty]
        always = table(subs.variables, [subs.rows[index] for index in sorted(empty)])
        self.denials += 1
        return any_of(
            [_table(subs, sups, pairs), all_of([always, *map(self.anything, variables, variables.values())])]
        )

    def _viable(self, template: Concept, variable: Variable, place: Place, wanted: int) -> list[Constant]:
        """The values that may put a wanted class below the template. If a class fails, all below it do."""
        tbox, tried, found, hopeless = self._rewriter.tbox, [], [], 0
        for value in self._largest_first if place is Place.CLASS else self.values(place):
            if place is Place.CLASS and hopeless >> tbox.instances.bit[value.value] & 1:
                continue
            tried.append(relaxed(filled(template, {variable: value})))
            if tbox.below(tried[-1]) & wanted:
                found.append(value)
            elif place is Place.CLASS:
                hopeless |= tbox.below(Named(value.value))
        self.doubts += individuals_matter(tbox, tried)
        return found

    @cached_property
    def _largest_first(self) -> list[Constant]:
        below = self._rewriter.tbox.below
        return sorted(self.values(Place.CLASS), key=lambda name: -below(Named(name.value)).bit_count())

    def _below(self, subs: tuple[Concept, ...], sups: tuple[Concept, ...]) -> list[tuple[int, int]]:
        """The pairs of indexes for which the first concept lies within the second."""
        below, doubts = self._between(subs, sups)
        self.doubts += doubts
        count = sum(map(len, below))
        limits.enforce(count, limits.SCHEMA_ROWS, "entailed subclass or subproperty pairs in a query")
        self.denials += count < len(subs) * len(sups)
        return [(i, j) for j, found in enumerate(below) for i in found]


def _table(left: Classes, right: Classes, pairs: list[tuple[int, int]]) -> Formula:
    return table([*left.variables, *right.variables], [left.rows[i] + right.rows[j] for i, j in pairs])
