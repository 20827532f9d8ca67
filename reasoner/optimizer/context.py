"""What the patterns around a pattern tell about which of its matches can matter."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from reasoner.plan.formulas import TRUE, Formula, table
from reasoner.plan.literals import canonical
from sparql.algebra.scopes import BGPInContext
from sparql.syntax.tree import Constant, Values


def restrictions(
    bgp: BGPInContext, formulas: Mapping[int, Formula], name: Callable[[Constant], Constant] = canonical
) -> list[Formula]:
    """`formulas` has the formula of each basic graph pattern, under the pattern's `id`."""
    found = [
        table(pattern.variables, [[name(cell) for cell in row if cell is not None] for row in pattern.rows])
        if isinstance(pattern, Values)
        else formulas.get(id(pattern), TRUE)
        for pattern in bgp.context
    ]
    return [formula for formula in found if not formula.variables.isdisjoint(bgp.exported)]
