"""Loops: a path leaves a named individual for its unnamed children, and comes back (Bienvenu et al. 2014).

Below, `parent·parent⁻` leads from each person to itself. So the automaton gets a transition that stays in
place, and tests for a class which holds where the loop exists. After that, paths between named individuals
never look at unnamed ones.

>>> show(planned("Person ⊑ ∃parent", "q(x, y) ← (parent·parent⁻ ∪ twin)(x, y)").answers.c2rpq)
(twin ∪ ‹loop q2→q0›? ∪ parent·parent⁻)(?x, ?y)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from reasoner.ontology.rules import ANYTHING, LeftExistential
from reasoner.ontology.saturation import Saturation
from reasoner.plan.automata import Automaton, Transition
from reasoner.plan.letters import Descent, NodeTest
from reasoner.rewriting.program import body
from reasoner.utils.graphs import reachable

Jump: TypeAlias = tuple[int, int]
Bodies: TypeAlias = frozenset[frozenset[str]]


def bodies(name: str, saturation: Saturation) -> Bodies:
    """The bodies of the saturated rules of a class that is defined by unnamed children alone."""
    return frozenset(frozenset(body(rule)) for rule in saturation.rules(name))


class Loops:
    def __init__(self, saturation: Saturation) -> None:
        self._saturation = saturation
        self._form = saturation.form
        self._closed: dict[Automaton, Automaton] = {}

    def closed(self, automaton: Automaton) -> Automaton:
        """The automaton, with a test for each loop that a shortest match can need."""
        if automaton.is_one_letter or not self._form.existentials.all:
            return automaton
        if automaton not in self._closed:
            tests = self._tests(automaton)
            self._closed[automaton] = Automaton(
                automaton.starts, automaton.transitions + tests, automaton.finals
            )
        return self._closed[automaton]

    def staying(self, automaton: Automaton) -> str | None:
        """The class of the nodes where the automaton accepts by tests alone, if it can."""
        if automaton.is_nullable:
            return ANYTHING
        tests = tuple(move for move in automaton.transitions if isinstance(move[1], NodeTest))
        still = Automaton(automaton.starts, tests, automaton.finals).ending(*automaton.finals)
        return None if still.is_void else self._form.reaching(still, ANYTHING)

    def _tests(self, automaton: Automaton) -> tuple[Transition, ...]:
        ways = self._ways(automaton)
        if not ways:
            return ()

        def rules(head: str, jump: Jump) -> Iterator[LeftExistential]:
            for (entry, leave), existentials in ways[jump].items():
                inside = Automaton(frozenset({entry}), automaton.transitions + tests, frozenset({leave}))
                if filler := self.staying(inside):
                    yield LeftExistential(Descent(existentials), filler, head)

        def name(jump: Jump) -> str:
            return self._form.fresh_concept(("loop", automaton, jump), lambda head: rules(head, jump))

        tests = tuple((p, NodeTest(name((p, q))), q) for p, q in ways)
        ahead, behind = automaton.simulations, automaton.reversed.simulations
        # Where the state before a loop does all that the state after it does, the loop can be skipped.
        needed = {(p, q): test for p, test, q in tests if (p, q) not in ahead and (q, p) not in behind}
        asked = {jump: bodies(test.name, self._saturation) for jump, test in needed.items()}
        # Tests that ask the same share a letter, which lets a path factor them out.
        letters = {asked[jump]: test for jump, test in reversed(needed.items())}
        return tuple((p, letters[asked[p, q]], q) for p, q in _irreplaceable(asked))

    def _ways(self, automaton: Automaton) -> dict[Jump, dict[Jump, int]]:
        """For each loop, the states in which it can enter and leave a child, with the right existentials."""
        existentials = self._form.existentials
        down = [
            (p, q, found) for p, letter, q in automaton.transitions if (found := existentials.down(letter))
        ]
        up = [(p, q, found) for p, letter, q in automaton.transitions if (found := existentials.up(letter))]
        stays: dict[int, set[int]] = {state: set() for state in automaton.leaving}
        for p, letter, q in automaton.transitions:
            if isinstance(letter, NodeTest):
                stays[p].add(q)
        while True:
            ways: dict[Jump, dict[Jump, int]] = {}
            for source, entry, entered in down:
                near = reachable([entry], stays.__getitem__)
                for leave, target, left in up:
                    if source != target and leave in near and entered & left:
                        inside = ways.setdefault((source, target), {})
                        inside[entry, leave] = inside.get((entry, leave), 0) | entered & left
            if all(q in stays[p] for p, q in ways):
                return ways
            for p, q in ways:
                stays[p].add(q)


def _irreplaceable(asked: Mapping[Jump, Bodies]) -> list[Jump]:
    """The loops that can exist, without each that a sequence of other loops can always replace."""
    kept: dict[int, dict[int, Bodies]] = defaultdict(dict)
    for (source, target), ways in asked.items():
        if ways:
            kept[source][target] = ways

    def in_reach(source: int, ways: Bodies) -> Mapping[int, None]:
        return reachable([source], lambda p: [q for q, others in kept[p].items() if ways <= others])

    for (source, target), ways in asked.items():
        if kept[source].pop(target, None) and target not in in_reach(source, ways):
            kept[source][target] = ways
    return [(source, target) for source, target in asked if target in kept[source]]
