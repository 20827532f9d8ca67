"""The pipeline's test of a value, its SPARQL condition, its cells and the oracle agree."""

import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, Store, Variable

from reasoner.backends.sparql.conditions import passes
from reasoner.datatypes.cells import Cells
from reasoner.datatypes.patterns import BadPattern, matches, parse
from reasoner.datatypes.ranges import holds
from reasoner.datatypes.values import ILL_TYPED, literal_of, same_value, value_of
from reasoner.logic.concepts import Facet
from reasoner.oracle import candidates, datatests
from sparql.oxigraph.engine import run
from sparql.syntax.tree import Filter, Group, Query, Values
from tests.datatypes.strategies import LITERALS, RANGES, RELATED_RANGES

thorough = settings(max_examples=int(os.environ.get("DATATYPE_EXAMPLES", "40")), deadline=None)


def passing_in_sparql(test, literals):
    value, position = Variable("value"), Variable("position")
    table = Values((value, position), tuple((one, Literal(at)) for at, one in enumerate(literals)))
    found = run(Store(), Query("SELECT", Group((table, Filter(passes(value, test)))), (position,)))
    return {literals[int(at.value)] for (at,) in found}


@thorough
@given(RANGES)
def test_a_literal_fares_alike_everywhere(test):
    inside = {literal for literal in LITERALS if holds(value_of(literal), test)}
    assert passing_in_sparql(test, LITERALS) == inside
    assert {literal for literal in LITERALS if datatests.passes(literal, test)} == inside


@thorough
@given(RELATED_RANGES)
def test_the_cells_are_the_kinds_of_value_that_there_are(ranges):
    cells = Cells(ranges)
    ours = {
        frozenset(one for one in ranges if cells.of[one] >> index & 1): 1 << index
        for index in range(cells.inhabited.bit_length())
    }
    theirs = candidates.kinds(ranges)
    assert ours.keys() <= theirs.keys()
    for passed, kind in theirs.items():
        if kind.examples:
            assert passed in ours
            assert len(kind.examples) == 1 or ours[passed] & cells.several
            assert len(kind.examples) > 1 or kind.may_have_others or ours[passed] in cells.only_value
    for literal in LITERALS:
        cell = ours[frozenset(one for one in ranges if datatests.passes(literal, one))]
        assert same_value(literal, cells.only_value.get(cell, literal))


def test_both_tell_the_same_literals_apart():
    for first in LITERALS:
        assert value_of(first).space == ILL_TYPED or same_value(literal_of(value_of(first)), first)
        for second in LITERALS:
            assert same_value(first, second) == (datatests.identity(first) == datatests.identity(second))


ATOMS = st.sampled_from(
    ["a", "b", ".", "$", "^", r"\.", r"\d", r"\s", r"\w", "[ab]", "[^a]", "[a-c-[b]]", "é"]
)
PATTERNS = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{})".format, inner, inner | st.just(""))
        | st.builds("({}){}".format, inner, st.sampled_from(["?", "*", "+", "{2}", "{0,2}", "{1,}", "{0}"]))
    ),
    max_leaves=5,
)
TEXTS = [Literal(first + second) for first in ("", *"ab$^.1 é_") for second in ("", "aa", *"abc\n\r;")]


@thorough
@given(PATTERNS)
def test_patterns_match_alike_everywhere(pattern):
    test = Facet("pattern", Literal(pattern))
    inside = {text for text in TEXTS if matches(parse(pattern), text.value)}
    assert passing_in_sparql(test, TEXTS) == inside == {t for t in TEXTS if datatests.passes(t, test)}


@pytest.mark.parametrize(
    ("pattern", "inside", "outside"),
    [
        (r"[^a\S]", " ", "b"),
        (r"[\\n]", "n", "\n"),
        (r"[\t-a]", "A", "b"),
        (r"\w", "$", "_"),
        (r"[a&&b~~-]", "&", "c"),
        (r"\p{IsGreek}\P{Lu}", "Ωa", "ΩA"),
        (r"\i\c*", "a-1", "1a"),
        (r"\w{1,200}-\p{Lu}{50}", "aé-" + "Ж" * 50, "a -" + "Ж" * 50),  # too large for Oxigraph as it is
        (r".{2,3000}", "$\\", "a\n"),
    ],
)
def test_the_corners_of_patterns(pattern, inside, outside):
    assert matches(parse(pattern), inside) and not matches(parse(pattern), outside)
    texts = [Literal(inside), Literal(outside)]
    assert passing_in_sparql(Facet("pattern", Literal(pattern)), texts) == {texts[0]}


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(a", "a ( is not closed"),
        ("a)", "a ) closes nothing"),
        ("[a", "ends early"),
        ("a*?", "nothing to apply to"),
        (r"(a)\1", "an escape is unknown"),
        ("[b-a]", "a range runs backwards"),
        (r"\p{Nope}", "no category or block Nope"),
        ("(" * 99, "nest deeper"),
    ],
)
def test_a_malformed_pattern_is_refused(pattern, cause):
    with pytest.raises(BadPattern, match=re.escape(cause)):
        parse(pattern)
