"""Answering queries on data that has to be gathered first: from peers, or under canonical names.

A plan for unknown data says what the query can use. The federation gathers that into a scratch store, and
the query is then planned again, for that store, and run on it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

from pyoxigraph import BlankNode, NamedNode, Store

from reasoner.backends.oxigraph.catalog import Statistics
from reasoner.backends.peers.federation import Federation, Snapshot
from reasoner.backends.peers.peer import Peer
from reasoner.errors import ReasonerError, SourceError
from reasoner.execution.equivalences import Equivalences
from reasoner.execution.renaming import link_predicates, renamed, renamed_ontology, renamed_pattern
from reasoner.execution.solutions import DEFAULT, Graphs, Names, graphs_of, rows_needed, solutions, table_of
from reasoner.execution.stages import Stages
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.context import restrictions
from reasoner.optimizer.planner import Planner, Setting
from reasoner.plan.formulas import Formula, Fresh, all_of
from reasoner.plan.literals import canonical
from reasoner.rewriting.rewriter import Plan
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import BGPInContext, bgps_in, replace_bgps
from sparql.oxigraph.tables import run_over_tables
from sparql.results.result import Result
from sparql.syntax.tree import Aggregate, Constant, Exists, Group, Minus, Optional, Query, Row, Term, Values
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find, map_terms

ONTOLOGY = "(ontology)"
"""The name under which the ontology's triples count as a peer."""

_UNKNOWN = Setting(Catalog(), has_ontology=True)


class Federated:
    def __init__(
        self,
        planner: Planner,
        federation: Federation,
        *,
        other_graphs: Callable[[Graphs], Federation] | None = None,
        named_graphs: Callable[[], Iterable[NamedNode | BlankNode]] = tuple,
        canonical: bool = False,
        allowed_services: Collection[str] = (),
    ) -> None:
        """`federation` is the default graph. Without `other_graphs`, all others are empty."""
        self.planner = planner
        self.federation = federation
        self._other_graphs = other_graphs or (lambda _: Federation([]))
        self._named_graphs = named_graphs
        self._canonical = canonical
        self._allowed_services = allowed_services
        self._renaming = lru_cache(maxsize=4)(self._planner_with)
        self._default = federation
        if planner.ontology.triples:
            triples = Store()
            triples.extend(planner.ontology.triples)
            self._default = federation.with_peer(
                Peer(ONTOLOGY, triples, feeds_mappings=False, unchanging=True)
            )

    def everything(self) -> Store:
        return self.federation.everything()

    def is_stale(self) -> bool:
        return False

    def prepare(self, query: Query) -> Callable[[], Result]:
        return partial(self._answer, describe_as_construct(query) if query.form == "DESCRIBE" else query)

    def equivalences(self, federation: Federation | None = None) -> Equivalences:
        return (federation or self._default).equivalences(link_predicates(self.planner.rewriter.form))

    def planner_for(self, equivalences: Equivalences) -> Planner:
        """For the ontology in canonical names."""
        if not equivalences:
            return self.planner
        changes = {
            name: equal for name in self._ontology_names if (equal := equivalences.canonical(name)) != name
        }
        return self._renaming(frozenset(changes.items())) if changes else self.planner

    @cached_property
    def _ontology_names(self) -> set[Constant]:
        ontology = self.planner.ontology
        names: set[Constant] = {NamedNode(name) for name in ontology.classes | ontology.properties}

        def noted(name: Constant) -> Constant:
            names.add(name)
            return name

        renamed(tuple(ontology.statements), noted)
        return names

    def canonical_bgp(self, bgp: BGPInContext, equivalences: Equivalences) -> BGPInContext:
        if not self.federation.same_as:
            return bgp
        context = () if self._canonical else bgp.context
        return replace(bgp, pattern=renamed_pattern(bgp.pattern, equivalences), context=context)

    def gather(
        self, query: Query, wanted: Sequence[BGPInContext], graphs: Graphs, fresh: Fresh
    ) -> tuple[Planner, Snapshot]:
        federation = self._default if graphs == DEFAULT else self._other_graphs(graphs)
        equivalences = self.equivalences(federation)
        planner = self.planner_for(equivalences)
        plans = planner.plans(
            query, [self.canonical_bgp(s, equivalences) for s in wanted], lambda _: _UNKNOWN, fresh
        )
        demands = _demands(wanted, plans, equivalences, fresh)
        return planner, federation.gather(demands, equivalences)

    def _planner_with(self, changes: frozenset[tuple[Constant, Constant]]) -> Planner:
        names = dict(changes)
        ontology = renamed_ontology(self.planner.ontology, lambda name: names.get(name, name))
        return Planner(ontology, simplify=self.planner.simplify)

    def _answer(self, query: Query) -> Result:
        fresh = fresh_variables(query)
        names = list(self._named_graphs())
        all_bgps = bgps_in(query)
        by_graphs: dict[Graphs, list[int]] = {}
        for index, bgp in enumerate(all_bgps):
            for graphs in graphs_of(bgp, query, names):
                by_graphs.setdefault(graphs, []).append(index)
        found: list[list[tuple[Graphs, list[Row]]]] = [[] for _ in all_bgps]
        notes: list[str] = []
        equivalences: list[Equivalences] = []
        for graphs, indexes in by_graphs.items():
            wanted = [all_bgps[index] for index in indexes]
            planner, snapshot = self.gather(query, wanted, graphs, fresh)
            _require_sound(query, snapshot)
            notes += snapshot.notes
            if len(planner.ontology.left_out) > len(self.planner.ontology.left_out):
                notes.append("owl:sameAs between properties makes a chain irregular, so it is left out.")
            for index, rows in zip(
                indexes, self._solve(query, wanted, planner, snapshot, fresh), strict=True
            ):
                found[index].append((graphs, rows))
            equivalences.append(snapshot.equivalences)
        if self._canonical:
            query = _in_canonical_names(query, equivalences)
        result = run_over_tables(query, list(map(table_of, all_bgps, found)), names, self._allowed_services)
        result.exact, result.notes = not notes, list(dict.fromkeys(notes))
        return result

    def _solve(
        self, query: Query, wanted: Sequence[BGPInContext], planner: Planner, snapshot: Snapshot, fresh: Fresh
    ) -> Iterable[list[Row]]:
        setting = Setting(Statistics(snapshot.store), has_ontology=True)
        renamed_bgps = [self.canonical_bgp(bgp, snapshot.equivalences) for bgp in wanted]
        for plan in planner.plans(query, renamed_bgps, lambda _: setting, fresh):
            yield solutions(plan, snapshot.store, DEFAULT, fresh, self._names(snapshot), rows_needed(query))

    def _names(self, snapshot: Snapshot) -> Names | None:
        def names(node: Constant) -> Sequence[Constant]:
            shown = [name for name in snapshot.equivalences.members(node) if name not in snapshot.invented]
            return shown[:1] if self._canonical else shown

        return lru_cache(maxsize=None)(names) if snapshot.equivalences or snapshot.invented else None


