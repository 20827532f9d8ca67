"""Queries that look into named graphs, for any engine."""

from collections.abc import Iterable

from pyoxigraph import Variable

from reasoner.execution.backend import Key
from reasoner.logic.edges import EDGE_GRAPH
from sparql.syntax.tree import BGP, Graph, Group, Query, Union
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import transform

TRIED = 1_000
"""Triples for each key. If all of those are in the default graph too, so the rest are taken to be."""


def outside_default_graph(keys: Iterable[Key]) -> str:
    """A SELECT with a row if a named graph has a triple with one of the keys, and the default lacks it."""
    patterns = (
        " ".join(str(term or name) for term, name in zip(key, ("?s", "?p", "?o"), strict=True))
        for key in keys
    )
    branches = (
        f"{{ {{ SELECT * WHERE {{ GRAPH ?g {{ {pattern} }} FILTER(?g != {EDGE_GRAPH}) }} LIMIT {TRIED} }} "
        f"FILTER NOT EXISTS {{ {pattern} }} }}"
        for pattern in patterns
    )
    return f"SELECT ?g WHERE {{ {' UNION '.join(branches)} }} LIMIT 1"


def in_any_graph(query: Query) -> Query:
    """The query with each triple matched in any graph. A triple that several graphs have matches for each.

    >>> show(in_any_graph(query("SELECT DISTINCT ?x { ?x :p ?y }")))
    SELECT DISTINCT ?x WHERE { { { { ?x :p ?y } UNION { GRAPH ?_g1 { ?x :p ?y } } } } }
    """
    fresh = fresh_variables(query, "_g")

    def anywhere(pattern: Group, graph: Variable) -> Group:
        return Group((Union((pattern, Group((Graph(graph, pattern),)))),))

    def visit(node: object) -> object:
        if not isinstance(node, BGP):
            return node
        return Group(tuple(anywhere(Group((BGP((triple,)),)), fresh()) for triple in node.triples))

    return transform(query, visit)
