r"""The regular expressions of XML Schema (part 2, appendix G), as trees to run a character at a time.

>>> consonants = parse("[a-z-[aeiou]]+")
>>> matches(consonants, "xyz"), matches(consonants, "abc"), matches(parse(r"$\d"), "$5")
(True, False, True)

A pattern matches a whole string, and `^` and `$` are ordinary characters. elementpath supplies the tables of
Unicode. Its translator gives no automaton, which containment needs, and misreads `[^a\S]` and `[\\n]`.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NoReturn, TypeAlias

_END = 0x110000
_SURROGATES = (0xD800, 0xE000)
_NESTING = 50


@dataclass(frozen=True, slots=True, eq=False)
class Characters:
    """A set of code points. The bounds rise: each even one starts a run, and the next is past its end."""

    bounds: tuple[int, ...]

    @staticmethod
    def of(runs: Iterable[tuple[int, int]]) -> Characters:
        bounds: list[int] = []
        for start, end in sorted(runs):
            if bounds and start <= bounds[-1]:
                bounds[-1] = max(bounds[-1], end)
            elif start < end:
                bounds += (start, end)
        return Characters(tuple(bounds))

    @property
    def runs(self) -> list[tuple[int, int]]:
        return list(zip(self.bounds[::2], self.bounds[1::2], strict=True))

    def __contains__(self, character: str) -> bool:
        return bisect_right(self.bounds, ord(character)) % 2 == 1

    def __len__(self) -> int:
        return sum(end - start for start, end in self.runs)

    def __or__(self, other: Characters) -> Characters:
        return Characters.of([*self.runs, *other.runs])

    def __invert__(self) -> Characters:
        taken = Characters.of([*self.runs, _SURROGATES])
        return Characters.of(Characters((0, *taken.bounds, _END)).runs)

    def __sub__(self, other: Characters) -> Characters:
        return ~(~self | other)


@dataclass(frozen=True, slots=True, eq=False)
class Choice:
    branches: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    part: Piece
    least: int
    most: int | None


Piece: TypeAlias = Characters | Choice | Repeat
Pattern: TypeAlias = tuple[Piece, ...]
State: TypeAlias = frozenset[Pattern]
"""What may still be matched after some characters: the partial derivatives of Antimirov (1996)."""

ANY = ~Characters(())
ANYTHING = Repeat(ANY, 0, None)


class BadPattern(ValueError):
    """The text is no XML Schema pattern. The message says why."""


def listed(characters: str) -> Characters:
    return Characters.of((ord(character), ord(character) + 1) for character in characters)


def exactly(text: str) -> Pattern:
    return tuple(map(listed, text))


@lru_cache(maxsize=1024)
def parse(text: str) -> Pattern:
    parser = _Parser(text)
    choice = parser.choice(0)
    if parser.take(r"\)"):
        parser.fail("a ) closes nothing")
    return choice.branches[0] if len(choice.branches) == 1 else (choice,)


def matches(pattern: Pattern, text: str) -> bool:
    state = frozenset({pattern})
    for character in text:
        state = after(state, character)
    return accepts(state)


@lru_cache(maxsize=16_384)
def after(state: State, character: str) -> State:
    return frozenset(rest for pattern in state for rest in _derivatives(pattern, character))


def accepts(state: Iterable[Pattern]) -> bool:
    return any(all(map(_is_nullable, pattern)) for pattern in state)


def _is_nullable(piece: Piece) -> bool:
    if isinstance(piece, Repeat):
        return piece.least == 0 or _is_nullable(piece.part)
    return isinstance(piece, Choice) and accepts(piece.branches)


def _derivatives(pattern: Pattern, character: str) -> Iterator[Pattern]:
    for position, piece in enumerate(pattern, 1):
        rest = pattern[position:]
        match piece:
            case Characters() if character in piece:
                yield rest
            case Choice(branches):
                yield from (left + rest for branch in branches for left in _derivatives(branch, character))
            case Repeat(part, least, most) if most != 0:
                again = Repeat(part, max(least - 1, 0), most and most - 1)
                yield from ((*left, again, *rest) for left in _derivatives((part,), character))
        if not _is_nullable(piece):
            return


def character_sets(pattern: Pattern) -> Iterator[Characters]:
    for piece in pattern:
        if isinstance(piece, Characters):
            yield piece
        else:
            for inner in piece.branches if isinstance(piece, Choice) else [(piece.part,)]:
                yield from character_sets(inner)


def alphabet(sets: Iterable[Characters]) -> list[Characters]:
    """All characters, in the largest groups that none of the sets splits."""
    toggled: dict[int, int] = defaultdict(int)
    for index, bounds in enumerate(dict.fromkeys(one.bounds for one in (ANY, *sets))):
        for bound in bounds:
            toggled[bound] ^= 1 << index
    groups, inside = defaultdict(list), 0
    for start, end in pairwise(sorted(toggled)):
        if (inside := inside ^ toggled[start]) & 1:
            groups[inside].append((start, end))
    return [Characters.of(runs) for runs in groups.values()]


@cache
def category(name: str) -> Characters:
    """A general category of Unicode, such as `Lu`, or a block, such as `IsGreek`."""
    from elementpath.regex import RegexError, unicode_subset

    try:
        points = unicode_subset(name).codepoints
    except RegexError:
        raise BadPattern(f"Unicode has no category or block {name}") from None
    return ~~Characters.of((point, point + 1) if isinstance(point, int) else point for point in points)


def _spans(ends: Sequence[str]) -> Characters:
    return Characters.of((ord(span[0]), ord(span[-1]) + 1) for span in ends)


_NAME_START = _spans(
    [
        *(":", "AZ", "_", "az", "\xc0\xd6", "\xd8\xf6", "\xf8\u02ff", "\u0370\u037d", "\u037f\u1fff"),
        *("\u200c\u200d", "\u2070\u218f", "\u2c00\u2fef", "\u3001\ud7ff", "\uf900\ufdcf", "\ufdf0\ufffd"),
        "\U00010000\U000effff",
    ]
)
_CLASSES = {
    "s": lambda: listed(" \t\n\r"),
    "i": lambda: _NAME_START,
    "c": lambda: _NAME_START | _spans(["-.", "09", "\xb7", "\u0300\u036f", "\u203f\u2040"]),
    "d": lambda: category("Nd"),
    "w": lambda: ~(category("P") | category("Z") | category("C")),
}
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_QUANTIFIERS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def take(self, token: str) -> re.Match[str] | None:
        if found := re.compile(token, re.S).match(self._text, self._at):
            self._at = found.end()
        return found

    def fail(self, cause: str) -> NoReturn:
        raise BadPattern(f"{cause} at character {self._at}")

    def choice(self, depth: int) -> Choice:
        branches: list[list[Piece]] = [[]]
        while not self.take(r"(?=\))|\Z"):
            if self.take(r"\|"):
                branches.append([])
            else:
                branches[-1].append(self._repeated(self._atom(depth)))
        return Choice(tuple(map(tuple, branches)))

    def _repeated(self, atom: Piece) -> Piece:
        if sign := self.take("[?*+]"):
            return Repeat(atom, *_QUANTIFIERS[sign[0]])
        if not (count := self.take(r"\{([0-9]{1,9})(,?)([0-9]{0,9})\}")):
            return atom
        least, most = int(count[1]), int(count[3] or count[1]) if count[3] or not count[2] else None
        if most is not None and most < least:
            self.fail("a count runs backwards")
        return Repeat(atom, least, most)

    def _atom(self, depth: int) -> Piece:
        if depth > _NESTING:
            self.fail(f"brackets nest deeper than {_NESTING}")
        if self.take(r"\("):
            choice = self.choice(depth + 1)
            return choice if self.take(r"\)") else self.fail("a ( is not closed")
        if self.take(r"\["):
            return self._class(depth + 1)
        if self.take(r"\."):
            return ~listed("\n\r")
        if self.take(r"[?*+{}\]]"):
            self.fail("a sign has nothing to apply to")
        escaped = self._escaped_class()
        return listed(self._character()) if escaped is None else escaped

    def _class(self, depth: int) -> Characters:
        is_negated = self.take(r"\^")
        members = self._member()
        while not self.take(r"(?=\]|-\[)"):
            members |= self._member()
        members = ~members if is_negated else members
        if depth <= _NESTING and self.take(r"-\["):
            members -= self._class(depth + 1)
        return members if self.take(r"\]") else self.fail("a [ is not closed")

    def _member(self) -> Characters:
        if self.take(r"[\[\]]"):
            self.fail("a bracket in a class needs a backslash")
        if (escaped := self._escaped_class()) is not None:
            return escaped
        first = self._character()
        last = self._character() if self.take(r"-(?![\[\]])") else first
        return ~~_spans([first + last]) if first <= last else self.fail("a range runs backwards")

    def _escaped_class(self) -> Characters | None:
        if not (found := self.take(r"\\([sicdwSICDW]|[pP](?=\{))(?:(?<=[pP])\{([-\w]+)\})?")):
            return None
        letter = found[1].lower()
        members = category(found[2] or "") if letter == "p" else _CLASSES[letter]()
        return members if letter == found[1] else ~members

    def _character(self) -> str:
        # Any sign may be escaped, as people often do with `/`, though XML Schema lists only some.
        if not (found := self.take(r"\\([nrt]|[^A-Za-z0-9])|([^\\])")):
            self.fail("an escape is unknown" if self._at < len(self._text) else "the pattern ends early")
        return found[2] or _CONTROLS.get(found[1], found[1])
