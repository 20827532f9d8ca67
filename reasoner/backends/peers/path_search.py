"""Property paths over the virtual graph: a breadth-first search of its product with an automaton.

Each level of the search is one batch of keys, so a path may change peer, or use a mapping, at any step.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import NamedNode

from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.selectors import Key, Terms
from sparql.syntax.paths import Alternative, Inverse, NegatedSet, Path, Repeat, Sequence
from sparql.syntax.tree import Constant

_Place: TypeAlias = tuple[int, Constant | None]
"""A state, and the node that the search has reached in it. None stands for every node."""

_START, _END = 0, 1
_FIRST_LOOKAHEAD = 2


@dataclass(frozen=True, slots=True)
class Move:
    predicate: NamedNode | None
    forward: bool
    target: int
    in_loop: bool
    excluded: tuple[NamedNode, ...] = ()

    def key(self, node: Constant | None) -> Key:
        return (node, self.predicate, None) if self.forward else (None, self.predicate, node)


class Automaton:
    """Thompson's construction, for the path read forwards or backwards."""

    def __init__(self, path: Path, forward: bool = True) -> None:
        self.moves: list[list[Move]] = [[], []]
        self._skips: list[list[int]] = [[], []]
        self._add(path, _START, _END, forward, in_loop=False)
        self.closures = [self._closure(state) for state in range(len(self.moves))]

    @property
    def is_nullable(self) -> bool:
        return _END in self.closures[_START]

    def first_moves(self) -> list[Move]:
        return [move for state in self.closures[_START] for move in self.moves[state]]

    def all_moves(self) -> list[Move]:
        return [move for moves in self.moves for move in moves]

    def _state(self) -> int:
        self.moves.append([])
        self._skips.append([])
        return len(self.moves) - 1

    def _add(self, path: Path, source: int, target: int, forward: bool, in_loop: bool) -> None:
        match path:
            case NamedNode():
                self.moves[source].append(Move(path, forward, target, in_loop))
            case NegatedSet(excluded):
                self.moves[source].append(Move(None, forward, target, in_loop, excluded))
            case Inverse(inner):
                self._add(inner, source, target, not forward, in_loop)
            case Alternative(parts):
                for part in parts:
                    self._add(part, source, target, forward, in_loop)
            case Sequence(parts):
                for part in parts if forward else reversed(parts):
                    source, before = self._state(), source
                    self._add(part, before, source, forward, in_loop)
                self._skips[source].append(target)
            case Repeat(inner, optional, many):
                first, last = self._state(), self._state()
                self._add(inner, first, last, forward, in_loop or many)
                self._skips[source] += [first, target] if optional else [first]
                self._skips[last] += [first, target] if many else [target]
            case _:
                raise TypeError(f"a demand cannot hold {type(path).__name__}")

    def _closure(self, state: int) -> list[int]:
        """The states that can be reached without a triple, less those where nothing happens."""
        found, waiting = {state}, [state]
        while waiting:
            new = set(self._skips[waiting.pop()]) - found
            found |= new
            waiting += new
        return [reached for reached in found if self.moves[reached] or reached == _END]


class Walk:
    """One search. It leaves in the graph every triple on a path from the starts."""

    def __init__(self, graph: VirtualGraph, automaton: Automaton) -> None:
        self._graph = graph
        self._automaton = automaton
        self._came_from: dict[_Place, list[_Place]] = {}
        self._fetches = 0

    def run(self, starts: Terms | None, ends: Terms | None) -> tuple[Terms | None, Terms | None]:
        """The starts and the ends that a path connects. None stands for every node."""
        origins = [(_START, start) for start in ((None,) if starts is None else starts)]
        level = [place for origin in origins for place in self._reach(origin, (-1, origin[1]))]
        while level:
            self._fetch(level)
            level = [place for here in level for place in self._expand(here)]
        reached = {node for state, node in self._came_from if state == _END}
        if None in reached:
            return None, ends
        found = frozenset(n for n in reached if n is not None and (ends is None or n in ends))
        return self._starts_of(found), found

    def _reach(self, place: _Place, before: _Place) -> Iterable[_Place]:
        for state in self._automaton.closures[place[0]]:
            sources = self._came_from.setdefault((state, place[1]), [])
            sources.append(before)
            if len(sources) == 1:
                yield state, place[1]

    def _expand(self, here: _Place) -> Iterable[_Place]:
        for move in self._automaton.moves[here[0]]:
            for subject, predicate, value in self._graph.match(move.key(here[1])):
                if predicate not in move.excluded:
                    near, far = (subject, value) if move.forward else (value, subject)
                    yield from self._reach((move.target, far), (-1, near) if here[1] is None else here)

    def _fetch(self, level: list[_Place]) -> None:
        graph = self._graph
        steps = [(move, node) for state, node in level for move in self._automaton.moves[state]]
        keys = [move.key(node) for move, node in steps]
        if graph.sources.remote:
            looping = {n for m, n in steps if m.in_loop and n is not None and not graph.is_complete(m.key(n))}
            keys += self._keys_ahead(looping) if looping else ()
        graph.complete(keys)

    def _keys_ahead(self, nodes: Collection[Constant]) -> list[Key]:
        """Now and then, let each endpoint run the loop itself: a chain within one peer comes at once."""
        self._fetches += 1
        if self._fetches < _FIRST_LOOKAHEAD or self._fetches.bit_count() > 1:
            return []
        loop = [move for move in self._automaton.all_moves() if move.in_loop and move.predicate]
        steps = {(move.predicate, move.forward) for move in loop if move.predicate}
        return [move.key(node) for node in self._graph.sources.reachable(nodes, steps) for move in loop]

    def _starts_of(self, ends: Terms) -> Terms:
        waiting: list[_Place] = [(_END, end) for end in ends]
        seen = set(waiting)
        while waiting:
            new = set(self._came_from.get(waiting.pop(), ())) - seen
            seen |= new
            waiting += new
        return frozenset(node for state, node in seen if state < 0 and node is not None)