def _demands(
    wanted: Sequence[BGPInContext], plans: Sequence[Plan], equivalences: Equivalences, fresh: Fresh
) -> list[Formula]:
    """What the plans can read, each narrowed to the matches that agree with the patterns around it."""
    reads = [Stages(plan, fresh).reads() for plan in plans]
    answers = {id(bgp.pattern): found[0] for bgp, found in zip(wanted, reads, strict=True)}

    formulas: list[Formula] = []
    for bgp, plan, found in zip(wanted, plans, reads, strict=True):
        context = restrictions(bgp, answers, lambda term: equivalences.canonical(canonical(term)))
        own = len(plan.parts)
        formulas += [all_of([formula, *context]) for formula in found[:own]] + found[own:]
    return formulas


def _in_canonical_names(query: Query, each_graph: Sequence[Equivalences]) -> Query:
    """The constants of VALUES and expressions have to meet the patterns' rows."""
    around = replace_bgps(query, lambda _: Group(()))
    names: dict[Term, Constant] = {}
    cells = [cell for values in find(around, Values) for row in values.rows for cell in row if cell]
    for term in [*find(around, NamedNode), *cells]:
        match list({equivalences.canonical(term) for equivalences in each_graph}):
            case [name]:
                names[term] = name
            case [_, _, *_]:
                raise ReasonerError(f"the graphs have different canonical names for {term}")
    return map_terms(query, lambda term: names.get(term, term))


def _require_sound(query: Query, snapshot: Snapshot) -> None:
    """With data missing, negation, counts and slices give rows that are wrong rather than few."""
    if snapshot.exact:
        return
    slices = any(part.offset or (part.order_by and part.limit is not None) for part in find(query, Query))
    if slices or any(any(find(query, kind)) for kind in (Minus, Optional, Aggregate, Exists)):
        raise SourceError(f"{snapshot.notes[0]}, and on part of the data this query could give wrong rows")
