"""Simplifying a path, or taking it through an automaton, keeps its language."""

import re
from itertools import product

import pytest
from hypothesis import given, settings, strategies

from reasoner.plan import regex
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Alternative, Repeat, Sequence

A, B, C = map(Edge, "abc")
WORDS = ["".join(word) for length in range(5) for word in product("abc", repeat=length)]


def compounds(paths):
    parts = strategies.lists(paths, max_size=3).map(tuple)
    flags = strategies.booleans()
    return parts.map(Sequence) | parts.map(Alternative) | strategies.builds(Repeat, paths, flags, flags)


PATHS = strategies.recursive(strategies.sampled_from([A, B, C]), compounds, max_leaves=7)


def pattern(path):
    match path:
        case Sequence(parts):
            return "".join(map(pattern, parts))
        case Alternative(parts):
            return f"(?:{'|'.join(map(pattern, parts))})" if parts else "(?!)"
        case Repeat(inner, optional, many):
            return f"(?:{pattern(inner)})" + ["", "?", "+", "*"][optional + 2 * many]
    return path.predicate


def language(path):
    return set(filter(re.compile(pattern(path)).fullmatch, WORDS))


@given(PATHS)
@settings(max_examples=300, derandomize=True, deadline=None)
def test_the_way_through_an_automaton_keeps_the_language(path):
    short = regex.path_of(Automaton.of(path), 1000)
    assert language(short) == language(path)
    assert language(regex.nonempty(short)) == language(path) - {""}


@pytest.mark.parametrize(
    ("path", "short"),
    [
        (Sequence((A, Repeat(A, True, True))), "(?:a)+"),
        (Repeat(Sequence((Repeat(A, True, True), Repeat(B, True, True))), True, True), "(?:(?:a|b))*"),
        (Alternative((Sequence((A, B)), Sequence((A, C)))), "a(?:b|c)"),
    ],
)
def test_paths_come_out_short(path, short):
    assert pattern(regex.path_of(Automaton.of(path), 1000)) == short
