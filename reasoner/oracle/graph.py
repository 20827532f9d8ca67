"""One RDF graph under the mappings, the equalities and the ontology."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.logic.mappings import Mapping
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import SUBCLASS_OF, SUBPROPERTY_OF
from reasoner.oracle import mappings
from reasoner.oracle.chase import Bounds, Chase, Limits, deepen
from reasoner.oracle.edges import described, tested_edges
from reasoner.oracle.encoding import Encoding
from reasoner.oracle.entailments import Entailments
from reasoner.oracle.errors import CannotJudge, TooLarge
from reasoner.oracle.grounder import Grounder, Value
from reasoner.oracle.hierarchy import Hierarchy
from reasoner.oracle.joins import Joins
from reasoner.oracle.matching import Matcher, Pattern, as_written
from reasoner.oracle.questions import Questions
from reasoner.oracle.reading import Axiom
from reasoner.oracle.relevance import ANY_PROPERTY, EVERYTHING, Relevance
from reasoner.oracle.terms import SAME_AS, Terms, canonical, is_value
from reasoner.oracle.triples import Edge, Fact, Stated, Triples, as_facts
from sparql.syntax.tree import Constant, Row, TriplePattern

_S, _P, _O = map(Variable, "spo")
_ALL_TRIPLES = Pattern((TriplePattern(_S, _P, _O),), (_S, _P, _O))


@dataclass(frozen=True, slots=True)
class Setting:
    ontology: Ontology
    axioms: Sequence[Axiom]
    mappings: Sequence[Mapping]
    same_as: bool
    limits: Limits

    @property
    def reasoning(self) -> bool:
        return bool(self.ontology.triples or self.axioms)


@dataclass(frozen=True, slots=True)
class _Input:
    texts: Sequence[str]
    open_ended: bool
    """Whether some entailed axioms are only possible."""
    bounded: bool
    """Whether those have an upper bound, so that no other triple could be missing."""
    partial: bool
    """Whether the chase for those left an axiom unmet."""


class Graph:
    def __init__(
        self,
        setting: Setting,
        data: Sequence[Stated],
        *,
        with_ontology: bool,
        reifiers: Sequence[Stated] = (),
    ) -> None:
        self._setting = setting
        self._reifiers = reifiers
        self._with_ontology = with_ontology
        quads: Sequence[Any] = setting.ontology.triples if with_ontology else ()
        own = [(quad.subject, quad.predicate, canonical(quad.object)) for quad in quads]
        self.stated = [*data, *own]
        links: list[tuple[Constant, Constant]] = [
            (s, o) for s, p, o in self.stated if p == SAME_AS and not is_value(o)
        ]
        # A derived link changes the numbering, so the chase starts again.
        while derived := self._load(data, own, links if setting.same_as else ()):
            links += derived

    def _load(
        self, data: Sequence[Stated], own: Sequence[Stated], links: Iterable[tuple[Constant, Constant]]
    ) -> list[tuple[Constant, Constant]]:
        """Numbers and indexes the triples. Returns the entailed owl:sameAs links that `links` lacks."""
        setting = self._setting
        self._terms = Terms(links)
        self._hierarchies: dict[str, Bounds[Edge]] = {}
        self._triples = Triples(self._terms)
        self._triples.state(data)
        if setting.mappings:
            self._triples.add(mappings.derive(setting.mappings, self._triples, self._terms, setting.limits))
        self._triples.state(own)
        self._relevance = Relevance(setting.axioms, self._terms)
        self._hierarchy = Hierarchy(setting.ontology, self._relevance, self._terms, setting.limits)
        return list(self._new_links()) if setting.same_as else []

    def _new_links(self) -> Iterator[tuple[Constant, Constant]]:
        module = self._relevance.module([SAME_AS.value])
        link = self._terms.number(SAME_AS)

        def ask(grounder: Grounder) -> Counter[tuple[Value, Value]]:
            return Counter((s, o) for s, p, o in grounder.rows("edge", 3) if p == link and s != o)

        pairs: Iterable[tuple[Value, Value]] = [
            (s, o) for s, p, o in self._triples.read_by(module) if p == link
        ]
        if self._relevance.derives(SAME_AS.value):
            bounds = deepen(
                self._input([SAME_AS.value], Encoding(self._terms)).texts, ask, self._setting.limits
            )
            if not bounds.meet:
                raise CannotJudge("the chase cannot tell which owl:sameAs links the ontology entails")
            pairs = bounds.lower
        for pair in pairs:
            first, second = (self._terms.names[end][:1] if isinstance(end, int) else [] for end in pair)
            if pair[0] != pair[1] and not any(map(is_value, first + second)):
                if not (first and second):
                    raise CannotJudge("the oracle cannot follow an owl:sameAs link to an unnamed individual")
                yield first[0], second[0]

    def _input(
        self, read: Collection[str], encoding: Encoding, *rules: str, asked: Sequence[Bounds[Fact]] = ()
    ) -> _Input:
        """`asked` are the entailed axioms that a pattern asks about."""
        module = self._relevance.module(read)
        for axiom in module.axioms:
            encoding.axiom(axiom)
        parts: list[Bounds[Any]] = list(asked)
        for relation in (SUBCLASS_OF, SUBPROPERTY_OF) if self._with_ontology else ():
            if ANY_PROPERTY in read or self._terms.iri(relation) in module.names:
                parts.append(self._hierarchy_triples(relation))
        entailed = Bounds.together(parts)
        possible = (entailed.upper or entailed.lower) - entailed.lower
        edges = [*self._triples.read_by(module), *self._add_tested(encoding)]
        texts = (
            encoding.text(value for _, _, value in edges),
            self._terms.facts(),
            as_facts([*edges, *entailed.lower]),
            as_facts(possible, "possibly"),
            "\n".join(rules),
        )
        return _Input(texts, bool(possible), entailed.upper is not None, entailed.partial)

    def _add_tested(self, encoding: Encoding) -> Iterator[Edge]:
        """Encodes the edges of each role with an edge test, and yields the stated triples behind them."""
        if not encoding.tested:
            return
        edges = described(self.stated, self._reifiers)
        for edge, role in tested_edges(encoding.tested, edges, self._setting.axioms):
            subject, predicate, value = map(self._terms.stored, edge)
            start, end = (value, subject) if role.inverse else (subject, value)
            encoding.add("edge", start, encoding.tested[role.name], end)
            yield subject, predicate, value

    def _hierarchy_triples(self, relation: str) -> Bounds[Edge]:
        if relation not in self._hierarchies:
            self._hierarchies[relation] = self._hierarchy.triples(relation)
        return self._hierarchies[relation]

    def match(self, pattern: Pattern) -> Bounds[Row]:
        setting = self._setting
        encoding = Encoding(self._terms, same_as=setting.same_as)
        joins = Joins(encoding, reasoning=setting.reasoning, same_as=setting.same_as)
        entailments = Entailments(self._hierarchy, setting.axioms, self.stated)
        questions = Questions(entailments, encoding, pattern.exported, with_ontology=self._with_ontology)
        matcher = Matcher(
            pattern, joins, self._terms, questions.readings if setting.reasoning else as_written
        )
        read = pattern.reads(same_as=setting.same_as) | questions.read
        given = self._input(read, encoding, "#program match.", *joins.rules, asked=questions.asked)
        at_most = Counter[Row]([()]) if pattern.distinct and not pattern.exported else None
        bounds = deepen(given.texts, matcher, setting.limits, at_most=at_most, open_ended=given.open_ended)
        partial = given.partial or questions.partial
        bounds = replace(bounds, partial=bounds.partial or (partial and bounds.lower != at_most))
        return bounds if given.bounded else replace(bounds, upper=at_most, stopped_by="size")

    def clashes(self) -> Bounds[Row]:
        """One empty row if a negative axiom is broken."""

        def ask(grounder: Grounder) -> Counter[Row]:
            grounder.ground("clashes")
            return Counter([()] if grounder.holds("clash") else [])

        given = self._input([EVERYTHING], Encoding(self._terms))
        return deepen(
            given.texts, ask, self._setting.limits, at_most=Counter[Row]([()]), open_ended=given.open_ended
        )

    @cached_property
    def entailed(self) -> Bounds[Row]:
        """The triples between named terms."""
        return self.match(_ALL_TRIPLES)

    def with_unnamed(self, depth: int, rounds: int) -> list[Row]:
        """The triples with an unnamed individual from the first `depth` rounds, which is a new blank node."""
        given = self._input([ANY_PROPERTY], Encoding(self._terms))
        try:
            chase = Chase(given.texts, self._setting.limits.size)
            chase.grow_to(max(depth, rounds))
            chase.grounder.ground(("show", depth))
        except TooLarge:
            raise self._setting.limits.exceeded(f"depth {depth}") from None
        blanks: dict[Value, BlankNode] = defaultdict(BlankNode)

        def names(value: Value) -> Sequence[Constant]:
            return (self._terms.names[value] if isinstance(value, int) else None) or [blanks[value]]

        rows = (row for edge in chase.grounder.rows("with_unnamed", 3) for row in product(*map(names, edge)))
        return [row for row in rows if isinstance(row[1], NamedNode)]
