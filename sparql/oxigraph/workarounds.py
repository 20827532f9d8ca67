"""Workarounds for where Oxigraph 0.5 departs from SPARQL 1.1 in paths, GRAPH and grouping.

>>> parsed = query("SELECT ?x { ?x :p|:q ?y }")
>>> show(replace(parsed, where=work_around_paths(parsed.where.elements[0], fresh)))
SELECT ?x WHERE { { ?x :p ?y } UNION { ?x :q ?y } }
>>> show(work_around_graphs(query("ASK { GRAPH ?g { VALUES ?x { :a } } }"), lambda: [iri("g")]))
ASK WHERE { { GRAPH :g { VALUES ?x { :a } } VALUES ?g { :g } } }
>>> show(work_around_grouping(query("SELECT ?y { ?x :p 1 } GROUP BY (?x AS ?y)")))
SELECT ?y WHERE { ?x :p 1 . } GROUP BY (COALESCE(?x) AS ?y)
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Variable

from sparql.errors import QueryError
from sparql.oxigraph.exposure import Exposures
from sparql.syntax.paths import Alternative, Inverse, Path, Repeat, Sequence
from sparql.syntax.tree import (
    BGP,
    Bind,
    Call,
    Element,
    Filter,
    Graph,
    Group,
    Minus,
    Operation,
    Optional,
    Query,
    Service,
    Term,
    TriplePattern,
    Union,
    Values,
    group_of,
)
from sparql.syntax.variables import counts_distinct_rows, is_grouped
from sparql.syntax.walk import find, map_terms, nodes, transform

_NO_SOLUTIONS = Filter(Operation("||", ()))


def work_around_paths(pattern: BGP, fresh: Callable[[], Variable], *, distinct: bool = False) -> Element:
    """Spell out the paths that Oxigraph gets wrong; if there is none, return `pattern` itself.

    It drops the duplicates of `:p|:q`, which is harmless if `distinct`, and misses the match of length
    zero from a constant that is not in the graph.
    """
    if not any(_is_faulty(triple, distinct) for triple in pattern.triples):
        return pattern
    # A blank node cannot span the groups that the pattern is about to become.
    names = {node: fresh() for node in dict.fromkeys(find(pattern, BlankNode))}
    named = map_terms(pattern, lambda term: names[term] if isinstance(term, BlankNode) else term)
    return group_of(part for triple in named.triples for part in _spell_out(triple, fresh, distinct))


def _is_faulty(triple: TriplePattern, distinct: bool) -> bool:
    path = triple.predicate
    if isinstance(path, NamedNode | Variable):
        return False
    if not distinct and any(find(path, Alternative, skip=Repeat)):
        return True
    return (_is_constant(triple.subject) and _is_nullable(path, 0)) or (
        _is_constant(triple.object) and _is_nullable(path, -1)
    )


def _is_constant(term: Term) -> bool:
    return not isinstance(term, Variable | BlankNode)


def _is_nullable(path: Path, end: int | None = None) -> bool:
    """Whether the path can have length zero; given an `end`, whether its first or last step can."""
    match path:
        case Repeat(inner, optional):
            return optional or _is_nullable(inner)
        case Inverse(inner):
            return _is_nullable(inner, None if end is None else -1 - end)
        case Alternative(parts):
            return any(_is_nullable(part, end) for part in parts)
        case Sequence(parts):
            return (
                all(map(_is_nullable, parts)) if end is None or not parts else _is_nullable(parts[end], end)
            )
    return False


def _spell_out(triple: TriplePattern, fresh: Callable[[], Variable], distinct: bool) -> Iterator[Element]:
    """The translation of section 18.2.2.4 of SPARQL 1.1, taken as far as the faults go."""
    start, path, end = triple.subject, triple.predicate, triple.object

    def step(source: Term, part: Path, target: Term) -> Iterator[Element]:
        return _spell_out(TriplePattern(source, part, target), fresh, distinct)

    if not _is_faulty(triple, distinct):
        yield BGP((triple,))
    elif isinstance(path, Inverse):
        yield from step(end, path.path, start)
    elif isinstance(path, Alternative) and _is_long_list(path):
        predicate = fresh()
        rows: Any = tuple((part,) for part in path.parts)
        yield Group((Values((predicate,), rows), BGP((TriplePattern(start, predicate, end),))))
    elif isinstance(path, Alternative):
        yield Union(tuple(group_of(step(start, part, end)) for part in path.parts))
    elif isinstance(path, Sequence) and path.parts:
        stops = [start, *(fresh() for _ in path.parts[1:]), end]
        for source, part, target in zip(stops, path.parts, stops[1:], strict=False):
            yield from step(source, part, target)
    else:
        yield _with_zero_length(triple)


def _is_long_list(path: Alternative) -> bool:
    """Whether to use VALUES, since the time to plan a UNION grows with the square of its branches."""
    return len(path.parts) > 50 and all(isinstance(part, NamedNode) for part in path.parts)


def _with_zero_length(triple: TriplePattern) -> Element:
    """The matches of a path from a constant, with the one of length zero added by hand."""
    ends: Any = (triple.subject, triple.object)
    constant, other = ends if _is_constant(triple.subject) else ends[::-1]
    if _is_constant(other):
        return Group(()) if constant == other else BGP((triple,))
    elsewhere = Filter(Operation("!", (Call("SAMETERM", (other, constant)),)))
    return Union((Group((Bind(constant, other),)), Group((BGP((triple,)), elsewhere))))


def work_around_graphs(query: Query, graph_names: Callable[[], Iterable[Any]]) -> Query:
    """Evaluate GRAPH one graph at a time where Oxigraph's shortcut is wrong.

    It hands the graph's name down to the triple patterns. So a sub-select or VALUES leaves the variable
    unbound or mixes graphs, MINUS takes it for a shared variable, and FILTER, BIND and OPTIONAL see it bound.
    """
    names = functools.cache(lambda: dict.fromkeys(query.dataset.named if query.dataset else graph_names()))
    copies = count(1)

    def visit(node: object) -> object:
        if not isinstance(node, Graph) or not _needs_each_graph(node):
            return node
        if isinstance(node.name, Variable) and names():
            return Union(tuple(_in_graph(node, name, next(copies)) for name in names()))
        return node if node.name in names() else Group((node, _NO_SOLUTIONS))

    return transform(query, visit, skip=Service) if any(find(query, Graph)) else query


def _needs_each_graph(graph: Graph) -> bool:
    for node in nodes(graph.pattern, skip=Graph):
        if isinstance(node, Query | Minus | Graph | Service):
            return True
        if isinstance(node, Group) and _has_early_values(node):
            return True
    return graph.name in Exposures().of(graph.pattern).exposed


def _has_early_values(group: Group) -> bool:
    """Whether the group uses VALUES before a triple pattern has bound the graph."""
    seen = False
    for element in group.elements:
        if isinstance(element, BGP) and element.triples:
            return False
        if seen and isinstance(element, Optional | Bind):
            return True
        seen = seen or isinstance(element, Values)
    return seen


def _in_graph(graph: Graph, name: object, copy: int) -> Group:
    if not isinstance(name, NamedNode):
        raise QueryError(
            f"GRAPH {graph.name} cannot hold a sub-select, VALUES, MINUS or GRAPH, nor read {graph.name}, "
            "while the data has a graph named by a blank node"
        )
    assert isinstance(graph.name, Variable)

    def relabel(node: object) -> object:
        return BlankNode(f"g{copy}_{node.value}") if isinstance(node, BlankNode) else node

    return Group((Graph(name, transform(graph.pattern, relabel)), Values((graph.name,), ((name,),))))


def work_around_grouping(query: Query) -> Query:
    """The query with GROUP BY aliases wrapped in COALESCE, and a sub-select under `COUNT(DISTINCT *)`.

    Oxigraph loses the alias in `GROUP BY (?x AS ?y)`, and lets `COUNT(DISTINCT *)` see blank nodes.
    """

    def wrap(key: Any) -> Any:
        if isinstance(key, Bind) and isinstance(key.expression, Variable):
            return Bind(Call("COALESCE", (key.expression,)), key.variable)
        return key

    def visit(node: object) -> object:
        if not isinstance(node, Query) or not is_grouped(node):
            return node
        where = node.where
        if counts_distinct_rows(node):
            where = Group((Query("SELECT", where),))
        return replace(node, where=where, group_by=tuple(map(wrap, node.group_by)))

    return transform(query, visit, skip=(BGP, Service))
