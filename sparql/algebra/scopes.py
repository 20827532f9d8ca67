"""What the rest of a query needs from each of its basic graph patterns.

In `SELECT DISTINCT ?x { ?x :p ?y OPTIONAL { ?x :q ?z } }` both patterns export ?x alone, duplicates
matter in neither, and the second matters only where it agrees with the first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass
from dataclasses import replace as changed
from typing import Any, TypeVar

from pyoxigraph import NamedNode, Variable

from sparql.algebra.multiplicity import filters, ignores_duplicates, tells_duplicates_apart
from sparql.algebra.select_all import hide_fresh_variables
from sparql.syntax.tree import (
    BGP,
    Bind,
    Element,
    Exists,
    Filter,
    Graph,
    Group,
    Lateral,
    Minus,
    Optional,
    Query,
    Service,
    Union,
    Values,
)
from sparql.syntax.variables import (
    clauses,
    counts_distinct_rows,
    fresh_variables,
    in_scope,
    is_grouped,
    mentioned,
    projected,
    visible_to_clauses,
)
from sparql.syntax.walk import children, find, transform, with_children

Node = TypeVar("Node")


@dataclass(frozen=True, slots=True)
class BGPInContext:
    """A basic graph pattern in its place."""

    pattern: BGP
    exported: tuple[Variable, ...]
    """Its variables that something outside it can read, in order of appearance."""
    distinct: bool
    """Whether the result is the same however often each of its solutions occurs."""
    graph: NamedNode | Variable | None = None
    """The innermost GRAPH around it."""
    correlated: bool = False
    """Whether it is inside EXISTS."""
    context: tuple[BGP | Values, ...] = ()
    """Patterns on the same graph that each solution which matters agrees with. VALUES has no UNDEF."""
    given: frozenset[Variable] = frozenset()
    """Its variables that EXISTS may have bound before it is matched."""


def bgps_in(query: Query) -> list[BGPInContext]:
    """The patterns outside SERVICE, in the order in which `replace_bgps` meets them."""
    found: list[BGPInContext] = []

    def note(bgp: BGPInContext) -> Element:
        found.append(bgp)
        return bgp.pattern

    _Replacer(note, query).query(query, _Place())
    return found


def replace_bgps(query: Query, replace: Callable[[BGPInContext], Element]) -> Query:
    """Put other patterns in place of the basic ones. New variables in them never show in the result."""
    return _Replacer(replace, query).query(query, _Place(), outermost=True)


@dataclass(frozen=True, slots=True)
class _Place:
    read: Set[Variable] = frozenset()
    """What is read from the solutions made here."""
    given: Set[Variable] = frozenset()
    """What EXISTS or LATERAL hands in, which is visible at any depth."""
    distinct: bool = False
    graph: NamedNode | Variable | None = None
    correlated: bool = False
    context: tuple[BGP | Values, ...] = ()


class _Replacer:
    def __init__(self, replace: Callable[[BGPInContext], Element], query: Query) -> None:
        self.replace = replace
        self.fresh = fresh_variables(query, "_none")

    def query(self, query: Query, place: _Place, *, outermost: bool = False) -> Query:
        shown = set(projected(query))
        read = shown.union(*map(mentioned, (*clauses(query), *query.template, query.values)))
        if counts_distinct_rows(query):
            read |= in_scope(query.where)
        inside = changed(
            place,
            read=read,
            given=shown & place.given,
            distinct=ignores_duplicates(query, outside=place.distinct),
            context=_required([query.values]) if query.values and not is_grouped(query) else (),
        )
        visible = visible_to_clauses(query)
        old = children(query)
        new = [
            self.group(query.where, inside)
            if child is query.where
            else self.expression(child, inside, visible, ())
            for child in old
        ]
        if _same(old, new):
            return query
        return hide_fresh_variables(query, with_children(query, new), None if outermost else self.fresh)

    def expression(
        self, node: Node, place: _Place, visible: Set[Variable], context: tuple[BGP | Values, ...]
    ) -> Node:
        def visit(part: object) -> object:
            if not isinstance(part, Exists):
                return part
            inside = _Place(frozenset(), place.given | visible, True, place.graph, True, context)
            return _with_pattern(part, self.group(part.pattern, inside))

        return transform(node, visit, skip=Exists)

    def group(self, group: Group, place: _Place, left: Set[Variable] | None = None) -> Group:
        """`left` is given for the body of OPTIONAL: what its filters see besides the group's own."""
        if place.distinct and tells_duplicates_apart(group):
            place = changed(place, distinct=False)
        elements = group.elements
        bound = [in_scope(element) for element in elements]
        visible = set(left or ()).union(*bound)
        required = _required(elements)
        before: set[Variable] = set()
        earlier: tuple[BGP | Values, ...] = ()
        new: list[Element] = []
        for element, binds, read in zip(elements, bound, _read(elements, bound, place.read), strict=True):
            own = _required([element])
            if isinstance(element, Filter):
                new.append(self.expression(element, place, visible, required))
            elif isinstance(element, Bind | Optional | Minus | Lateral):
                new.append(self.dependent(element, changed(place, read=read, context=earlier), before))
            else:
                others = place.context + earlier + required[len(earlier) + len(own) :]
                new.append(self.joined(element, changed(place, read=read, context=others)))
            before |= binds
            earlier += own
        return group if _same(elements, new) else _splice(group, new, optional=left is not None)

    def dependent(
        self, element: Bind | Optional | Minus | Lateral, place: _Place, before: Set[Variable]
    ) -> Element:
        """An element that works on the solutions of those before it."""
        match element:
            case Bind():
                return self.expression(element, place, before, place.context)
            case Optional():
                pattern = self.group(element.pattern, place, left=before)
            case Minus():
                pattern = self.group(element.pattern, changed(place, read=before, distinct=True))
            case Lateral():
                pattern = self.group(element.pattern, changed(place, given=place.given | before))
        return _with_pattern(element, pattern)

    def joined(self, element: Element, place: _Place) -> Element:
        match element:
            case BGP():
                new = self.replace(_in_context(element, place))
                return Group((new,)) if isinstance(new, Filter | Bind | Optional | Minus | Lateral) else new
            case Group():
                return self.group(element, place)
            case Union(branches):
                groups = tuple(self.group(branch, place) for branch in branches)
                return element if _same(branches, groups) else Union(groups)
            case Graph(name, pattern):
                values = tuple(known for known in place.context if isinstance(known, Values))
                inside = changed(place, read=place.read | mentioned(name), graph=name, context=values)
                return _with_pattern(element, self.group(pattern, inside))
            case Query():
                return self.query(element, place)
        return element


