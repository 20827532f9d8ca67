"""A tree of joins for a conjunction that has much to read and variables to forget.

Matching one part after another carries every wanted variable through every later join, and walks a branch
again for each row. In a tree, each branch is matched once and reduced to the variables that are still needed.
On an acyclic pattern this is the upward pass of Yannakakis's algorithm.

Costs are in rows scanned. Estimates take the smaller set of values in a join to lie within the larger.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from itertools import combinations
from math import inf, prod, sqrt

from pyoxigraph import Variable

from reasoner.optimizer.join_order import EVERY_NODE, JoinOrder
from reasoner.plan.formulas import Formula, Node, Test, Triple, Typed, all_of, bound_by

WORK_PER_PAIR = 500
"""The least work, for each pair of parts that share a variable, that repays the search for a tree."""
MOST_PARTS = 64
LOOKED_UP_PARTS = 4
"""The largest branch that may be matched again for each row."""

# What Oxigraph spends on one row, roughly.
HASH_BUILD = 1.5
HASH_PROBE = 0.7
DEDUPLICATE = 0.5
FIRST_MATCH = 3.0
CONDITION = 0.4

Score = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Tree:
    """One part, or a join. Its right side is matched for each row of its left, unless they are `hashed`."""

    parts: tuple[Formula, ...]
    values: dict[Variable, float] = field(repr=False)
    """The variables that are wanted or shared with other parts, each with its number of values."""
    rows: float
    cost: float
    """Infinite if it cannot be matched on its own."""
    repeats: bool
    """Whether it forgets a variable, so that rows should be deduplicated."""
    sides: tuple[Tree, Tree] | None = None
    hashed: bool = False

    @cached_property
    def formula(self) -> Formula:
        return all_of(self.parts)


def join_tree(parts: Sequence[Formula], wanted: Set[Variable], join_order: JoinOrder) -> Tree | None:
    """The cheapest tree that a greedy search finds; None where one part after another serves as well."""
    uses = Counter(variable for part in parts for variable in part.variables)
    if len(parts) > MOST_PARTS or all(variable in wanted or count == 1 for variable, count in uses.items()):
        return None
    if (work := join_order.work(parts)) < WORK_PER_PAIR * sum(count**2 for count in uses.values()):
        return None
    join_order.count_up_to(4 * work)
    search = _Search(uses, wanted, join_order)
    leaves = [search.leaf(part) for part in parts]
    trees = [search.greedy(leaves, score) for score in (_by_rows, _by_work, _by_width)]
    best = min(trees, key=lambda tree: tree.cost)
    return best if best.cost < inf else None


def _by_rows(tree: Tree) -> Score:
    return tree.rows, _step_cost(tree)


def _by_work(tree: Tree) -> Score:
    return (tree.rows + _step_cost(tree),)


def _by_width(tree: Tree) -> Score:
    return len(tree.values), tree.rows + _step_cost(tree) / 5


def _step_cost(tree: Tree) -> float:
    return tree.cost - sum(side.cost for side in tree.sides or () if side.sides)


class _Search:
    def __init__(self, uses: Counter[Variable], wanted: Set[Variable], join_order: JoinOrder) -> None:
        self._uses = uses
        self._wanted = wanted
        self._join_order = join_order
        self._joined = cache(self._cheapest_join)

    def leaf(self, part: Formula) -> Tree:
        rows, work = self._join_order.estimate(part, set())
        values = {v: self._join_order.values(part, v) for v in self._kept((part,))}
        cost = work if bound_by(part).issuperset(values) and work < EVERY_NODE else inf
        return _projected((part,), values, rows, cost, len(values) < len(part.variables))

    def greedy(self, leaves: list[Tree], score: Callable[[Tree], Score]) -> Tree:
        """Makes the join with the lowest score, again and again. Cross products come last."""
        trees = leaves
        while joins := [
            (join, pair)
            for pair in combinations(trees, 2)
            if not pair[0].values.keys().isdisjoint(pair[1].values)
            and (join := self._joined(*pair)).cost < inf
        ]:
            join, pair = min(joins, key=lambda one: score(one[0]))
            trees = [*(tree for tree in trees if tree not in pair), join]
        return reduce(self._joined, trees)

    def _kept(self, parts: Sequence[Formula]) -> list[Variable]:
        inside = Counter(variable for part in parts for variable in part.variables)
        return sorted((v for v in inside if v in self._wanted or inside[v] < self._uses[v]), key=str)

    def _cheapest_join(self, one: Tree, other: Tree) -> Tree:
        parts = one.parts + other.parts
        rows, values = self._size(one, other) if one.cost < inf else self._size(other, one)
        kept = {variable: values[variable] for variable in self._kept(parts)}
        cost, sides, hashed = min(self._ways(one, other, rows, kept.keys()), key=lambda way: way[0])
        return _projected(parts, kept, rows, cost, len(kept) < len(values), sides, hashed)

    def _size(self, one: Tree, other: Tree) -> tuple[float, dict[Variable, float]]:
        if other.cost == inf:
            rows = one.rows * max(self._join_order.estimate(other.formula, one.values.keys()).rows, 1.0)
            return rows, dict.fromkeys(other.values, max(rows, 1.0)) | one.values
        shared = [variable for variable in one.values if variable in other.values]
        keys = [max(min(side.rows, prod(side.values[v] for v in shared)), 1.0) for side in (one, other)]
        rows = one.rows * other.rows / max(keys)
        values: dict[Variable, float] = {}
        for side, own in zip((one, other), keys, strict=True):
            lost = 1 - min(keys) / own
            for variable, count in side.values.items():
                left = max(min(count * (1 - lost ** (side.rows / count)), rows), 1.0)
                values[variable] = min(left, values.get(variable, inf))
        return rows, values

    def _ways(
        self, one: Tree, other: Tree, rows: float, kept: Set[Variable]
    ) -> Iterator[tuple[float, tuple[Tree, Tree], bool]]:
        small, large = sorted((one, other), key=lambda side: side.rows)
        hashing = HASH_BUILD * small.rows + HASH_PROBE * large.rows + rows
        yield one.cost + other.cost + hashing, (small, large), True
        for left, right in ((small, large), (large, small)):
            if len(right.parts) <= LOOKED_UP_PARTS and not left.values.keys().isdisjoint(right.values):
                work = self._lookup(right, left.values.keys(), is_test=kept <= left.values.keys())
                if work < EVERY_NODE:
                    yield left.cost + left.rows * work, (left, right), False

    def _lookup(self, branch: Tree, bound: Set[Variable], *, is_test: bool) -> float:
        """The cost of matching the branch for one row."""
        work = self._join_order.estimate(branch.formula, bound).work
        if work >= EVERY_NODE or not is_test:
            return work + 1
        if isinstance(branch.formula, Triple | Typed):
            return min(work + 1, FIRST_MATCH)
        if isinstance(branch.formula, Test | Node):
            return CONDITION
        # A test stops at its first match, which may be the first try or the last.
        return 1 + sqrt(work * min(work, FIRST_MATCH * len(branch.parts)))


def _projected(
    parts: tuple[Formula, ...],
    values: dict[Variable, float],
    rows: float,
    cost: float,
    repeats: bool,
    sides: tuple[Tree, Tree] | None = None,
    hashed: bool = False,
) -> Tree:
    distinct = min(rows, prod(values.values()))
    cost += DEDUPLICATE * (rows + distinct) if repeats else 0.0
    return Tree(parts, values, distinct, cost, repeats, sides, hashed)
