"""Pushdown: what the query around a pattern tells about which of its solutions can matter."""

import sys
from collections.abc import Callable, Mapping

from pyoxigraph import Variable

from reasoner.plan.formulas import TRUE, Formula, table
from reasoner.plan.literals import canonical
from sparql.algebra.multiplicity import is_volatile
from sparql.algebra.scopes import BGPInContext
from sparql.syntax.tree import BGP, Call, Constant, Exists, Expression, Query, Values
from sparql.syntax.variables import mentioned
from sparql.syntax.walk import find

_READ_THE_QUERY = ("IRI", "URI", "NOW")
"""Functions that depend on the query's base, or on when it runs."""


def restrictions(
    bgp: BGPInContext, formulas: Mapping[int, Formula], name: Callable[[Constant], Constant] = canonical
) -> list[Formula]:
    """The formulas of the patterns that every useful solution of this one has to agree with.

    `formulas` has the formula of each basic graph pattern, under the pattern's `id`.
    """
    found = [
        table(pattern.variables, [[name(cell) for cell in row if cell is not None] for row in pattern.rows])
        if isinstance(pattern, Values)
        else formulas.get(id(pattern), TRUE)
        for pattern in bgp.context
    ]
    return [formula for formula in found if not formula.variables.isdisjoint(bgp.exported)]


def pushed_filters(bgp: BGPInContext) -> tuple[Expression, ...]:
    """The filters beside a pattern whose outcome depends on nothing but a solution of that pattern."""
    return tuple(
        condition
        for condition in bgp.filters
        if mentioned(condition) <= set(bgp.exported)
        and not (is_volatile(condition) or any(find(condition, Exists)))
        and not any(call.function in _READ_THE_QUERY for call in find(condition, Call))
    )


def rows_needed(query: Query) -> int | None:
    """How many rows of its only pattern a query reads, if LIMIT is all that it does with them."""
    plain = Query(
        "SELECT", query.where, query.projection, limit=query.limit, offset=query.offset, base=query.base
    )
    is_plain = query == plain and all(isinstance(item, Variable) for item in query.projection or ())
    if query.limit is None or not is_plain or [type(part) for part in query.where.elements] != [BGP]:
        return None
    return min(query.limit + (query.offset or 0), sys.maxsize)
