"""Keeping Oxigraph from running a pattern row by row where that changes its meaning.

Its planner turns a join or OPTIONAL into a loop that hands each row of one side to the other. It first
checks that this is safe, but looks neither into a nested OPTIONAL nor at the triples of EXISTS. A pattern
that it would misjudge gets a fence, and so is evaluated once and hashed. All others stay as they are.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from sparql.algebra.multiplicity import filters
from sparql.oxigraph.exposure import BARRIER, Exposure, Exposures
from sparql.syntax.tree import (
    BGP,
    Bind,
    Element,
    Exists,
    Filter,
    Group,
    Lateral,
    Minus,
    Optional,
    Query,
    Service,
)
from sparql.syntax.walk import nodes, transform

# Nothing is planned inside EXISTS, and what is inside LATERAL is meant to see the row.
_LEFT_ALONE = (BGP, Exists, Lateral, Service)


def add_barriers(query: Query) -> Query:
    """If no pattern is at risk, return `query` itself."""
    if not any(isinstance(node, Optional | Exists) for node in nodes(query, skip=(BGP, Exists, Service))):
        return query
    return transform(query, partial(_mend, Exposures()), skip=_LEFT_ALONE)


def _mend(exposures: Exposures, node: object) -> object:
    if (
        isinstance(node, Query)
        and node.values
        and exposures.of(node.where).is_misjudged(set(node.values.variables))
    ):
        return replace(node, where=_behind_barrier(node.where))
    if not isinstance(node, Group):
        return node
    old: list[Element] = [element for element in node.elements if not isinstance(element, Filter)]
    if sum(not isinstance(element, Lateral) for element in old) < 2:
        return node
    new = list(_with_barriers(old, exposures))
    return node if list(map(id, new)) == list(map(id, old)) else Group((*new, *filters(node)))


def _with_barriers(elements: list[Element], exposures: Exposures) -> Iterator[Element]:
    left = Exposure()
    for is_join, run in groupby(elements, _is_joined):
        for element in _join(left, list(run), exposures) if is_join else run:
            mended = element
            if isinstance(element, Optional) and exposures.unfiltered(element.pattern).is_misjudged(
                left.possible
            ):
                mended = Optional(_behind_barrier(element.pattern))
            left = exposures.followed(left, mended)
            yield mended


def _join(left: Exposure, operands: list[Element], exposures: Exposures) -> list[Element]:
    """The planner may take the operands in any order, and the start of the group is one of them."""
    parts = [left, *map(exposures.of, operands)]
    binders = Counter(variable for part in parts for variable in part.possible)

    def is_misjudged(part: Exposure) -> bool:
        return part.is_misjudged({v for v in part.overlooked if binders[v] > (v in part.possible)})

    start: list[Element] = [BARRIER] if is_misjudged(left) else []
    return start + [
        _behind_barrier(one) if is_misjudged(part) else one
        for one, part in zip(operands, parts[1:], strict=True)
    ]


def _is_joined(element: Element) -> bool:
    return not isinstance(element, Bind | Optional | Minus | Lateral)


def _behind_barrier(element: Element) -> Group:
    return Group((*element.elements, BARRIER) if isinstance(element, Group) else (element, BARRIER))
