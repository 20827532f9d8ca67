"""Plans that test edges, on a store. The edges that pass a test go into the plan as a table.

In RDF, the properties of an edge are those of a reifier: `:acme :employs :ada {| :since 2019 |}`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

from pyoxigraph import DefaultGraph, NamedNode, Store, Triple, Variable

from reasoner.backends.oxigraph.backend import Embedded
from reasoner.backends.sparql.conditions import conjunction, disjunction, passes
from reasoner.errors import ReasonerError
from reasoner.execution.solutions import Graphs, counted, graphs_of, solutions, table_of
from reasoner.execution.stage_tables import Fetch, Rows
from reasoner.execution.stages import Stages
from reasoner.logic.concepts import And, Concept, Data, Or, Some
from reasoner.logic.edges import EDGE_GRAPH, REIFIES, Tested, edge_test, is_tested
from reasoner.logic.ontology import Ontology
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.planner import Setting
from reasoner.plan import formulas, regex
from reasoner.plan.formulas import Formula, Fresh, Table, any_of, table
from reasoner.plan.letters import Edge
from reasoner.plan.splitting import split
from reasoner.plan.visitor import atoms, map_atoms
from reasoner.rewriting.facts import Pair
from reasoner.rewriting.passes.match_empty_paths import widen_to_tables
from reasoner.rewriting.rewriter import Matches, Plan
from reasoner.rewriting.signature import EdgeProperties, NoEdgeProperties
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in
from sparql.oxigraph.tables import run_over_tables
from sparql.results.result import Result
from sparql.syntax.paths import Path
from sparql.syntax.printer import to_text
from sparql.syntax.tree import BGP, Exists, Expression, Filter, Group, Query, Row, Term, TriplePattern
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find

Passing: TypeAlias = Callable[[str], Sequence[Pair]]
"""The stored edges of a tested role."""

_REIFIER, _EDGE, _VALUE = map(Variable, ("reifier", "edge", "value"))


def tested_in(path: Path) -> list[str]:
    edges = (letter for letter in regex.letters(path) if isinstance(letter, Edge))
    return [str(edge.predicate) for edge in edges if is_tested(edge.predicate)]


def with_tables(formula: Formula, passing: Passing, fresh: Fresh) -> Formula:
    """The formula with a table for each tested edge. No star may have one."""
    listed: dict[Variable, dict[NamedNode, None]] = {}
    for atom in atoms(formula):
        if isinstance(atom, Table):
            for row in atom.rows:
                for column, cell in zip(atom.columns, row, strict=True):
                    if isinstance(cell, NamedNode) and is_tested(cell.value):
                        listed.setdefault(column, {})[cell] = None

    def walk(subject: Term, path: Path, value: Term) -> Formula:
        if not tested_in(path):
            return formulas.Triple(subject, path, value)
        if isinstance(path, Edge):
            return table((value, subject) if path.inverse else (subject, value), passing(str(path.predicate)))
        return split(subject, path, value, fresh, whole=lambda piece: not tested_in(piece), then=walk)

    def tabled(atom: Formula) -> Formula:
        if not isinstance(atom, formulas.Triple):
            return atom
        if not isinstance(atom.predicate, Variable):
            return walk(atom.subject, atom.predicate, atom.object)
        rows = [(s, name, o) for name in listed.get(atom.predicate, ()) for s, o in passing(name.value)]
        return any_of([atom, table([atom.subject, atom.predicate, atom.object], rows)])

    return map_atoms(formula, tabled)


def matches_in(
    store: Store, graphs: Graphs, plan: Plan, fresh: Fresh, formula: Formula, variables: Sequence[Variable]
) -> Rows:
    """The distinct matches of a formula that has neither stages nor tested edges."""
    if isinstance(formula, Table) and formula.columns == tuple(variables):
        return formula.rows
    only = Matches(formula, widen_to_tables(formula, plan.unfolding.program), tuple(variables))
    plan = replace(plan, bgp=replace(plan.bgp, exported=only.variables), answers=only, named=None)
    rows: Any = solutions(plan, store, graphs, fresh)
    return list(rows)


def solutions_by(fetch: Fetch, plan: Plan, fresh: Fresh) -> list[Row]:
    solved = zip(Stages(plan, fresh).solve(fetch), plan.parts, strict=True)
    return counted(plan.bgp, [fetch(formula, part.variables) for formula, part in solved])


def require_no_reifiers(ontology: Ontology) -> None:
    if any(quad.predicate == REIFIES for quad in ontology.triples):
        raise ReasonerError("the ontology states properties of edges, which are read from the data only")


class _Reified(EdgeProperties):
    is_known = True

    def __init__(self, known: Catalog) -> None:
        for name in ("has_instances", "has_edges", "has_literals", "instances", "matches"):
            setattr(self, name, getattr(known, name))

    def follows(self, path: Path) -> bool:
        return not any(map(tested_in, regex.stars(path)))


class WithEdgeProperties(Embedded):
    """Queries that depend on no edge test run as they do without it."""

    def prepare(self, query: Query) -> Callable[[], Result]:
        if not any(find(query, Tested)):
            try:
                return super().prepare(query)
            except NoEdgeProperties:
                pass
        if not self.setting(True).has_ontology:
            require_no_reifiers(self.planner.ontology)
        if query.form == "DESCRIBE":
            query = describe_as_construct(query)

        @cache
        def setting(on_default_graph: bool) -> Setting:
            plain = self.setting(on_default_graph)
            return replace(plain, catalog=_Reified(plain.catalog))

        fresh = fresh_variables(query)
        return partial(
            self._run_tested, query, self.planner.plans(query, bgps_in(query), setting, fresh), fresh
        )

    def _run_tested(self, query: Query, plans: Sequence[Plan], fresh: Fresh) -> Result:
        def rows(plan: Plan, graphs: Graphs) -> list[Row]:
            passing = cache(partial(_passing, self.store, graphs))

            def fetch(formula: Formula, variables: Sequence[Variable]) -> Rows:
                tabled = with_tables(formula, passing, fresh)
                return matches_in(self.store, graphs, plan, fresh, tabled, variables)

            return solutions_by(fetch, plan, fresh)

        names = list(self.store.named_graphs())
        tables = [
            table_of(plan.bgp, ((g, rows(plan, g)) for g in graphs_of(plan.bgp, query, names)))
            for plan in plans
        ]
        return run_over_tables(query, tables, names, self.allowed_services)


def _passing(store: Store, graphs: Graphs, name: str) -> list[Pair]:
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