def _in_context(pattern: BGP, place: _Place) -> BGPInContext:
    own = dict.fromkeys(find(pattern, Variable))
    given = frozenset(variable for variable in own if variable in place.given)
    exported = tuple(variable for variable in own if variable in place.read or variable in given)
    return BGPInContext(
        pattern, exported, place.distinct, place.graph, place.correlated, place.context, given
    )


def _read(
    elements: tuple[Element, ...], bound: list[set[Variable]], outside: Set[Variable]
) -> list[set[Variable]]:
    """For each element of a group, those of its variables that the others or the outside read."""
    binders = Counter(variable for variables in bound for variable in variables)
    later = set().union(*(mentioned(element) for element in elements if isinstance(element, Filter)))
    read = []
    for element, variables in zip(reversed(elements), reversed(bound), strict=True):
        read.append({v for v in variables if binders[v] > 1 or v in later or v in outside})
        match element:
            case Bind() | Lateral() | Service():
                later |= mentioned(element)
            case Minus(pattern):
                later |= in_scope(pattern)
            case Optional(pattern):
                later.update(*map(mentioned, filters(pattern)))
    return read[::-1]


def _required(elements: Iterable[Element]) -> tuple[BGP | Values, ...]:
    """The patterns of which every solution of these elements includes a solution."""
    found: list[BGP | Values] = []
    for element in elements:
        if isinstance(element, Group):
            found += _required(element.elements)
        elif isinstance(element, BGP) or (isinstance(element, Values) and _is_full(element)):
            found.append(element)
    return tuple(found)


def _is_full(values: Values) -> bool:
    return not any(cell is None for row in values.rows for cell in row)


def _splice(old: Group, new: list[Element], *, optional: bool) -> Group:
    """Drop the braces of a replacement that has only filters beside it."""
    patterns = [index for index, element in enumerate(old.elements) if not isinstance(element, Filter)]
    if len(patterns) == 1:
        (index,) = patterns
        inner = new[index]
        # A filter directly in OPTIONAL would see the variables on its left.
        if isinstance(old.elements[index], BGP) and isinstance(inner, Group):
            new[index : index + 1] = [inner] if optional and filters(inner) else inner.elements
    return Group(tuple(new))


def _same(old: Iterable[object], new: Iterable[object]) -> bool:
    return all(one is other for one, other in zip(old, new, strict=True))


def _with_pattern(node: Any, pattern: Group) -> Element:
    updated: Element = node if pattern is node.pattern else changed(node, pattern=pattern)
    return updated
