"""A basic graph pattern that spells class expressions, as atoms. This is rule 11 of the semantics.

Each triple that uses an expression becomes a union: its stated matches, or the entailed ones.

>>> text = "SELECT DISTINCT ?x { ?x a [ owl:onProperty :r ; owl:someValuesFrom :B ] }"
>>> show(planned("A ⊑ B", text).atoms)
(rdf:type(?x, ?_2) ∧ owl:onProperty(?_2, r) ∧ owl:someValuesFrom(?_2, B)) ∨ ‹∃r.B›(?x)
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pyoxigraph import NamedNode, Variable

from reasoner.logic import concepts as dl
from reasoner.logic.templates import Place, variables_in
from reasoner.logic.vocabulary import NOTHING, SUBCLASS_OF, THING, TYPE
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import FALSE, Formula, Fresh, PathAtom, all_of, any_of
from reasoner.plan.letters import ExpressionEdge
from reasoner.readers.class_patterns import last_steps, read_class_pattern
from reasoner.rewriting.atoms import read_triples
from reasoner.rewriting.class_members import ClassMembers
from reasoner.rewriting.class_relations import ClassRelations
from reasoner.rewriting.named import group_has_values
from reasoner.rewriting.rewriter import Rewriter
from sparql.algebra.scopes import BGPInContext
from sparql.syntax import paths
from sparql.syntax.tree import Term, TriplePattern
from sparql.syntax.walk import map_terms


class SpelledPattern:
    """`triples` are those of the `bgp`, with variables in place of blank nodes."""

    def __init__(
        self, triples: Sequence[TriplePattern], bgp: BGPInContext, rewriter: Rewriter, fresh: Fresh
    ) -> None:
        self._pattern = read_class_pattern(triples, bgp.exported, rewriter.expressions.graph, fresh)
        self._descriptions = self._pattern.descriptions
        self._bgp = bgp
        self._rewriter = rewriter
        self._fresh = fresh
        self._relations = ClassRelations(rewriter)
        self._members = ClassMembers(rewriter, self._relations, bgp.exported, fresh)
        self.reads = list(self._pattern.others)
        """Triples that depend on the same classes and properties as the pattern does."""
        self._entailed = {use: self._read_use(use) for use in self._pattern.uses}

    @property
    def doubts(self) -> list[dl.Concept]:
        """The expressions for which a complete reasoner could find more rows."""
        return list(dict.fromkeys([*self._members.doubts, *self._relations.doubts]))

    @property
    def has_uses(self) -> bool:
        return bool(self._pattern.uses)

    @property
    def ranges_over_own(self) -> bool:
        return self._bgp.on_default_graph and not all(one.concept for one in self._descriptions.values())

    @property
    def is_ground(self) -> bool:
        """Whether all descriptions are complete and without variables. Stated matches then need data."""
        return all(one.concept and not variables_in(one.concept) for one in self._descriptions.values())

    def atoms(self, *, with_stated: bool) -> Formula:
        """The formula of the certain answers."""
        uses = [
            any_of([self._stated(use), found]) if with_stated else found
            for use, found in self._entailed.items()
        ]
        return all_of([self._read(*self._pattern.others), *uses])

    def counted(self) -> tuple[Formula, frozenset[Variable]]:
        """The formula of the matches on named terms, and the variables that tell those matches apart."""
        complete = [one for one in self._descriptions.values() if one.concept]
        spelling = dict.fromkeys(triple for description in complete for triple in description.triples)
        parts = [self._read(*self._pattern.others, *spelling, counted=True)]
        variables = parts[0].variables
        for use, entailed in self._entailed.items():
            stated = self._as_stated(use, counted=True)
            variables |= stated.variables
            # A node of the ontology is a named term, so an entailed triple about it is a match.
            is_match = not self._complete_ends(use) and stated.variables <= {use.subject, use.object}
            parts.append(any_of([stated, group_has_values(entailed)]) if is_match else stated)
        return all_of(parts), variables

    def _read(self, *triples: TriplePattern, counted: bool = False) -> Formula:
        return read_triples(triples, self._rewriter.form, self._fresh, counted=counted)

    def _complete_ends(self, use: TriplePattern) -> list[Term]:
        ends = dict.fromkeys((use.subject, use.object))
        return [end for end in ends if end in self._descriptions and self._descriptions[end].concept]

    def _stated(self, use: TriplePattern) -> Formula:
        """The use and what it spells, as they stand. Each use gets nodes of its own."""
        descriptions = [self._descriptions[end] for end in self._complete_ends(use)]
        nodes = {node: self._fresh() for description in descriptions for node in description.nodes}
        triples = [use, *(triple for description in descriptions for triple in description.triples)]
        own, *spelling = (map_terms(triple, lambda term: nodes.get(term, term)) for triple in triples)
        return all_of([self._as_stated(use, own), self._read(*spelling)])

    def _as_stated(
        self, use: TriplePattern, copy: TriplePattern | None = None, *, counted: bool = False
    ) -> Formula:
        """No rule derives a triple about a blank node, so a use of one needs only the stored edge."""
        triple = copy or use
        blank = () if self._rewriter.expressions.described_classes else self._complete_ends(use)
        if blank and isinstance(use.predicate, NamedNode):
            edge = ExpressionEdge(use.predicate.value, at_subject=use.object not in blank)
            return PathAtom(triple.subject, Automaton.of(edge), triple.object)
        return self._read(triple, counted=counted)

    def _read_use(self, use: TriplePattern) -> Formula:
        assert not isinstance(use.predicate, Variable)
        return any_of(self._ways(use.subject, use.predicate, use.object))

    def _ways(self, subject: Term, path: paths.Path, value: Term) -> Iterator[Formula]:
        """The entailed matches of a path that has a described term at an end."""
        if not (value in self._descriptions and any(last_steps(path))):
            subject, path, value = value, paths.Inverse(path), subject
        for before, predicate, backwards in last_steps(path):
            lead = paths.Sequence(before)
            if paths.nullable(lead):
                yield self._step(subject, predicate, value, backwards)
            if before and (last := self._step(middle := self._fresh(), predicate, value, backwards)) != FALSE:
                yield all_of([self._lead(subject, lead, middle), last])

    def _lead(self, subject: Term, path: paths.Path, middle: Variable) -> Formula:
        """The part of a path before its last step."""
        triple = TriplePattern(subject, path, middle)
        self.reads.append(triple)
        if subject not in self._descriptions:
            return self._read(triple)
        entailed = self._ways(subject, path, middle) if any(last_steps(path, backwards=True)) else ()
        return any_of([self._stated(triple), *entailed])

    def _step(self, subject: Term, predicate: str, value: Term, backwards: bool) -> Formula:
        """The entailed matches of one triple, whose `value` is a described term."""
        if predicate == TYPE:
            return self._typed(subject, value)
        if not self._bgp.on_default_graph:
            return FALSE
        ends = (value, subject) if backwards else (subject, value)
        left, right = (self._descriptions.get(end, end) for end in ends)
        denials = self._relations.denials
        found = self._relations.related(left, predicate, right, ends)
        if self._relations.denials > denials:
            # What else is in doubt is the same as for the question which classes are unsatisfiable.
            is_above = backwards and predicate == SUBCLASS_OF
            name = NamedNode(THING) if is_above or subject in self._descriptions else subject
            self.reads.append(TriplePattern(name, NamedNode(SUBCLASS_OF), NamedNode(NOTHING)))
            for end in ends:
                self._note_tests(end)
        return found

    def _typed(self, term: Term, kind: Term) -> Formula:
        description = self._descriptions[kind]
        if description.concept:
            found = self._members.of_template(description.concept, term)
        elif self._bgp.on_default_graph:
            found = self._members.of_any(self._relations.classes(kind, description), term)
            if not isinstance(term, Variable) or term in self._bgp.exported:
                found = group_has_values(found)
        else:
            return FALSE
        self._note_tests(kind)
        return found

    def _note_tests(self, term: Term) -> None:
        """Add to `reads` a test for the classes that a term can be, if it is described."""
        if description := self._descriptions.get(term):
            concept = description.concept
            tested = [concept] if concept else list(self._relations.classes(term, description).concepts)
            if concept and set(variables_in(concept).values()) - {Place.VALUE}:
                tested.append(dl.TOP)  # It depends on every name.
            self.reads.append(TriplePattern(term, dl.Check(dl.Or(tuple(tested))), term))
