"""A formula with a table in place of each stage, from a finished fixpoint."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from pyoxigraph import Variable

from reasoner.execution.fixpoint import Edges, Fixpoint
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import (
    ConceptAtom,
    Formula,
    HasValueAtom,
    Or,
    PathAtom,
    Staged,
    Table,
    Triple,
    Typed,
    all_of,
    any_of,
    conjuncts,
    equal,
    node,
    table,
)
from reasoner.plan.letters import Edge, NodeTest
from reasoner.plan.literals import canonical
from reasoner.plan.subquery import Rows
from reasoner.plan.visitor import is_staged
from reasoner.rewriting.passes.match_empty_paths import is_held
from reasoner.utils.graphs import reachable
from sparql.syntax.tree import Constant, Term

Fetch: TypeAlias = Callable[[Formula, Sequence[Variable]], Rows]
"""The distinct values that a formula without stages gives the variables, on the data."""


def classes_of(atom: ConceptAtom | PathAtom | HasValueAtom) -> list[str]:
    if isinstance(atom, HasValueAtom):
        return [name for name, _ in atom.has_values]
    return [atom.name] if isinstance(atom, ConceptAtom) else []


class StageTables:
    def __init__(self, fixpoint: Fixpoint, edges: Edges, fetch: Fetch) -> None:
        self._fixpoint = fixpoint
        self._edges = edges
        self._fetch = fetch

    def fill(self, formula: Formula, context: list[Formula]) -> Formula:
        """The formula with a table for each stage.

        Paths are filled in last, so that they need only start at the nodes that the `context` allows.
        """
        parts = [
            self._classes(part.atom) if isinstance(part, Staged) else part for part in conjuncts(formula)
        ]
        context = context + [
            p for p in parts if isinstance(p, Typed | Table | Triple | Or) and not is_staged(p)
        ]
        for index, part in enumerate(parts):
            if isinstance(part, Staged) and isinstance(part.atom, PathAtom):
                parts[index] = self._paths(part.atom, context)
            elif isinstance(part, Or) and is_staged(part):
                parts[index] = any_of(self.fill(branch, context) for branch in part.parts)
        return all_of(parts)

    def ranges_over_all(self, formula: Formula, bound: frozenset[Variable]) -> bool:
        """Whether a stage holds at every node, at ends that neither `bound` nor the other parts narrow."""
        parts = list(conjuncts(formula))
        for part in parts:
            is_stored = isinstance(part, Typed | Table | Triple | Or) and not is_staged(part)
            if is_stored or (isinstance(part, Staged) and not self._open_ends(part.atom)):
                bound |= frozenset(part.variables)
        for part in parts:
            ends = self._open_ends(part.atom) if isinstance(part, Staged) else ()
            if ends and all(isinstance(end, Variable) and end not in bound for end in ends):
                return True
            if isinstance(part, Or) and any(self.ranges_over_all(branch, bound) for branch in part.parts):
                return True
        return False

    def _open_ends(self, atom: ConceptAtom | PathAtom | HasValueAtom) -> tuple[Term, ...]:
        """The terms that can be any node at all, if the atom has such."""
        if isinstance(atom, PathAtom):
            return (atom.subject, atom.object) if self._starts(atom.automaton)[1] else ()
        if self._fixpoint.universal.isdisjoint(classes_of(atom)):
            return ()
        return (atom.term if isinstance(atom, ConceptAtom) else atom.subject,)

    def _classes(self, atom: ConceptAtom | PathAtom | HasValueAtom) -> Formula:
        members, universal = self._fixpoint.members, self._fixpoint.universal
        if isinstance(atom, ConceptAtom):
            return node(atom.term) if atom.name in universal else table([atom.term], zip(members[atom.name]))
        if isinstance(atom, PathAtom):
            return Staged(atom)
        rows = [(member, target) for name, target in atom.has_values for member in members[name]]
        everywhere = table([atom.object], [[target] for name, target in atom.has_values if name in universal])
        return any_of([table([atom.subject, atom.object], rows), all_of([node(atom.subject), everywhere])])

    def _paths(self, atom: PathAtom, context: list[Formula]) -> Formula:
        ways = [
            (atom.subject, atom.automaton, atom.object),
            (atom.object, atom.automaton.reversed, atom.subject),
        ]
        known = [(values, way) for way in ways if (values := self._values(way[0], context)) is not None]
        everywhere: list[Formula] = []
        nodes: Iterable[Constant]
        if known:
            nodes, (start, automaton, end) = min(known, key=lambda pair: len(pair[0]))
        else:
            start, automaton, end = ways[0]
            nodes, stays = self._starts(automaton)
            everywhere = [all_of([node(start), equal(start, end)])] * stays
        rows = [(first, last) for first in nodes for last in self._fixpoint.ends(automaton, first)]
        return any_of([table([start, end], rows), *everywhere])

    def _values(self, term: Term, context: list[Formula]) -> list[Constant] | None:
        if not isinstance(term, Variable):
            return [canonical(term)]
        # A path of length zero also matches terms that the store lacks, so it narrows nothing.
        near = [part for part in context if term in part.variables and is_held(part, {term})]
        return [value for (value,) in self._fetch(all_of(near), [term])] if near else None

    def _starts(self, automaton: Automaton) -> tuple[set[Constant], bool]:
        """The nodes where a path can do more than stay, and whether it can stay at every node."""
        fixpoint = self._fixpoint

        def free(state: int) -> list[int]:
            moves = automaton.leaving[state]
            return [
                target
                for way, target in moves
                if isinstance(way, NodeTest) and way.name in fixpoint.universal
            ]

        states = reachable(automaton.starts, free)
        nodes: set[Constant] = set()
        for letter, _ in (move for state in states for move in automaton.leaving[state]):
            if isinstance(letter, NodeTest):
                nodes |= fixpoint.members[letter.name]
            elif isinstance(letter, Edge):
                nodes |= self._edges.starts(letter)
        return nodes, not automaton.finals.isdisjoint(states)
