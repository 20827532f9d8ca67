"""Testing the properties of edges in RDF, where they are those of a reifier.

>>> data = store(":acme :employs :ada {| :since 2019 |}, :bob {| :since 2024 |} .")
>>> (atom,) = query("q(x, y) ← employs[since < 2020](x, y)").where.elements[0].triples
>>> show(*edges_passing(data, (DefaultGraph(),), atom.predicate.name)[0])
acme
ada
"""

from typing import Any

from pyoxigraph import DefaultGraph, NamedNode, Store, Triple, Variable

from reasoner.backends.sparql.conditions import passes
from reasoner.backends.sparql.operators import conjunction, disjunction
from reasoner.execution.backend import Graphs
from reasoner.logic.concepts import And, Concept, Data, Or, Some
from reasoner.logic.edges import EDGE_GRAPH, REIFIES, edge_test
from reasoner.plan.subquery import Rows
from sparql.syntax.printer import to_text
from sparql.syntax.tree import BGP, Exists, Expression, Filter, Group, Query, TriplePattern

_REIFIER, _EDGE, _VALUE = map(Variable, ("reifier", "edge", "value"))


def edges_passing(store: Store, graphs: Graphs, name: str) -> Rows:
    """The stated edges of a tested role, as pairs."""
    test = edge_test(name)
    assert test is not None
    where = Group((BGP((TriplePattern(_REIFIER, REIFIES, _EDGE),)), Filter(_holds(And(test.tests)))))
    described = [*graphs, EDGE_GRAPH] if DefaultGraph() in graphs else list(graphs)
    found: Any = store.query(to_text(Query("SELECT", where, (_EDGE,), "DISTINCT")), default_graph=described)
    edges: list[Any] = [edge for (edge,) in found if isinstance(edge, Triple)]
    return [
        (edge.subject, edge.object)
        for edge in edges
        if test.property in (None, edge.predicate.value)
        and any(
            next(store.quads_for_pattern(edge.subject, edge.predicate, edge.object, g), None) for g in graphs
        )
    ]


def _holds(test: Concept) -> Expression:
    match test:
        case And(parts):
            return conjunction(map(_holds, parts))
        case Or(parts):
            return disjunction(map(_holds, parts))
        case Some(key, Data(data_range)):
            value = BGP((TriplePattern(_REIFIER, NamedNode(key.name), _VALUE),))
            return Exists(Group((value, Filter(passes(_VALUE, data_range)))))
    raise TypeError(f"not a test of an edge: {test}")
