"""What the tests of the sparql package share."""

from collections import Counter
from dataclasses import replace

import pyoxigraph as ox

from sparql.algebra.scopes import bgps_in
from sparql.oxigraph.tables import SolutionTable, run_over_tables
from sparql.oxigraph.workarounds import work_around_paths
from sparql.results.result import Result
from sparql.syntax.parser import parse
from sparql.syntax.printer import to_text
from sparql.syntax.tree import Group, Query
from sparql.syntax.variables import fresh_variables

EX = "http://example.org/"
PREFIXES = {"": EX, "xsd": "http://www.w3.org/2001/XMLSchema#"}
PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())


def query(text):
    return parse(text, prefixes=PREFIXES)


def iri(name):
    return ox.NamedNode(EX + name)


def store_of(trig):
    store = ox.Store()
    store.extend(ox.parse(PROLOGUE + trig, ox.RdfFormat.TRIG))
    return store


def bag(rows):
    return Counter(tuple(row) for row in rows)


def named(result):
    """The rows as sets of bindings, whatever the columns."""
    return Counter(
        frozenset((name, cell) for name, cell in zip(result.variables, row, strict=True) if cell is not None)
        for row in result
    )


def shown(rows):
    """Sorted rows such as "a 1 -", with local names, bare values and a dash for unbound."""
    return sorted(" ".join("-" if t is None else t.value.removeprefix(EX) for t in row) for row in rows)


def table_of(store, whole, bgp):
    """The pattern's solutions in the store, found without the rest of the query."""
    fresh = fresh_variables(whole)
    text = to_text(Query("SELECT", Group((work_around_paths(bgp.pattern, fresh),)), bgp.exported))

    def solutions(graph):
        return list(Result(store.query(text, default_graph=graph or ox.DefaultGraph())))

    if not isinstance(bgp.graph, ox.Variable):
        return SolutionTable(bgp.exported, solutions(bgp.graph))
    found = [(row, graph) for graph in store.named_graphs() for row in solutions(graph)]
    return SolutionTable(bgp.exported, [row for row, _ in found], [graph for _, graph in found])


def through_tables(store, whole, thin=lambda bgp, table: table):
    tables = [thin(bgp, table_of(store, whole, bgp)) for bgp in bgps_in(whole)]
    return run_over_tables(whole, tables, store.named_graphs())


def without_duplicates(bgp, table):
    if not bgp.distinct or table.graphs is not None:
        return table
    return replace(table, rows=list(dict.fromkeys(table.rows)))
