"""Staged plans: read the relevant classes and edges once, and compute as tables what no query can."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from pyoxigraph import NamedNode, Variable

from reasoner.execution.fixpoint import Edges, Fixpoint
from reasoner.execution.stage_tables import Fetch, Rows, Tabling, classes_of, is_staged
from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.rules import LeftExistential, primitive
from reasoner.plan.formulas import (
    TRUE,
    And,
    Formula,
    Fresh,
    Or,
    PathAtom,
    Staged,
    Test,
    Triple,
    UnfoldedAtom,
    all_of,
    any_of,
    node,
    table,
)
from reasoner.plan.letters import Edge, NodeTest
from reasoner.plan.primitives import Anywhere, Individual, Is, Resource, Value
from reasoner.plan.visitor import atoms
from reasoner.rewriting.facts import Pair
from reasoner.rewriting.passes import PASSES
from reasoner.rewriting.passes.match_empty_paths import widen_to_tables
from reasoner.rewriting.rewriter import Plan
from reasoner.utils.graphs import reachable
from sparql.syntax.tree import Constant

_Sort: TypeAlias = Individual | Resource


class Stages:
    """The stages of one plan."""

    def __init__(self, plan: Plan, fresh: Fresh) -> None:
        self._plan = plan
        self._program = program = plan.unfolding.program
        self._fresh = fresh
        self._ends = fresh(), fresh()
        staged = [a.atom for part in plan.parts for a in atoms(part.formula) if isinstance(a, Staged)]
        letters = [
            letter for a in staged if isinstance(a, PathAtom) for _, letter, _ in a.automaton.transitions
        ]
        goals = [letter.name for letter in letters if isinstance(letter, NodeTest)]
        goals += [name for atom in staged for name in classes_of(atom)]
        self._classes = list(reachable(goals, program.needs))
        letters += [
            rule.letter
            for name in self._classes
            for rule in program.rules(name)
            if isinstance(rule, LeftExistential)
        ]
        self._predicates = dict.fromkeys(
            Edge(edge.predicate) for letter in dict.fromkeys(letters) for edge in program.edges(letter)
        )
        self._stored: set[Constant] = set()

    def reads(self) -> list[Formula]:
        """Formulas whose matches include every stored triple that the plan can look at."""
        unstaged = [_unstaged(part.formula) for part in self._plan.parts]
        sorts = [self._nodes(test) for name in self._classes if isinstance(test := primitive(name), _Sort)]
        nodes = [node(self._ends[0])] * self._may_match_any_node()
        return [*unstaged, self._types(), *map(self._edge, self._predicates), *sorts, *nodes]

    def _may_match_any_node(self) -> bool:
        """Whether a stage can give a variable a node that is in none of the triples that it reads."""
        formulas = [part.formula for part in self._plan.parts if is_staged(part.formula)]
        if not formulas:
            return False
        # Whatever the data may make true of every node is taken to be so.
        tests = (test for name in self._classes if isinstance(test := primitive(name), Anywhere))
        given: dict[str, set[Constant]] = {test.name: {NamedNode(TYPE)} for test in tests}
        edges = Edges(lambda _: (), lambda _: ())
        tabling = Tabling(Fixpoint(self._program, self._classes, given, edges), edges, lambda *_: ())
        return any(tabling.ranges_over_all(formula, frozenset()) for formula in formulas)

    def solve(self, fetch: Fetch) -> list[Formula]:
        """The formulas of the plan's parts, with a table in place of each stage."""
        formulas = [part.formula for part in self._plan.parts]
        if not any(map(is_staged, formulas)):
            return formulas
        pairs = {edge: self._read(fetch, self._edge(edge), self._ends) for edge in self._predicates}
        facts = self._program.facts

        def stated(edge: Edge) -> Iterator[Pair]:
            yield from pairs[Edge(edge.predicate)]  # type: ignore[misc]
            yield from (pair for name in facts.along(edge) for pair in facts.stated(name))

        def entailed(edge: Edge) -> Iterator[Pair]:
            for name in facts.hierarchies.keys() & facts.along(edge):
                yield from ((NamedNode(sub), NamedNode(sup)) for sub, sup in facts.hierarchies[name].steps())

        edges = Edges(stated, entailed)
        fixpoint = Fixpoint(self._program, self._classes, self._given(fetch), edges)
        tabling = Tabling(fixpoint, edges, fetch)
        return [
            widen_to_tables(tabling.fill(formula, []), self._program, self._stored) for formula in formulas
        ]

    def _read(self, fetch: Fetch, formula: Formula, variables: Sequence[Variable]) -> Rows:
        rows = fetch(formula, variables)
        self._stored.update(cell for row in rows for cell in row)
        return rows

    def _types(self) -> Formula:
        instance, kind = self._ends
        stated = [[NamedNode(name)] for name in self._classes if self._program.is_stated(name)]
        return all_of([table([kind], stated), Triple(instance, Edge(TYPE), kind)])

    def _edge(self, edge: Edge) -> Formula:
        return Triple(self._ends[0], edge, self._ends[1])

    def _nodes(self, sort: _Sort) -> Formula:
        formula: Formula = UnfoldedAtom(sort, self._ends[0])
        for step in PASSES:
            formula = step(formula, self._plan.unfolding, self._fresh)
        return formula

    def _given(self, fetch: Fetch) -> dict[str, set[Constant]]:
        given: dict[str, set[Constant]] = defaultdict(set)
        for instance, kind in self._read(fetch, self._types(), self._ends):
            given[kind.value].add(instance)
        subject, value = self._ends
        for name in self._classes:
            match primitive(name):
                case Is(term):
                    given[name].add(term)
                case Individual() | Resource() as sort:
                    given[name].update(term for (term,) in fetch(self._nodes(sort), [subject]))
                case Value(data_range):
                    values = any_of(
                        [*map(self._edge, self._predicates), table([value], self._listed_values())]
                    )
                    given[name].update(
                        term for (term,) in fetch(all_of([values, Test(value, data_range)]), [value])
                    )
                case None if name in self._program.facts.instances:
                    given[name].update(self._program.facts.instances[name])
        return given

    def _listed_values(self) -> Iterator[list[Constant]]:
        """The values that the ontology has, and the data may not."""
        facts = self._program.facts
        yield from ([test.term] for name in self._classes if isinstance(test := primitive(name), Is))
        for edge in self._predicates:
            yield from ([value] for name in facts.along(edge) for _, value in facts.stated(name))


def _unstaged(formula: Formula) -> Formula:
    """With every stage taken to hold. The branches beside one stay, since their triples are needed too."""
    match formula:
        case And(parts):
            return all_of(map(_unstaged, parts))
        case Or(parts):
            return Or(tuple(map(_unstaged, parts)))
    return TRUE if isinstance(formula, Staged) else formula
