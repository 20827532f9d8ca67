"""`rewrite`: a query under an ontology, as a text that another engine runs on the bare data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from reasoner.backends.sparql.portable import assumed_literal_free, portable
from reasoner.backends.sparql.query import renumbered, standalone
from reasoner.errors import NotRewritable, ReasonerError
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.planner import PURE_ATOMS, Setting
from reasoner.plan.formulas import Fresh
from reasoner.rewriting.rewriter import Plan
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in
from sparql.syntax.printer import term_text, to_text
from sparql.syntax.tree import Query
from sparql.syntax.variables import fresh_variables

if TYPE_CHECKING:
    from reasoner.api.reasoner import Reasoner

ANY_DATA = Setting(Catalog(), largest=PURE_ATOMS)


def write(reasoner: Reasoner, query: Query, target: str) -> str:
    if target not in TARGETS:
        raise ReasonerError(f"there is no target {target!r}; use {' or '.join(TARGETS)}")
    if reasoner.opened.federation is not None and target != "sparql":
        raise NotRewritable(f"a query over peers can be written as SPARQL only, not as {target}")
    if reasoner.opened.federation is None and reasoner.inputs.honours_same_as:
        raise NotRewritable(
            "owl:sameAs in the data can equate classes and properties, and no single query follows that"
        )
    return TARGETS[target](
        reasoner, replace(query, prefixes={**_unclaimed(reasoner, query), **query.prefixes})
    )


def plans_for_any_data(reasoner: Reasoner, query: Query, fresh: Fresh) -> list[Plan]:
    return reasoner.planner.plans(query, bgps_in(query), lambda _: ANY_DATA, fresh)


def _unclaimed(reasoner: Reasoner, query: Query) -> dict[str, str]:
    """The prefixes of the user's files, for the names that the query has none for."""
    taken = set(query.prefixes.values())
    return {name: iri for name, iri in reasoner.prefixes.items() if iri not in taken}


def _sparql(reasoner: Reasoner, query: Query) -> str:
    if reasoner.opened.federation is None and not reasoner.planner.is_needed_for(query):
        return to_text(query)
    whole = describe_as_construct(query) if query.form == "DESCRIBE" else query
    fresh = fresh_variables(whole)
    if reasoner.opened.federation is not None:
        return _over_peers(reasoner, whole, fresh)
    plans = plans_for_any_data(reasoner, whole, fresh)
    text = to_text(renumbered(standalone(whole, plans, fresh), query))
    return _proviso(plans, query) + text


def _over_peers(reasoner: Reasoner, query: Query, fresh: Fresh) -> str:
    from reasoner.backends.peers.backend import Federated
    from reasoner.backends.peers.writer import with_services

    source = reasoner.source
    assert isinstance(source, Federated)
    equivalences = source.equivalences()
    renamed = [source.canonical_bgp(bgp, equivalences) for bgp in bgps_in(query)]
    plans = source.planner_for(equivalences).plans(query, renamed, lambda _: ANY_DATA, fresh)
    plans = [portable(plan, query.prefixes) for plan in plans]
    return _proviso(plans, query) + to_text(
        renumbered(with_services(source.federation, equivalences, query, plans, fresh), query)
    )


def _proviso(plans: Sequence[Plan], query: Query) -> str:
    names = sorted({name for plan in plans for name in assumed_literal_free(plan)})
    listed = ", ".join(term_text(NamedNode(name), query.prefixes) for name in names)
    return f"# Exact where no value of {listed} is a literal: a path cannot test for one.\n" if names else ""


def _datalog(reasoner: Reasoner, query: Query) -> str:
    from reasoner.backends.datalog.writer import to_datalog

    return to_datalog(reasoner.planner, query)


def _cypher(reasoner: Reasoner, query: Query) -> str:
    from reasoner.backends.cypher.writer import to_cypher
    from reasoner.readers.cypher.vocabulary import names_of

    return to_cypher(reasoner.planner, query, names_of(reasoner.prefixes))


TARGETS = {"sparql": _sparql, "datalog": _datalog, "cypher": _cypher}
