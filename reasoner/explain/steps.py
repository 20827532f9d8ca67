"""The sections of an explanation, in the order of the pipeline."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from reasoner.backends.oxigraph.backend import Embedded
from reasoner.backends.peers.backend import Federated
from reasoner.errors import LimitExceeded, ReasonerError
from reasoner.explain import ontology, outcome
from reasoner.explain.algorithm_2 import algorithm_2
from reasoner.explain.automata import automata
from reasoner.explain.bgps import c2rpqs, query_atoms, tree_witnesses
from reasoner.explain.document import Section, listing
from reasoner.explain.model import model
from reasoner.explain.module import Module
from reasoner.explain.names import Names
from reasoner.explain.trace import Traced, Tracer
from reasoner.logic.short_names import ShortNames
from reasoner.ontology.profile import Profile
from reasoner.optimizer.planner import PURE_ATOMS, RUN_ATOMS, Setting
from reasoner.rewriting.signature import EdgeProperties, NoEdgeProperties
from sparql.algebra.describe import describe_as_construct
from sparql.algebra.scopes import bgps_in
from sparql.syntax.tree import Query

if TYPE_CHECKING:
    from reasoner.api.reasoner import Reasoner

MOST_UNFOLDED = 10_000


def steps(reasoner: Reasoner, query: Query, unfold: int) -> Iterator[Section]:
    if not isinstance(unfold, int) or not 0 <= unfold <= MOST_UNFOLDED:
        raise ReasonerError(f"unfold takes a number of queries from 0 to {MOST_UNFOLDED:,}, not {unfold!r}")
    whole = describe_as_construct(query) if query.form == "DESCRIBE" else query
    names = Names(ShortNames(reasoner.ontology, {**reasoner.prefixes, **query.prefixes}))
    tracer, traced = _for_any_data(reasoner, whole)
    module = Module(tracer, traced)
    profile = Profile.of(module.axioms)
    yield query_atoms(traced, names)
    if notes := reasoner.notes(query, any_data=not _has_data(reasoner)):
        yield Section(
            "notes", "Notes", [listing("about_this_query", "note", notes, lambda note: [note.text])]
        )
    yield ontology.normal_form(tracer, module, names)
    yield ontology.harmlessness(profile, names)
    yield ontology.saturation(module, names)
    yield model(module, reasoner.opened.stores or (), names)
    yield tree_witnesses(tracer, traced, names)
    yield c2rpqs(traced, names)
    yield automata(traced, names)
    if unfold:
        yield algorithm_2(traced, profile, unfold, names)
    yield outcome.sparql(reasoner, query, traced, names)
    source = reasoner.source
    if isinstance(source, Federated):
        yield outcome.peers(source, whole, names)
    elif isinstance(source, Embedded) and _has_data(reasoner):
        # With tests on edges, the source plans in another way.
        with suppress(NoEdgeProperties):
            yield outcome.on_data(tracer.run(source.setting), names)
    yield from ontology.glossary(names)


def _has_data(reasoner: Reasoner) -> bool:
    inputs = reasoner.inputs
    return inputs.data not in (None, [], ()) or any(
        (inputs.store, inputs.endpoint, inputs.peers, inputs.bolt)
    )


def _for_any_data(reasoner: Reasoner, query: Query) -> tuple[Tracer, list[Traced]]:
    """The plans that `rewrite` prints. If those are past a limit, the smaller ones that use stages."""

    def within(atoms: int) -> tuple[Tracer, list[Traced]]:
        tracer, setting = _tracer(reasoner, query), Setting(EdgeProperties(), largest=atoms)
        return tracer, tracer.run(lambda _: setting)

    try:
        return within(PURE_ATOMS)
    except LimitExceeded:
        return within(RUN_ATOMS)


def _tracer(reasoner: Reasoner, query: Query) -> Tracer:
    source, found, planner = reasoner.source, bgps_in(query), reasoner.planner
    if isinstance(source, Federated):
        equivalences = source.equivalences()
        found = [source.canonical_bgp(bgp, equivalences) for bgp in found]
        planner = source.planner_for(equivalences)
    return Tracer(planner.ontology, query, found, simplify=planner.simplify)
