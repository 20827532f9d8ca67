"""Proving a property path: a search of the product of the path's automaton with the chase."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import TypeAlias

from reasoner.explain.why.search import Action, Answer, Goal, tabled
from reasoner.explain.why.steps import ProofStep, Vertex, bundle
from reasoner.plan.automata import Automaton
from reasoner.plan.triples import edge_path
from sparql.syntax.paths import Letter, Path

Crossing: TypeAlias = Callable[[Letter, bool, Vertex | None, Vertex | None], Goal]
"""The goal for one letter from a start to an end. The flag says that the letter may be repeated there."""


@lru_cache(maxsize=256)
def _automaton(path: Path, backwards: bool = False) -> Automaton:
    return Automaton.unreduced(edge_path(path, inverse=backwards))


class Walks:
    """Goals whose answers have the start and the end of a walk, and its steps in order."""

    def __init__(self, cross: Crossing, occurs: Callable[[Vertex | None], Goal]) -> None:
        self._cross, self._occurs = cross, occurs

    def between(self, path: Path, start: Vertex | None, end: Vertex | None) -> Goal:
        if start is None or end is None:
            return self._all_walks(path, start, end)
        automaton = _automaton(path)
        return self._one_walk(automaton, automaton.starts, start, end)

    def leaving(self, path: Path, start: Vertex) -> Goal:
        """One walk, to anywhere."""
        automaton = _automaton(path)
        return self._one_walk(automaton, automaton.starts, start, ())

    @tabled
    def _one_walk(
        self, automaton: Automaton, states: frozenset[int], start: Vertex, end: Vertex | tuple[()]
    ) -> Iterator[Action]:
        def go_on(state: int, first: Answer) -> Action:
            return self._one_walk(automaton, frozenset([state]), first.ends[1], end).then(
                lambda rest: Answer((start, rest.ends[1]), bundle(*first.steps, *rest.steps))
            )

        if states & automaton.finals and end in (start, ()):
            yield Answer((start, start), ())
        for edge, target in self._transitions(
            automaton, states, start, None if isinstance(end, tuple) else end
        ):
            yield edge.then(partial(go_on, target))

    @tabled
    def _all_walks(self, path: Path, start: Vertex | None, end: Vertex | None) -> Iterator[Action]:
        """The search starts at the end that is known, if one is."""
        backwards = end is not None
        automaton, origin = _automaton(path, backwards), end if backwards else start
        reached: set[tuple[Vertex, Vertex, int]] = set()

        def arrive(
            first: Vertex | None, steps: tuple[ProofStep, ...], state: int, edge: Answer
        ) -> Iterator[Action]:
            first, node = edge.ends[0] if first is None else first, edge.ends[1]
            if (first, node, state) in reached:
                return
            reached.add((first, node, state))
            steps = bundle(*edge.steps, *steps) if backwards else bundle(*steps, *edge.steps)
            if state in automaton.finals:
                yield Answer((node, first) if backwards else (first, node), steps)
            for onward, target in self._transitions(automaton, [state], node):
                yield onward.then(partial(arrive, first, steps, target))

        if origin is not None:
            yield (
                arrive(origin, (), state, Answer((origin, origin), ())) for state in sorted(automaton.starts)
            )
            return
        for edge, target in self._transitions(automaton, automaton.starts, None):
            yield edge.then(partial(arrive, None, (), target))
        if automaton.is_nullable:
            yield self._occurs(None).then(lambda found: Answer(found.ends * 2, found.steps))

    def _transitions(
        self, automaton: Automaton, states: Iterable[int], node: Vertex | None, end: Vertex | None = None
    ) -> Iterator[tuple[Goal, int]]:
        """For each transition out of the states, its goal and its target. A last one must arrive at `end`."""
        leaving = automaton.leaving
        for state in sorted(states):
            for letter, target in leaving[state]:
                repeats = any((letter, side) in leaving[side] for side in (state, target))
                yield self._cross(letter, repeats, node, None if leaving[target] else end), target
