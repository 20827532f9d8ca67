"""Paths, walked letter by letter. A state is what remains of the path (Antimirov's partial derivatives)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TypeAlias

from reasoner.explain.why.search import Answer, Goal, Move, tabled
from reasoner.explain.why.steps import Node, Step, bundle
from sparql.syntax.paths import Alternative, Inverse, Path, Repeat, Sequence

Directed: TypeAlias = tuple[Path, bool]
"""A path, and whether it is walked backwards."""
Crossing: TypeAlias = Callable[[Path, bool, bool, "Node | None", "Node | None"], Goal]
"""Crosses a letter, perhaps backwards, perhaps as one of a run of the same, from a start to an end."""


@dataclass(frozen=True, eq=False)
class State:
    remaining: tuple[Directed, ...]
    state_of: Callable[[tuple[Directed, ...]], State]

    @cached_property
    def _openings(self) -> list[tuple[Directed, ...]]:
        """What remains, rewritten in each way that is empty or starts with a letter."""
        found, queue, seen = [], [self.remaining], {self.remaining}
        for remaining in queue:
            if not remaining or (ways := _unfolded(*remaining[0])) is None:
                found.append(remaining)
                continue
            new = [way + remaining[1:] for way in ways if way + remaining[1:] not in seen]
            seen.update(new)
            queue += new
        return found

    @cached_property
    def is_final(self) -> bool:
        return () in self._openings

    @cached_property
    def moves(self) -> list[tuple[Directed, State]]:
        return [(opening[0], self.state_of(opening[1:])) for opening in self._openings if opening]


def _unfolded(path: Path, backwards: bool) -> list[tuple[Directed, ...]] | None:
    match path:
        case Inverse(inner):
            return [((inner, not backwards),)]
        case Sequence(parts):
            return [tuple((part, backwards) for part in parts[:: -1 if backwards else 1])]
        case Alternative(parts):
            return [((part, backwards),) for part in parts]
        case Repeat(inner, optional, many):
            again = ((Repeat(inner, optional=True, many=True), backwards),) * many
            return [*[()] * optional, ((inner, backwards), *again)]
    return None


class Walks:
    """The answers have the start and the end of a walk, and its steps in order."""

    def __init__(self, cross: Crossing, occurs: Callable[[Node | None], Goal]) -> None:
        self._cross, self._occurs = cross, occurs
        self._state: Callable[[tuple[Directed, ...]], State] = cache(lambda rest: State(rest, self._state))

    def between(self, path: Path, start: Node | None, end: Node | None) -> Goal:
        if start is not None and end is not None:
            return self._towards(self._state(((path, False),)), start, end)
        return self._away(path, start, end)

    def leaving(self, path: Path, start: Node) -> Goal:
        """One walk, to anywhere."""
        return self._towards(self._state(((path, False),)), start, ())

    @tabled
    def _towards(self, state: State, start: Node, end: Node | tuple[()]) -> Iterator[Move]:
        def go_on(after: State, first: Answer) -> Move:
            return self._towards(after, first.ends[1], end).then(
                lambda rest: Answer((start, rest.ends[1]), bundle(*first.steps, *rest.steps))
            )

        if state.is_final and end in (start, ()):
            yield Answer((start, start), ())
        for letter, after in state.moves:
            target = None if after.moves or isinstance(end, tuple) else end
            yield self._step(letter, after, start, target).then(partial(go_on, after))

    @tabled
    def _away(self, path: Path, start: Node | None, end: Node | None) -> Move:
        """From the end that is known, if one is."""
        backwards = end is not None
        reached: set[tuple[Node, Node, State]] = set()

        def arrive(first: Node, steps: tuple[Step, ...], state: State, edge: Answer) -> Iterator[Move]:
            node = edge.ends[1]
            if (first, node, state) in reached:
                return
            reached.add((first, node, state))
            steps = bundle(*edge.steps, *steps) if backwards else bundle(*steps, *edge.steps)
            if state.is_final:
                yield Answer((node, first) if backwards else (first, node), steps)
            for letter, after in state.moves:
                yield self._step(letter, after, node, None).then(partial(arrive, first, steps, after))

        def begin(state: State, edge: Answer) -> Move:
            return arrive(edge.ends[0], (), state, edge)

        state, origin = self._state(((path, backwards),)), end if backwards else start
        if origin is not None:
            return begin(state, Answer((origin, origin), ()))
        moves: list[Move] = [
            self._step(letter, after, None, None).then(partial(begin, after)) for letter, after in state.moves
        ]
        if state.is_final:
            moves.append(self._occurs(None).then(lambda found: Answer(found.ends * 2, found.steps)))
        return moves

    def _step(self, letter: Directed, after: State, start: Node | None, end: Node | None) -> Goal:
        return self._cross(*letter, (letter, after) in after.moves, start, end)
