"""The cells of some data ranges: the groups of values that none of the ranges tells apart.

A set of cells is an integer, a bit for each, so containment and disjointness are operations on bits.

>>> adult, senior = Facet(">=", Literal(18)), Facet(">=", Literal(65))
>>> cells = Cells([adult, senior])
>>> cells.of[senior] & ~cells.of[adult], bool(cells.of[adult] & ~cells.of[senior])
(0, True)
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from operator import and_, or_

from pyoxigraph import Literal

from reasoner.datatypes.ranges import NUMBERS, atoms, holds
from reasoner.datatypes.samples import Sample, TooManyGuesses, samples
from reasoner.datatypes.values import TIMELINES, DataValue, literal_of, value_of
from reasoner.logic.concepts import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Facet
from reasoner.logic.expressions import ANY_LITERAL
from reasoner.utils.graphs import bits


class Cells:
    """Every value is in a cell. A cell that is not `inhabited` is a guess, and may be empty."""

    def __init__(self, ranges: Iterable[DataRange]) -> None:
        self.of: dict[DataRange, int] = dict.fromkeys(ranges, 0)
        """The cells that make up each range."""
        self.is_exact = True
        """Whether nothing was guessed."""
        self.inhabited = 0
        self.several = 0
        """The cells that are known to have two values or more."""
        self.many = 0
        """The cells that are known to have more values than a cardinality or the data could use up."""
        self.only_value: dict[int, Literal] = {}
        """For each cell that has just one."""
        try:
            table = _Table(samples(dict.fromkeys(atom for one in self.of for atom, _ in atoms(one))))
        except TooManyGuesses:
            self.is_exact = False
            # A guessed cell for each range, in which no other contains it.
            self.of = {one: 1 << index for index, one in enumerate(self.of)}
            if ANY_LITERAL.range in self.of:
                self.of[ANY_LITERAL.range] = (1 << len(self.of)) - 1
            return
        inside = {one: table.inside(one) for one in self.of}
        groups = [table.all]
        for members in inside.values():
            groups = [part for group in groups for part in (group & members, group & ~members) if part]
        for index, group in enumerate(groups):
            self._describe(1 << index, [table.samples[position] for position in bits(group)])
        for one, members in inside.items():
            self.of[one] = sum(1 << index for index, group in enumerate(groups) if group & members)

    def _describe(self, cell: int, members: list[Sample]) -> None:
        values = {sample.value for sample in members if not sample.assumed}
        self.inhabited |= cell * bool(values)
        self.several |= cell * (len(values) > 1)
        self.many |= cell * any(sample.is_many for sample in members)
        if any(sample.assumed for sample in members):
            self.is_exact = False
        elif len(values) == 1:
            self.only_value[cell] = literal_of(*values)

    def has_two_values(self, cells: int) -> bool:
        return bool(cells & self.several) or (cells & self.inhabited).bit_count() > 1


class _Table:
    """Which samples are in a range. A set of them is an integer too."""

    def __init__(self, found: Iterable[Sample]) -> None:
        lines: dict[tuple[str, bool] | None, list[Sample]] = defaultdict(list)
        for sample in found:
            space, point, detail = sample.value
            is_ordered = (space in NUMBERS or space in TIMELINES) and point is not None
            lines[(space, detail is None and space in TIMELINES) if is_ordered else None].append(sample)
        self.samples = lines.pop(None, [])
        self._unordered = range(len(self.samples))
        self._lines: list[range] = []
        """Runs of samples in rising order, each of which a bound cuts in two."""
        for line in lines.values():
            self._lines.append(range(len(self.samples), len(self.samples) + len(line)))
            self.samples += sorted(line, key=lambda sample: sample.value.point)
        self.all = (1 << len(self.samples)) - 1
        self._with_value: dict[DataValue, int] = defaultdict(int)
        for position, sample in enumerate(self.samples):
            self._with_value[sample.value] |= 1 << position
        self.inside = cache(self._inside)

    def _inside(self, test: DataRange) -> int:
        def passes(position: int) -> bool:
            return holds(self.samples[position].value, test, self.samples[position].assumed)

        match test:
            case DataAnd(parts):
                return reduce(and_, map(self.inside, parts), self.all)
            case DataOr(parts):
                return reduce(or_, map(self.inside, parts), 0)
            case DataNot(part):
                return self.all & ~self.inside(part)
            case DataOneOf(members):
                return reduce(or_, (self._with_value[value_of(member)] for member in members), 0)
            case Facet("<" | "<=" | ">" | ">=" as sign):
                found, rises = sum(1 << at for at in self._unordered if passes(at)), sign[0] == ">"
                for line in self._lines:
                    cut = line.start + bisect_left(line, True, key=lambda at: passes(at) == rises)
                    found |= (1 << line.stop) - (1 << cut) if rises else (1 << cut) - (1 << line.start)
                return found
        return sum(1 << position for position in range(len(self.samples)) if passes(position))


@lru_cache(maxsize=4096)
def cells_of(*ranges: DataRange) -> Cells:
    return Cells(ranges)
