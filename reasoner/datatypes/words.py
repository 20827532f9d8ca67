"""Strings that between them match some patterns in every way that a string can.

>>> from reasoner.datatypes.patterns import parse
>>> {'', 'a', 'b', 'aa'} <= {word for word, _ in words([parse("a+"), parse("a|b")], [])}
True

This is a breadth-first search of the product of the patterns' automata.
"""

from collections import Counter, deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, count, islice
from string import ascii_lowercase

from reasoner.datatypes.patterns import (
    Characters,
    Pattern,
    State,
    accepts,
    after,
    alphabet,
    character_sets,
    listed,
)

MANY = 1_000_000
"""So many values are taken to be more than a cardinality or the data could use up."""
_MOVES = 200_000


def words(patterns: Sequence[Pattern], constants: Collection[str]) -> list[tuple[str, bool]] | None:
    """The constants and, for each set of the patterns, two other strings that match just those, if any do.

    With each comes whether it is known to stand for `MANY`. The result is None if the search is too long.
    """
    found = [(constant, False) for constant in constants]
    if not patterns:
        others = (word for number in count() if (word := f"w{number}") not in constants)
        return found + [(word, True) for word in islice(others, 2)]
    # The way to a constant is kept apart from all others, so that it hides none of them.
    prefixes = {constant[:end] for constant in constants for end in range(len(constant) + 1)}
    sets = [*chain(*map(character_sets, patterns)), *map(listed, sorted(set("".join(constants))))]
    groups = [(list(islice(_members(group), 2)), len(group)) for group in alphabet(sets)]
    queue: deque[tuple[str, tuple[State, ...], int]] = deque(
        [("", tuple(frozenset({p}) for p in patterns), 1)]
    )
    visits: Counter[tuple[object, ...]] = Counter()
    kept: Counter[tuple[object, ...]] = Counter()
    for _ in range(_MOVES // len(groups)):
        if not queue:
            return found
        word, states, alike = queue.popleft()
        if word not in constants and _is_wanted(kept, (*map(accepts, states), alike >= MANY)):
            found.append((word, alike >= MANY))
        for characters, size in groups:
            following = tuple(after(state, characters[0]) for state in states)
            more = MANY if following == states else min(alike * size, MANY)
            for longer in (word + character for character in characters):
                if longer in prefixes or _is_wanted(visits, (following, more == MANY)):
                    queue.append((longer, following, more))
    return None


def _is_wanted(seen: Counter[tuple[object, ...]], key: tuple[object, ...]) -> bool:
    seen[key] += 1
    return seen[key] <= 2


def _members(group: Characters) -> Iterator[str]:
    """Letters come first, being easier to read."""
    yield from (letter for letter in ascii_lowercase if letter in group)
    others = (chr(code) for start, end in group.runs for code in range(start, end))
    yield from (other for other in others if other not in ascii_lowercase)
