"""Entailed relations between names, and the two that are hierarchies. A set of names is an integer.

>>> below = {"A": 0b001, "B": 0b011, "C": 0b111}
>>> hierarchy = Hierarchy(list(below), below.__getitem__)
>>> list(hierarchy.pairs("B", None)), hierarchy.level("C")
([('B', 'B'), ('B', 'C')], Level(equivalents=['C'], children=['B']))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from reasoner import limits
from reasoner.logic.vocabulary import NOTHING, THING
from reasoner.utils.graphs import bits

BOUNDS = (THING, NOTHING)
"""The names that a query can use as constants, but that no variable binds."""


class Relation:
    """`subjects_of` gives the set of subjects for one of the `objects`, with bit `i` for `subjects[i]`."""

    def __init__(
        self,
        subjects: Sequence[str],
        objects: Sequence[str],
        subjects_of: Callable[[str], int],
        *,
        is_symmetric: bool = False,
    ) -> None:
        self._subjects = subjects
        self._objects = objects
        self.subjects_of = subjects_of
        self._is_symmetric = is_symmetric

    @cached_property
    def _bit(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._subjects)}

    @cached_property
    def _bindable(self) -> int:
        bounds = sum(1 << self._bit[name] for name in BOUNDS if name in self._bit)
        return (1 << len(self._subjects)) - 1 - bounds

    def pairs(self, subject: str | None, value: str | None) -> Iterator[tuple[str, str]]:
        """The pairs with the given ends; None is a variable. They are counted before any is made."""
        if self._is_symmetric and subject is not None and value is None:
            return ((second, first) for first, second in self.pairs(None, subject))
        if (subject is not None and subject not in self._bit) or (
            value is not None and value not in self._objects
        ):
            return iter(())
        wanted = self._bindable if subject is None else 1 << self._bit[subject]
        found, count = {}, 0
        for name in (other for other in self._objects if other not in BOUNDS) if value is None else [value]:
            if subjects := self.subjects_of(name) & wanted:
                count += subjects.bit_count()
                limits.enforce(count, limits.SCHEMA_ROWS, "entailed axioms that match one triple of a query")
                found[name] = subjects if subject is None else 0
        if subject is not None:
            return ((subject, name) for name in found)
        return ((self._subjects[index], name) for name, subjects in found.items() for index in bits(subjects))


class Level(NamedTuple):
    equivalents: list[str]
    """The name itself, with those that are both above and below it."""
    children: list[str]
    """Its direct subclasses or subproperties: the first name of each group of equivalent ones."""


class Hierarchy(Relation):
    """A reflexive, transitive relation.

    `likely_children` is a hint that saves time: some names below the given one, at best the direct ones.
    """

    def __init__(
        self,
        names: Sequence[str],
        below: Callable[[str], int],
        likely_children: Callable[[str], Iterable[str]] = lambda _: (),
    ) -> None:
        super().__init__(names, names, below)
        self._likely_children = likely_children
        self._sizes: dict[str, int] = {}
        self._equivalents: dict[str, list[str]] = {}
        self._covers: dict[str, list[str]] = {}

    def equivalents(self, name: str) -> list[str]:
        """The names that are both above and below this one, in their order."""
        if name not in self._equivalents:
            size = self._size(name)
            cover = [o for o in self._likely_children(name) if o in self._bit and self._size(o) < size]
            remaining = self.subjects_of(name) & ~(1 << self._bit[name])
            for other in cover:
                remaining &= ~self.subjects_of(other)
            rest = [self._subjects[index] for index in bits(remaining)] if remaining else []
            group = sorted([name, *(o for o in rest if self._size(o) == size)], key=self._bit.__getitem__)
            self._equivalents.update(dict.fromkeys(group, group))
            # Each direct child is here, as no other name covers it.
            self._covers[group[0]] = cover + [other for other in rest if self._size(other) < size]
        return self._equivalents[name]

    def level(self, name: str) -> Level:
        group = self.equivalents(name)
        children, covered = [], 0
        for other in sorted(self._covers[group[0]], key=self._size, reverse=True):
            if not covered >> self._bit[other] & 1:
                children.append(self.equivalents(other)[0])
                covered |= self.subjects_of(other)
        return Level(group, children)

    def equivalence(self) -> Relation:
        """The relation between the names that are below one another."""

        def equivalents(name: str) -> int:
            return sum(1 << self._bit[other] for other in self.equivalents(name))

        return Relation(self._subjects, self._subjects, equivalents, is_symmetric=True)

    def steps(self) -> Iterator[tuple[str, str]]:
        """A small set of pairs whose transitive closure is `pairs(None, None)`."""
        for name in self._subjects:
            if name in BOUNDS or name != self.equivalents(name)[0]:
                continue
            group, children = self.level(name)
            cycle = [other for other in group if other not in BOUNDS]
            yield from zip(cycle, [*cycle[1:], name], strict=True)
            yield from ((child, name) for child in children if child not in BOUNDS)

    def _size(self, name: str) -> int:
        if name not in self._sizes:
            self._sizes[name] = self.subjects_of(name).bit_count()
        return self._sizes[name]
