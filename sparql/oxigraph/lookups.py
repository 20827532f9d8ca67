"""Making the joins inside EXISTS look rows up instead of scanning for them.

Oxigraph does not plan inside EXISTS: for each outer row it reads the whole right side of each join.
Where that side is only basic graph patterns, LATERAL means the same and hands it the left's bindings.

>>> show(look_up_inside_exists(query("ASK { FILTER EXISTS { ?x :p ?y OPTIONAL { ?y :q ?z } } }")))
ASK WHERE { FILTER EXISTS { ?x :p ?y . LATERAL { OPTIONAL { ?y :q ?z } } } }
"""

from __future__ import annotations

from sparql.syntax.tree import (
    BGP,
    Element,
    Exists,
    Filter,
    Group,
    Lateral,
    Minus,
    Optional,
    Query,
    Service,
    Union,
)
from sparql.syntax.variables import in_scope
from sparql.syntax.walk import transform


def look_up_inside_exists(query: Query) -> Query:
    """The query with lookups inside each EXISTS. Its basic graph patterns and their order stay the same."""

    def in_group(node: object) -> object:
        return _with_lookups(node) if isinstance(node, Group) else node

    def in_exists(node: object) -> object:
        return transform(node, in_group, skip=(BGP, Service)) if isinstance(node, Exists) else node

    return transform(query, in_exists, skip=(BGP, Service, Exists))


def _with_lookups(group: Group) -> Group:
    done: list[Element] = []
    for element in group.elements:
        if done and (
            _is_positive(element) or (isinstance(element, Optional) and _is_filtered(element.pattern))
        ):
            done.append(Lateral(Group((element,))))
        elif isinstance(element, Minus) and _is_negation(element.pattern, done):
            done = [Group((*done, Filter(Exists(element.pattern, negated=True))))]
        else:
            done.append(element)
    return Group(tuple(done))


def _is_positive(element: Element) -> bool:
    """Whether it is only joins and unions of basic graph patterns."""
    match element:
        case Group(parts) | Union(parts):
            return all(map(_is_positive, parts))
        case Lateral(pattern):
            return _is_positive(pattern)
    return isinstance(element, BGP)


def _is_filtered(group: Group) -> bool:
    return all(isinstance(element, Filter) or _is_positive(element) for element in group.elements)


def _is_negation(subtracted: Group, left: list[Element]) -> bool:
    """Whether MINUS can become NOT EXISTS: the sides always share a variable, and `left` has no filter."""
    match left, subtracted.elements:
        case [BGP() as first, *rest], (BGP() as only,):
            return bool(in_scope(first) & in_scope(only)) and not any(isinstance(e, Filter) for e in rest)
    return False
