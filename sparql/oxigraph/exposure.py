"""Which bindings from outside would change the meaning of a pattern, if it were run with them in place.

SPARQL evaluates `{ ?x :p ?y FILTER(BOUND(?z)) }` alone and joins it afterwards. To start it from a row
that binds ?x or ?y gives the same result, but a row that binds ?z does not: the pattern exposes ?z.
"""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass, replace
from functools import reduce

from pyoxigraph import Literal, NamedNode, Variable

from sparql.algebra.multiplicity import filters
from sparql.syntax import tree
from sparql.syntax.variables import in_scope, is_grouped, mentioned, projected
from sparql.syntax.walk import find

BARRIER = tree.Minus(tree.Group((tree.Filter(Literal(0)),)))
"""The optimisation barrier: Oxigraph runs no MINUS row by row. It would optimise `FILTER(false)` away."""

_ANY = Variable("_any_variable")


@dataclass(frozen=True, slots=True)
class Exposure:
    certain: Set[Variable] = frozenset()
    """What every solution binds."""
    possible: Set[Variable] = frozenset()
    """What some solution may bind."""
    exposed: Set[Variable] = frozenset()
    """What must not be bound from outside."""
    overlooked: Set[Variable] = frozenset()
    """The exposed variables that Oxigraph's planner does not check before it runs the pattern row by row."""

    def is_misjudged(self, outside: Set[Variable]) -> bool:
        """Whether a join with rows that bind these variables may go wrong in Oxigraph."""
        return _ANY in self.overlooked or not self.overlooked.isdisjoint(outside)

    def joined(self, other: Exposure) -> Exposure:
        return Exposure(
            self.certain | other.certain,
            self.possible | other.possible,
            self.exposed | other.exposed,
            self.overlooked | other.overlooked,
        )

    def reading(self, expressions: Iterable[object]) -> Exposure:
        """The exposure once these expressions are evaluated on the pattern's solutions.

        The planner checks the variables of an expression, but not those in the triples of EXISTS.
        """
        exposed, overlooked = set(self.exposed), set(self.overlooked)
        for expression in expressions:
            exposed |= mentioned(expression) - self.certain
            for exists in find(expression, tree.Exists, skip=tree.Exists):
                overlooked |= mentioned(exists) - self.certain
        return replace(self, exposed=exposed, overlooked=overlooked)


class Exposures:
    """Computes the `Exposure` of patterns, and remembers that of each group."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[tree.Group, Exposure]] = {}

    def of(self, element: tree.Element) -> Exposure:
        match element:
            case tree.Group():
                return self.unfiltered(element).reading(filters(element))
            case tree.Union(branches) if branches:
                parts = [self.of(branch) for branch in branches]
                certain = set(parts[0].certain).intersection(*(part.certain for part in parts))
                return replace(reduce(Exposure.joined, parts), certain=certain)
            case tree.Graph(name, pattern):
                return self.of(pattern).joined(Exposure(mentioned(name), mentioned(name)))
            case tree.Query():
                return self._subselect(element)
            case tree.Values(variables, rows):
                full = {v for place, v in enumerate(variables) if all(row[place] is not None for row in rows)}
                return Exposure(full, set(variables))
        variables_in_scope = in_scope(element)
        return Exposure(variables_in_scope if isinstance(element, tree.BGP) else set(), variables_in_scope)

    def unfiltered(self, group: tree.Group) -> Exposure:
        """The exposure of a group without its own filters, which in OPTIONAL see the left side too."""
        if id(group) not in self._known:
            self._known[id(group)] = group, reduce(self.followed, group.elements, Exposure())
        return self._known[id(group)][1]

    def followed(self, left: Exposure, element: tree.Element) -> Exposure:
        """The exposure of the start of a group, `left`, followed by one more element."""
        match element:
            case tree.Filter():
                return left
            case tree.Bind(expression, variable):
                never_fails = isinstance(expression, NamedNode | Literal) or (
                    isinstance(expression, Variable) and expression in left.certain
                )
                bound = Exposure({variable} if never_fails else set(), {variable}, {variable})
                return left.reading([expression]).joined(bound)
            case tree.Optional(pattern):
                # The planner checks what the right side binds, but nothing else about it.
                right = self.unfiltered(pattern)
                right = replace(right, overlooked=right.exposed)
                both = left.joined(right).reading(filters(pattern))
                exposed = both.exposed | (right.possible - left.certain)
                return replace(both, certain=left.certain, exposed=exposed)
            case tree.Minus() if element is BARRIER:
                return replace(left, overlooked=frozenset())
            case tree.Minus():
                # Whatever is handed in reaches both sides, which then share it.
                return replace(left, exposed=left.exposed | {_ANY})
            case tree.Lateral(pattern):
                right = self.of(pattern)
                exposed, overlooked = right.exposed - left.certain, right.overlooked - left.certain
                return left.joined(replace(right, exposed=exposed, overlooked=overlooked))
        return left.joined(self.of(element))

    def _subselect(self, query: tree.Query) -> Exposure:
        """A sub-select is handed the variables that it projects, but is planned as if it were handed all."""
        inner, shown = self.of(query.where), set(projected(query))
        exposed = set(find(query, Variable))
        if _only_projects(query) and _ANY not in inner.exposed:
            exposed -= (shown & inner.certain) - inner.exposed
        return Exposure(shown & inner.certain, shown, exposed)


def _only_projects(query: tree.Query) -> bool:
    is_sliced = query.limit is not None or query.offset is not None
    computes = any(isinstance(item, tree.Bind) for item in query.projection or ())
    return not (is_sliced or computes or is_grouped(query))
