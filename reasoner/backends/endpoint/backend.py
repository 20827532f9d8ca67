"""Answering queries at one SPARQL endpoint: there, where the rewriting is one query that it gets right."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache, partial
from typing import NoReturn

from pyoxigraph import Literal, NamedNode, Store, Variable

from reasoner.backends.peers.backend import Federated
from reasoner.backends.peers.federation import Federation
from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.spellings import has_forms
from reasoner.backends.sparql.portable import portable
from reasoner.backends.sparql.query import rewritten
from reasoner.errors import NotRewritable, ReasonerError
from reasoner.execution.renaming import link_predicates, with_reflexive_links
from reasoner.logic.vocabulary import SAME_AS
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.planner import Planner, Setting
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in, replace_bgps
from sparql.algebra.services import check_services
from sparql.client.endpoint import Endpoint
from sparql.results.result import Result
from sparql.syntax.tree import BGP, Element, Exists, Filter, Graph, Group, Query, TriplePattern, Values
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find


class _Probed(Catalog):
    def __init__(self, endpoint: Endpoint) -> None:
        self.has_literals = cache(partial(_has_literals, endpoint))  # type: ignore[method-assign]


def _has_literals(endpoint: Endpoint, predicate: str) -> bool:
    return endpoint.ask(f"ASK {{ ?s {NamedNode(predicate)} ?o FILTER(isLiteral(?o)) }}")


class Remote:
    def __init__(
        self,
        planner: Planner,
        endpoint: Endpoint,
        *,
        same_as: bool = False,
        canonical: bool = False,
        allowed_services: Collection[str] = (),
    ) -> None:
        self.planner = planner
        self.endpoint = endpoint
        self._same_as = same_as
        self._allowed_services = allowed_services
        federation = Federation([Peer(endpoint.name, endpoint)], same_as=same_as)
        self.federated = Federated(
            planner, federation, canonical=canonical, allowed_services=allowed_services
        )

    def everything(self) -> Store:
        return self.federated.everything()

    def is_stale(self) -> bool:
        return False

    def prepare(self, query: Query) -> Callable[[], Result]:
        check_services(query, self._allowed_services)
        return partial(self._answer, query)

    def _answer(self, query: Query) -> Result:
        if (whole := self._one_query(query)) is not None:
            return self.endpoint.run(whole)
        if query.dataset or any(find(query, Graph)):
            _refuse_graphs()
        return self.federated.prepare(query)()

    def _one_query(self, query: Query) -> Query | None:
        if self._same_as:
            if self._has_links():
                return None
            query = replace_bgps(query, lambda bgp: with_reflexive_links(bgp.pattern))
        if self.planner.is_needed_for(query):
            if query.form == "DESCRIBE":
                query = describe_as_construct(query)
            fresh, setting = fresh_variables(query), Setting(_Probed(self.endpoint))
            plans = self.planner.plans(query, bgps_in(query), lambda _: setting, fresh)
            try:
                query = rewritten(query, [portable(plan, {}) for plan in plans], fresh)
            except NotRewritable:
                return None
        return query if _is_plain(query) or self.endpoint.is_trusted else None

    def _has_links(self) -> bool:
        predicates = [NamedNode(SAME_AS), *link_predicates(self.planner.rewriter.form)]
        if any(quad.predicate in predicates for quad in self.planner.ontology.triples):
            return True
        links = [f"{{ ?s {predicate} ?o }}" for predicate in predicates]
        branches = [*links, *(f"{{ GRAPH ?g {link} }}" for link in links)]
        return self.endpoint.ask(f"ASK {{ {' UNION '.join(branches)} }}")


def _is_plain(query: Query) -> bool:
    """Whether it only joins and filters triples. Virtuoso loses rows of UNION, VALUES, EXISTS and paths."""
    return (
        not any(find(query, Exists))
        and not any(find(query, Values))
        and _only_joins(query.where)
        and all(map(_is_plain_triple, find(query.where, TriplePattern)))
    )


def _only_joins(element: Element) -> bool:
    if isinstance(element, Graph):
        return _only_joins(element.pattern)
    if isinstance(element, Group):
        return all(map(_only_joins, element.elements))
    return isinstance(element, BGP | Filter)


def _is_plain_triple(triple: TriplePattern) -> bool:
    return isinstance(triple.predicate, NamedNode | Variable) and not any(
        map(has_forms, find(triple, Literal))
    )


def _refuse_graphs() -> NoReturn:
    raise ReasonerError(
        "this query has to be answered in stages, and at an endpoint that works for the default graph only: "
        "leave out GRAPH and FROM"
    )
