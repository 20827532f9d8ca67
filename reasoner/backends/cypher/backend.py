"""Answering queries on a property graph over Bolt.

A formula goes to the database as one Cypher query where that is exact. Stars become stages. What Cypher
cannot say, such as a variable in the place of a class, is matched here on the triples that it reads.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache

from pyoxigraph import NamedNode, Quad, Store, Variable

from reasoner.backends.cypher.bolt import Bolt
from reasoner.backends.cypher.clauses import text_of
from reasoner.backends.cypher.graph import PropertyGraph
from reasoner.backends.cypher.lowering import lower
from reasoner.backends.cypher.matching import MatchWriter
from reasoner.backends.cypher.partial_copy import PartialCopy
from reasoner.backends.cypher.text import Untranslatable
from reasoner.backends.cypher.values import literal
from reasoner.backends.oxigraph.backend import Oxigraph, StoreReader
from reasoner.errors import NotRewritable, ReasonerError
from reasoner.execution.backend import Backend, Graphs, Lookup, Reader
from reasoner.execution.edge_tests import tabulate_edge_tests
from reasoner.execution.equivalences import Equivalences
from reasoner.logic.edges import REIFIES, is_tested
from reasoner.logic.vocabulary import RESERVED, TYPE
from reasoner.plan.formulas import FALSE, Formula, Fresh, Triple, fresh_besides
from reasoner.plan.letters import Edge
from reasoner.plan.normalise import normalise
from reasoner.plan.subquery import Capabilities, Rows, Subquery
from reasoner.readers.cypher.names import GraphNames, Use
from reasoner.readers.held_axioms import CELL, PROPERTIES, TYPES, HeldAxioms, axiom_triples, signs_of_axioms
from reasoner.rewriting.passes.match_empty_paths import widen_to_tables
from sparql.syntax.tree import Graph, Query, Service, TriplePattern
from sparql.syntax.walk import find


class OverBolt(Backend):
    # Engines list the trails under a star, which are exponentially many, or cap their length.
    capabilities = Capabilities(stars=False, edge_tests=True)

    def __init__(self, bolt: Bolt, names: GraphNames, ontology: Sequence[Quad]) -> None:
        if any(quad.predicate == REIFIES for quad in ontology):
            raise ReasonerError("the ontology states properties of edges, which are read from the data only")
        self._bolt = bolt
        self._names = names
        self._ontology = ontology

    def check(self, query: Query) -> None:
        if query.dataset or any(find(query, Graph)):
            raise ReasonerError("a property graph has no named graphs: leave out GRAPH and FROM")
        if self._names.key is None and (individual := next(self._individuals(query), None)):
            raise ReasonerError(f"no node has a name such as {individual} until a --names file gives a key")

    @contextmanager
    def read(self, graphs: Graphs, equivalences: Equivalences, needs: Sequence[Subquery]) -> Iterator[Reader]:
        with self._transaction() as graph:
            yield _GraphReader(graph)

    def stated(self, graphs: Graphs | None = None) -> Lookup:
        return Oxigraph(self.everything()).stated(graphs)

    def everything(self) -> Store:
        store = Store()
        with self._transaction() as graph:
            store.extend(graph.everything(with_reifiers=True))
        return store

    def axioms(self) -> list[HeldAxioms]:
        return [HeldAxioms("the graph", axiom_triples(self._vocabulary().quads_for_pattern), is_local=False)]

    def signs_of_axioms(self) -> Iterable[Quad]:
        with suppress(ReasonerError):
            return signs_of_axioms(self._vocabulary().quads_for_pattern)
        return ()

    def _vocabulary(self) -> Store:
        """The triples in the vocabulary of axioms: none, unless the names file maps a name to it."""
        spelling, store = self._names.spelling, Store()
        names = [name.value for name in (*PROPERTIES, *CELL)]
        properties = [name for name in names if spelling(Use.TYPE, name) or spelling(Use.KEY, name)]
        classes = {name.value for name in TYPES if spelling(Use.LABEL, name.value)}
        if properties or classes:
            with self._transaction() as graph:
                store.extend(
                    [*graph.instances(classes), *(quad for p in properties for quad in graph.triples(p))]
                )
        return store

    def _individuals(self, query: Query) -> Iterator[NamedNode]:
        for triple in find(query, TriplePattern, skip=Service):
            for end in (triple.subject, triple.object)[: 1 if triple.predicate == NamedNode(TYPE) else 2]:
                if not isinstance(end, NamedNode) or end.value.startswith(RESERVED):
                    continue
                if not any(end in quad.triple for quad in self._ontology):
                    yield end

    @contextmanager
    def _transaction(self) -> Iterator[PropertyGraph]:
        with self._bolt.reading() as run:
            graph = PropertyGraph(run, self._names)
            graph.require_unique_keys()
            yield graph


class _GraphReader(Reader):
    def __init__(self, graph: PropertyGraph) -> None:
        self.catalog = graph.schema
        self._graph = graph
        self._copy = PartialCopy(graph)
        self._passing = cache(self.tested_edges)

    def match(self, subquery: Subquery) -> Iterable[Rows]:
        formula, variables, fresh = subquery.formula, subquery.variables, fresh_besides(subquery.formula)
        match formula:
            case Triple(start, Edge(str() as name, False), end) if (start, end) == variables:
                # Stages ask for whole properties, and the partial copy may need them again.
                return [self._passing(name) if is_tested(name) else list(self._graph.pairs(name))]
        with suppress(Untranslatable):
            return [self._in_cypher(formula, variables, fresh)]
        formula = widen_to_tables(normalise(tabulate_edge_tests(formula, self._passing, fresh), variables))
        copy = StoreReader(self._copy.covering(formula), self.catalog)
        return copy.match(replace(subquery, formula=formula))

    def tested_edges(self, name: str) -> Rows:
        ends = Variable("_start"), Variable("_end")
        try:
            return self._in_cypher(Triple(ends[0], Edge(name), ends[1]), ends, fresh_besides())
        except Untranslatable as error:
            raise NotRewritable(f"an edge test cannot run in the database: {error}") from None

    def _in_cypher(self, formula: Formula, variables: Sequence[Variable], fresh: Fresh) -> Rows:
        graph = self._graph
        if (plain := lower(formula, set(variables), graph.schema.name, fresh)) == FALSE:
            return []
        writer = MatchWriter(graph.names, graph.schema.name, fresh)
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
