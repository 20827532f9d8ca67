"""Each class as an NFA and a regular expression (thesis definition 4.7), read off its unfolding.

A state is a class, and its transitions are the disjuncts of its unfolding at one node. As in the thesis, a
word is a path that may end with a stated class, written `A?`. A conjunction among them is one such test.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from reasoner.explain import document as doc
from reasoner.explain.formulas import classes_in
from reasoner.explain.names import Names
from reasoner.ontology.rules import primitive
from reasoner.optimizer.planner import Plan
from reasoner.plan import regex, unfolded
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import PathAtom
from reasoner.plan.unfolded import ALWAYS, Pending, Some, Stage, Stated
from reasoner.plan.visitor import atoms
from reasoner.rewriting.unfolding import Unfolding
from reasoner.utils.graphs import reachable

SHOWN = 8
STATES_DRAWN = 14
LETTERS_LISTED = 12
LETTERS_DRAWN = 4
ACCEPT = "✓"


class Transition(NamedTuple):
    source: str
    letters: list[str]
    target: str


def automata(plans: Sequence[Plan], names: Names) -> doc.Section:
    classes: dict[str, Unfolding] = {}
    paths: dict[Automaton, None] = {}
    for plan in plans:
        c2rpq = plan.answers.c2rpq
        for name in (*classes_in(c2rpq), *classes_in(plan.atoms)):
            if not primitive(name):
                classes.setdefault(name, plan.unfolding)
        found = (atom.automaton for atom in atoms(c2rpq) if isinstance(atom, PathAtom))
        paths |= dict.fromkeys(path for path in found if path.moves and not path.is_one_letter)
    wanted = [
        *(partial(_of_class, name, unfolding, names) for name, unfolding in classes.items()),
        *(partial(_of_path, path, names) for path in paths),
    ]
    blocks: list[doc.Block] = [doc.Parts("automata", [section() for section in wanted[:SHOWN]])]
    if len(wanted) > SHOWN:
        blocks.append(doc.Field("more_automata", len(wanted) - SHOWN))
    if not wanted:
        blocks.append(doc.Remark("remark", "The query has no class and no path longer than one edge."))
    lead = "A node is in a class if the data spells a word of its NFA from there. A? tests a stated class."
    return doc.Section("automata", "Automata", blocks, lead)


def _of_class(name: str, unfolding: Unfolding, names: Names) -> doc.Section:
    concept = unfolding.concept(name)
    if isinstance(concept, Stage) and concept.name == name:
        remark = f"It has no NFA here, and needs a stage: {unfolding.obstacles[name].reason}."
        return doc.Section("automaton", names.of(name), [doc.Remark("stage", remark)])

    def successors(state: str) -> Iterator[str]:
        return (target for _, target in _options(state, unfolding) if target)

    moves: dict[tuple[str, str], list[str]] = {}
    for state in reachable([name], successors):
        for option, target in _options(state, unfolding):
            ends = names.of(state), names.of(target) if target else ACCEPT
            moves.setdefault(ends, []).extend(_letters(option, names))
    listed = [Transition(source, letters, target) for (source, target), letters in moves.items()]
    return _section(names.of(name), names.concept(concept), [names.of(name)], listed, [ACCEPT])


def _options(state: str, unfolding: Unfolding) -> Iterator[tuple[unfolded.UnfoldedConcept, str | None]]:
    """What can be read in a state, each with the next state, or None for the accepting one."""
    for option in unfolded.disjuncts(unfolding.local(state)):
        if isinstance(option, Some) and isinstance(option.filler, Pending):
            after = option.filler.name
            if after in unfolding.obstacles or primitive(after):
                yield Some(option.path, unfolding.concept(after)), None
            else:
                yield Some(option.path, ALWAYS), after
        else:
            yield option, None


def _letters(option: unfolded.UnfoldedConcept, names: Names) -> list[str]:
    if isinstance(option, Stated):
        return [f"{names.of(name)}?" for name in sorted(option.classes)]
    if isinstance(option, Some) and option.filler == ALWAYS:
        return [names.path(edge) for edge in regex.choices(option.path)]
    return [names.concept(option)]


def _of_path(path: Automaton, names: Names) -> doc.Section:
    letters: dict[tuple[int, int], list[str]] = {}
    for source, letter, target in path.transitions:
        letters.setdefault((source, target), []).append(names.path(letter))
    moves = [Transition(f"q{source}", found, f"q{target}") for (source, target), found in letters.items()]
    starts, finals = ([f"q{state}" for state in sorted(states)] for states in (path.starts, path.finals))
    return _section("A path, over entailed edges", names.path(path), starts, moves, finals)


def _section(
    title: str, expression: str, starts: list[str], moves: list[Transition], finals: list[str]
) -> doc.Section:
    blocks: list[doc.Block] = [
        doc.Figure(partial(_drawing, starts, moves, finals)),
        doc.Field("expression", expression),
        doc.Field("start", list(starts)),
        doc.Field("final", list(finals)),
        doc.listing(
            "transitions",
            "from reads to",
            moves,
            lambda move: (move.source, doc.first_of(move.letters, str, LETTERS_LISTED), move.target),
            most=20,
        ),
    ]
    return doc.Section("automaton", title, blocks)


def _drawing(starts: list[str], moves: list[Transition], finals: list[str]) -> doc.Drawing:
    states = list(dict.fromkeys([*starts, *(end for move in moves for end in (move.source, move.target))]))
    numbers = {state: number for number, state in enumerate(states[:STATES_DRAWN])}
    vertices = [doc.Vertex(s, "start " * (s in starts) + "final" * (s in finals)) for s in numbers]
    arrows = [
        doc.Arrow(numbers[source], "\n".join(doc.first_of(letters, str, LETTERS_DRAWN)), numbers[target])
        for source, letters, target in moves
        if source in numbers and target in numbers
    ]
    cut = f" These are the first {len(numbers)} of {len(states):,} states." * (len(states) > len(numbers))
    return doc.Drawing(vertices, arrows, f"It starts at the blue state, and accepts at a double ring.{cut}")
