"""Answering queries on a property graph over Bolt.

A formula goes to the database as one Cypher query where that is exact. Stars become stages. What Cypher
cannot say, such as a variable in the place of a class, is matched here on the triples that it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial

from pyoxigraph import NamedNode, Store, Variable

from reasoner.backends.cypher.bolt import Bolt
from reasoner.backends.cypher.clauses import text_of
from reasoner.backends.cypher.graph import PropertyGraph
from reasoner.backends.cypher.lowering import lower
from reasoner.backends.cypher.matching import MatchWriter
from reasoner.backends.cypher.partial_copy import PartialCopy
from reasoner.backends.cypher.text import Untranslatable
from reasoner.backends.cypher.values import literal
from reasoner.backends.oxigraph.reifiers import matches_in, require_no_reifiers, solutions_by, with_tables
from reasoner.errors import NotRewritable, ReasonerError
from reasoner.execution.solutions import DEFAULT
from reasoner.execution.stage_tables import Rows
from reasoner.logic.edges import is_tested
from reasoner.logic.vocabulary import TYPE
from reasoner.optimizer.planner import Planner, Setting
from reasoner.plan.formulas import FALSE, Formula, Fresh, Triple
from reasoner.plan.letters import Edge
from reasoner.readers.cypher.names import GraphNames
from reasoner.rewriting.facts import Pair
from reasoner.rewriting.rewriter import Plan
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in
from sparql.algebra.services import check_services
from sparql.oxigraph.tables import Table, run_over_tables
from sparql.results.result import Result
from sparql.syntax.tree import Graph, Query, Service, TriplePattern
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find


class OverBolt:
    def __init__(
        self, planner: Planner, bolt: Bolt, names: GraphNames, *, allowed_services: Collection[str] = ()
    ) -> None:
        require_no_reifiers(planner.ontology)
        self.planner = planner
        self._bolt = bolt
        self._names = names
        self._allowed_services = allowed_services

    def everything(self) -> Store:
        store = Store()
        with self._reading() as graph:
            store.extend(graph.everything(with_reifiers=True))
        return store

    def is_stale(self) -> bool:
        """Each answer is planned for the names that the graph has by then."""
        return False

    def prepare(self, query: Query) -> Callable[[], Result]:
        check_services(query, self._allowed_services)
        if query.dataset or any(find(query, Graph)):
            raise ReasonerError("a property graph has no named graphs: leave out GRAPH and FROM")
        if self._names.key is None and (individual := next(self._individuals(query), None)):
            raise ReasonerError(f"no node has a name such as {individual} until a --names file gives a key")
        return partial(self._answer, describe_as_construct(query) if query.form == "DESCRIBE" else query)

    def _individuals(self, query: Query) -> Iterator[NamedNode]:
        ontology = self.planner.ontology
        for triple in find(query, TriplePattern, skip=Service):
            for end in (triple.subject, triple.object)[: 1 if triple.predicate == NamedNode(TYPE) else 2]:
                if isinstance(end, NamedNode) and not any(end in quad.triple for quad in ontology.triples):
                    yield end

    @contextmanager
    def _reading(self) -> Iterator[PropertyGraph]:
        with self._bolt.reading() as run:
            graph = PropertyGraph(run, self._names)
            graph.require_unique_keys()
            yield graph

    def _answer(self, query: Query) -> Result:
        fresh = fresh_variables(query)
        with self._reading() as graph:
            setting = Setting(graph.schema)
            plans = self.planner.plans(query, bgps_in(query), lambda _: setting, fresh)
            matcher = _Matcher(graph, fresh)
            tables = [
                Table(plan.bgp.exported, solutions_by(partial(matcher.fetch, plan), plan, fresh))
                for plan in plans
            ]
        return run_over_tables(query, tables, (), self._allowed_services)


class _Matcher:
    def __init__(self, graph: PropertyGraph, fresh: Fresh) -> None:
        self._graph = graph
        self._fresh = fresh
        self._slice = PartialCopy(graph)
        self._passing = cache(self._tested_edges)

    def fetch(self, plan: Plan, formula: Formula, variables: Sequence[Variable]) -> Rows:
        if formula == FALSE:
            return []
        match formula:
            case Triple(start, Edge(str() as name, False), end) if (start, end) == tuple(variables):
                # Stages ask for whole properties, and the slice may need them again.
                return self._passing(name) if is_tested(name) else self._graph.pairs(name)
        with suppress(Untranslatable):
            return self._in_cypher(formula, variables)
        formula = with_tables(formula, self._passing, self._fresh)
        return matches_in(self._slice.covering(formula), DEFAULT, plan, self._fresh, formula, variables)

    def _tested_edges(self, name: str) -> list[Pair]:
        ends = self._fresh(), self._fresh()
        try:
            return [
                (start, end) for start, end in self._in_cypher(Triple(ends[0], Edge(name), ends[1]), ends)
            ]
        except Untranslatable as error:
            raise NotRewritable(f"an edge test cannot run in the database: {error}") from None

    def _in_cypher(self, formula: Formula, variables: Sequence[Variable]) -> Rows:
        graph = self._graph
        if (plain := lower(formula, set(variables), graph.schema.name, self._fresh)) == FALSE:
            return []
        writer = MatchWriter(graph.names, graph.schema.name, self._fresh)
        clauses, bound = writer.clauses(plain, {}, set(variables))
        if writer.ranges_over_nodes or not graph.has_nodes(writer.keys):
            raise Untranslatable("a term that is no node of the graph")
        cells = [bound[variable] for variable in variables]
        columns = [graph.identity(cell.text) if cell.is_node else cell.text for cell in cells]
        # To Cypher, 1 and 1.0 are one value.
        columns += [f"valueType({cell.text})" for cell in cells if not cell.is_node]
        if not columns:
            return [()] * len(graph.run(text_of(clauses, "RETURN 1 LIMIT 1")))
        names = [f"_c{number}" for number in range(len(columns))]
        listed = ", ".join(map("{} AS {}".format, columns, names))
        rows = graph.rows(text_of(clauses, f"WITH DISTINCT {listed}"), names[: len(cells)])
        readers = [graph.node if cell.is_node else literal for cell in cells]
        return list(
            {tuple(read(cell) for read, cell in zip(readers, row, strict=True)): None for row in rows}
        )
