"""The class of the individuals below which a part of a query matches.

A *fragment* is some variables of a query, the atoms between them, and the paths that come in from one
node, "here". Whether it matches at or below here depends on that node alone, so it is a class, and its
rules say what can happen next: a variable is here, a path passes a test, or all move to one child.
Saturation does the rest. This is the procedure of Bienvenu, Calvanese, Ortiz and Šimkus (2014, figure 2),
run from the root down and written as rules.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pyoxigraph import Variable

from reasoner import limits
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.rules import ANYTHING, Conjunction, LeftExistential, Rule
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Descent, NodeTest
from reasoner.rewriting.loops import Loops
from reasoner.utils.graphs import connected


class Piece(NamedTuple):
    """A path to a variable, from another or, if `source` is None, from here."""

    source: Variable | None
    automaton: Automaton
    target: Variable


@dataclass(frozen=True)
class Fragment:
    classes: tuple[tuple[Variable, str], ...]
    """Each variable, with the class that it must be in."""
    pieces: tuple[Piece, ...]

    def replacing(self, index: int, *pieces: Piece) -> Fragment:
        return Fragment(self.classes, self.pieces[:index] + pieces + self.pieces[index + 1 :])


class Fragments:
    def __init__(self, form: NormalForm, loops: Loops) -> None:
        self._form = form
        self._loops = loops
        self.work = 0
        """Fragments that were taken apart for the current pattern."""

    def below(self, fragment: Fragment) -> str:
        """The class of the nodes that have the whole fragment under one child."""
        return self._form.fresh_concept(("below", fragment), lambda head: self._descend(fragment, head))

    def _at(self, fragment: Fragment) -> str:
        return self._form.fresh_concept(("at", fragment), lambda head: self._proceed(fragment, head))

    def _descend(self, fragment: Fragment, head: str) -> Iterator[LeftExistential]:
        existentials = self._form.existentials
        entering = [piece.automaton for piece in fragment.pieces if piece.source is None]
        children: dict[tuple[tuple[int, ...], ...], int] = {}
        for kind in existentials.kinds():
            states = tuple(
                tuple(state for letter, state in automaton.openings if existentials.down(letter) & kind)
                for automaton in entering
            )
            if all(states):
                children[states] = children.get(states, 0) | kind
        for states, kinds in children.items():
            after = iter(states)
            pieces = [
                piece if piece.source else piece._replace(automaton=piece.automaton.starting(*next(after)))
                for piece in fragment.pieces
            ]
            yield LeftExistential(Descent(kinds), self._at(Fragment(fragment.classes, tuple(pieces))), head)

    def _proceed(self, fragment: Fragment, head: str) -> Iterator[Rule]:
        self.work += 1
        limits.enforce(self.work, limits.QUERY_CASES, "ways to match a pattern on unnamed individuals")
        arrived = [p.target for p in fragment.pieces if p.source is None and not p.automaton.moves]
        for variable in arrived[:1] or [variable for variable, _ in fragment.classes]:
            yield from self._place(variable, fragment, head)
        if arrived:
            return
        yield from self._descend(fragment, head)
        for index, (source, automaton, target) in enumerate(fragment.pieces):
            if source is None:
                for letter, state in automaton.openings:
                    if isinstance(letter, NodeTest):
                        tested = fragment.replacing(index, Piece(None, automaton.starting(state), target))
                        yield from self._rule([letter.name], tested, head)
            elif not automaton.is_one_letter:
                for state in automaton.leaving:
                    back = Piece(None, automaton.ending(state).reversed, source)
                    on = Piece(None, automaton.starting(state), target)
                    if back.automaton.moves and on.automaton.moves:
                        yield from self._rule([], fragment.replacing(index, back, on), head)

    def _place(self, variable: Variable, fragment: Fragment, head: str) -> Iterator[Conjunction]:
        tests: list[str | None] = [name for other, name in fragment.classes if other == variable]
        pieces = []
        for piece in fragment.pieces:
            source, automaton, target = piece
            if target == variable and source in (None, variable):
                tests.append(self._loops.staying(automaton))
            elif target == variable and source:
                pieces.append(Piece(None, automaton.reversed, source))
            else:
                pieces.append(Piece(None, automaton, target) if source == variable else piece)
        if None not in tests:
            others = tuple(pair for pair in fragment.classes if pair[0] != variable)
            yield from self._rule(filter(None, tests), Fragment(others, tuple(pieces)), head)

    def _rule(self, tests: Iterable[str], rest: Fragment, head: str) -> Iterator[Conjunction]:
        if all(self._can_go_on(piece.automaton) for piece in rest.pieces if piece.source is None):
            body = dict.fromkeys([*tests, *map(self._at, _components(rest))])
            body.pop(ANYTHING, None)
            yield Conjunction(tuple(body), head)

    def _can_go_on(self, automaton: Automaton) -> bool:
        down = self._form.existentials.down
        return automaton.is_nullable or any(
            isinstance(way, NodeTest) or down(way) for way, _ in automaton.openings
        )


def _components(fragment: Fragment) -> Iterator[Fragment]:
    def joints(pair: tuple[Variable, str]) -> list[int]:
        return [i for i, piece in enumerate(fragment.pieces) if pair[0] in (piece.source, piece.target)]

    for classes in connected(fragment.classes, joints):
        variables = dict(classes)
        yield Fragment(tuple(classes), tuple(piece for piece in fragment.pieces if piece.target in variables))
