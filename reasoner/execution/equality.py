"""owl:sameAs, by choosing one canonical name for each group of equal ones.

The data, the ontology and the patterns are all put in canonical names, so the rest of the pipeline never
meets equality. Each row is then spelled out with every name of its groups.

>>> kb = knowledge("A ⊑ B", ":a a :A ; owl:sameAs :b .", same_as=True)
>>> show(*sorted((x for (x,) in kb.query("q(x) ← B(x)")), key=str))
a
b
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import TypeAlias

from pyoxigraph import BlankNode, NamedNode

from reasoner.errors import ReasonerError
from reasoner.execution.backend import DEFAULT, Backend, Graphs
from reasoner.execution.equivalences import Equivalences
from reasoner.execution.renaming import link_predicates, renamed, renamed_ontology, renamed_pattern
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.planner import Plan, Planner
from reasoner.plan.formulas import Fresh
from reasoner.plan.literals import canonical
from reasoner.plan.subquery import Capabilities
from sparql.algebra.scopes import BGPInContext, replace_bgps
from sparql.syntax.tree import Constant, Group, Query, Term, Values
from sparql.syntax.walk import find, map_terms

Shown: TypeAlias = Callable[[Constant], Sequence[Constant]]
"""The terms that a node shows as in a row. An unnamed one has none."""

KEPT_PLANNERS = 4


@dataclass(frozen=True)
class Renaming:
    """The canonical names of one graph, and a planner for the ontology in those names."""

    planner: Planner
    equality: Equality | None = None
    """None where owl:sameAs is not honoured, so that nothing is renamed."""
    equivalences: Equivalences = field(default_factory=Equivalences)

    @property
    def notes(self) -> list[str]:
        if self.equality and len(self.planner.ontology.left_out) > len(
            self.equality.planner.ontology.left_out
        ):
            return ["owl:sameAs between properties makes a chain irregular, so it is left out."]
        return []

    def canonical(self, term: Constant) -> Constant:
        return self.equivalences.canonical(canonical(term))

    def bgp(self, bgp: BGPInContext) -> BGPInContext:
        if self.equality is None:
            return bgp
        context = () if self.equality.shows_canonical else bgp.context
        return replace(bgp, pattern=renamed_pattern(bgp.pattern, self.equivalences), context=context)

    def plans(
        self, bgps: Iterable[BGPInContext], catalog: Catalog, capabilities: Capabilities, fresh: Fresh
    ) -> list[Plan]:
        return self.planner.plans(map(self.bgp, bgps), catalog, capabilities, fresh)

    def shown(self, invented: Set[BlankNode]) -> Shown | None:
        """None where each node shows as itself."""

        @cache
        def names(node: Constant) -> Sequence[Constant]:
            found = [name for name in self.equivalences.members(node) if name not in invented]
            return found[:1] if self.equality and self.equality.shows_canonical else found

        return names if self.equivalences or invented else None


class Equality:
    """`backend` is one that gathers, and so can show the data in canonical names.

    With `shows_canonical`, a row has the canonical name of each group and no other.
    """

    def __init__(self, planner: Planner, backend: Backend, *, shows_canonical: bool = False) -> None:
        self.planner = planner
        self.backend = backend
        self.shows_canonical = shows_canonical
        self._planner_with = lru_cache(KEPT_PLANNERS)(self._renamed_planner)

    def has_links(self, backend: Backend) -> bool:
        """False if no two names are equal, so that the query can go to the data as it is."""
        return self._ontology_has_links or backend.has_links(self._predicates)

    def renaming(self, graphs: Graphs = DEFAULT) -> Renaming:
        equivalences = self.backend.equivalences(graphs, self._predicates)
        names = self._ontology_names if equivalences else ()
        changes = frozenset((name, new) for name in names if (new := equivalences.canonical(name)) != name)
        return Renaming(self._planner_with(changes) if changes else self.planner, self, equivalences)

    def around_patterns(self, query: Query, each_graph: Collection[Renaming]) -> Query:
        """The query with the constants of VALUES and expressions named as the patterns' rows name them."""
        if not self.shows_canonical:
            return query
        around = replace_bgps(query, lambda _: Group(()))
        names: dict[Term, Constant] = {}
        cells = [cell for values in find(around, Values) for row in values.rows for cell in row if cell]
        for term in [*find(around, NamedNode), *cells]:
            match list({renaming.equivalences.canonical(term) for renaming in each_graph}):
                case [name]:
                    names[term] = name
                case [_, _, *_]:
                    raise ReasonerError(f"the graphs have different canonical names for {term}")
        return map_terms(query, lambda term: names.get(term, term))

    @cached_property
    def _predicates(self) -> frozenset[NamedNode]:
        return frozenset(link_predicates(self.planner.rewriter.form))

    @cached_property
    def _ontology_has_links(self) -> bool:
        return any(quad.predicate in self._predicates for quad in self.planner.ontology.triples)

    @cached_property
    def _ontology_names(self) -> set[Constant]:
        ontology = self.planner.ontology
        names: set[Constant] = {NamedNode(name) for name in ontology.classes | ontology.properties}

        def noted(name: Constant) -> Constant:
            names.add(name)
            return name

        renamed(tuple(ontology.statements), noted)
        return names

    def _renamed_planner(self, changes: frozenset[tuple[Constant, Constant]]) -> Planner:
        names = dict(changes)
        ontology = renamed_ontology(self.planner.ontology, lambda name: names.get(name, name))
        return Planner(ontology, simplify=self.planner.simplify)
