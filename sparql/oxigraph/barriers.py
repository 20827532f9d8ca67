"""Optimisation barriers: they keep Oxigraph from a bind join that would change a pattern's meaning.

Its planner may run one side of a join or OPTIONAL once for each row of the other. It first checks that this
is safe, but looks neither into a nested OPTIONAL nor at the triples of EXISTS. A pattern that it would
misjudge gets a MINUS that removes nothing, and so is evaluated once and hashed.

>>> show(add_barriers(query("ASK { ?x :p ?y { ?x :q ?z FILTER EXISTS { ?z :r ?y } } }")))
ASK WHERE { ?x :p ?y . { ?x :q ?z . FILTER EXISTS { ?z :r ?y } MINUS { FILTER(0) } } }
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from sparql.algebra.multiplicity import filters
from sparql.oxigraph.exposure import BARRIER, Exposure, Exposures
from sparql.syntax import tree
from sparql.syntax.walk import nodes, transform

# Nothing is planned inside EXISTS, and what is inside LATERAL is meant to see the row.
_SKIPPED = (tree.BGP, tree.Exists, tree.Lateral, tree.Service)


def add_barriers(query: tree.Query) -> tree.Query:
    """The query with a barrier in each pattern at risk; `query` itself if there is none."""
    parts = nodes(query, skip=(tree.BGP, tree.Exists, tree.Service))
    if not any(isinstance(part, tree.Optional | tree.Exists) for part in parts):
        return query
    return transform(query, partial(_protect, Exposures()), skip=_SKIPPED)


def _protect(exposures: Exposures, node: object) -> object:
    if isinstance(node, tree.Query) and node.values:
        is_at_risk = exposures.of(node.where).is_misjudged(set(node.values.variables))
        return replace(node, where=_behind_barrier(node.where)) if is_at_risk else node
    if not isinstance(node, tree.Group):
        return node
    old: list[tree.Element] = [element for element in node.elements if not isinstance(element, tree.Filter)]
    if sum(not isinstance(element, tree.Lateral) for element in old) < 2:
        return node
    new = list(_with_barriers(old, exposures))
    return node if list(map(id, new)) == list(map(id, old)) else tree.Group((*new, *filters(node)))


def _with_barriers(elements: list[tree.Element], exposures: Exposures) -> Iterator[tree.Element]:
    left = Exposure()
    for is_dependent, run in groupby(elements, lambda element: isinstance(element, tree.Dependent)):
        for element in run if is_dependent else _join(left, list(run), exposures):
            match element:
                case tree.Optional(pattern) if exposures.unfiltered(pattern).is_misjudged(left.possible):
                    element = tree.Optional(_behind_barrier(pattern))
            left = exposures.followed(left, element)
            yield element


def _join(left: Exposure, operands: list[tree.Element], exposures: Exposures) -> list[tree.Element]:
    """The operands with the barriers that they need in any join order. `left`, before them, is one too."""
    parts = [left, *map(exposures.of, operands)]
    binders = Counter(variable for part in parts for variable in part.possible)

    def is_misjudged(part: Exposure) -> bool:
        return part.is_misjudged({v for v in part.overlooked if binders[v] > (v in part.possible)})

    start: list[tree.Element] = [BARRIER] if is_misjudged(left) else []
    return start + [
        _behind_barrier(one) if is_misjudged(part) else one
        for one, part in zip(operands, parts[1:], strict=True)
    ]


def _behind_barrier(element: tree.Element) -> tree.Group:
    return tree.Group((*element.elements, BARRIER) if isinstance(element, tree.Group) else (element, BARRIER))
