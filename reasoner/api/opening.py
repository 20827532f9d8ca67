"""From the user's choice of inputs to an ontology and a source of data."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyoxigraph import Store

from reasoner.api.notes import Note
from reasoner.backends.oxigraph.reifiers import WithEdgeProperties
from reasoner.errors import ReasonerError
from reasoner.execution.backend import Source
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.ontology.horn import horn_part
from reasoner.optimizer.planner import Planner
from reasoner.readers.cypher.vocabulary import PrefixesAndNames
from reasoner.readers.data import Loaded, axiom_note, load_data
from reasoner.readers.documents import Sources
from reasoner.readers.files import PathLike, Progress
from reasoner.readers.ontology import read_ontology

if TYPE_CHECKING:
    from reasoner.backends.peers.federation import Federation


@dataclass(frozen=True)
class Inputs:
    """The arguments of `KnowledgeBase`, which describes them."""

    ontology: Sources = None
    data: Sources = None
    store: PathLike | None = None
    endpoint: str | None = None
    peers: PathLike | None = None
    bolt: str | None = None
    database: str | None = None
    names: PathLike | None = None
    same_as: bool = False
    canonical: bool = False
    lenient: bool = False
    fetch_imports: bool = False
    allow_partial: bool = False
    allow_services: Collection[str] = ()
    progress: Progress | None = None
    simplify: bool = True
    """False turns off every step that only makes plans faster."""

    def __post_init__(self) -> None:
        for name in ("store", "peers", "names", "endpoint", "bolt"):
            value, is_url = getattr(self, name), name in ("endpoint", "bolt")
            if not isinstance(value, str | None if is_url else str | os.PathLike | None):
                raise ReasonerError(
                    f"{name} takes one {'URL' if is_url else 'path'}, not {type(value).__name__}"
                )

    @property
    def honours_same_as(self) -> bool:
        return self.same_as or self.canonical or self.peers is not None


@dataclass(frozen=True)
class Opened:
    source: Source
    prefixes: Mapping[str, str]
    notes: list[Note] = field(default_factory=list)
    stores: list[Store] | None = None
    """All the data, if it is local."""
    unchanging: bool = False
    federation: Federation | None = None
    """For peers."""


def open_inputs(inputs: Inputs) -> Opened:
    opened = _open_data(inputs)
    vocabulary = PrefixesAndNames(opened.prefixes, opened.source.planner.ontology, inputs.names)
    return replace(opened, prefixes=vocabulary)


def _open_data(inputs: Inputs) -> Opened:
    ways = ("data", "store", "endpoint", "peers", "bolt")
    given = [name for name in ways if _is_given(getattr(inputs, name))]
    if len(given) > 1:
        raise ReasonerError(f"give the data in one way only, not as both {given[0]} and {given[1]}")
    if inputs.allow_partial and given in (["endpoint"], ["bolt"]):
        raise ReasonerError(
            "partial answers are for peers only: if the one server fails, no data is left to answer from"
        )
    if inputs.bolt is not None:
        return _open_bolt(inputs, inputs.bolt)
    if inputs.database is not None:
        raise ReasonerError("a database is chosen at a Bolt address, and none is given")
    if inputs.peers is not None:
        return _open_peers(inputs, inputs.peers)
    planner = _planner(inputs, inputs.ontology)
    if inputs.endpoint is None:
        return _open_local(inputs, planner)
    from reasoner.backends.endpoint.backend import Remote
    from sparql.client.endpoint import Endpoint

    remote = Remote(
        planner,
        Endpoint(inputs.endpoint),
        same_as=inputs.honours_same_as,
        canonical=inputs.canonical,
        allowed_services=inputs.allow_services,
    )
    return Opened(remote, _prefixes(planner))


def _open_bolt(inputs: Inputs, url: str) -> Opened:
    from reasoner.backends.cypher.backend import OverBolt
    from reasoner.backends.cypher.bolt import Bolt
    from reasoner.readers.cypher.names import GraphNames

    if inputs.honours_same_as:
        raise ReasonerError("owl:sameAs is not honoured on a property graph")
    bolt, planner = Bolt(url, inputs.database), _planner(inputs, inputs.ontology)
    names = GraphNames(planner.ontology, _prefixes(planner), inputs.names)
    return Opened(OverBolt(planner, bolt, names, allowed_services=inputs.allow_services), _prefixes(planner))


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, list | tuple) and not value)


def _planner(inputs: Inputs, ontology: Sources) -> Planner:
    return Planner(
        horn_part(read_ontology(ontology, fetch_imports=inputs.fetch_imports)), simplify=inputs.simplify
    )


def _prefixes(planner: Planner, of_data: Mapping[str, str] = {}) -> dict[str, str]:
    return {**STANDARD_PREFIXES, **of_data, **planner.ontology.prefixes}


def _open_local(inputs: Inputs, planner: Planner) -> Opened:
    data = _listed(inputs.data)
    loaded = Loaded({}, ())
    if inputs.store is not None:
        from reasoner.backends.oxigraph.folders import open_store, stored_prefixes

        store, is_ours, unchanging = open_store(Path(inputs.store)), False, True
        loaded = Loaded(stored_prefixes(Path(inputs.store)), ())
    elif len(data) == 1 and isinstance(data[0], Store):
        store, is_ours, unchanging = data[0], False, False
    else:
        store, is_ours, unchanging = Store(), True, True
        loaded = load_data(data, store, lenient=inputs.lenient, progress=inputs.progress)
    notes = [Note(text, inexact=True) for text in loaded.notes]
    if (text := axiom_note(store)) and not _is_ontology_too(data, inputs):
        notes.append(Note(text))
    if is_ours:
        store.extend(planner.ontology.triples)
    direct = WithEdgeProperties(
        planner, store, has_ontology=is_ours, unchanging=unchanging, allowed_services=inputs.allow_services
    )
    source: Source = direct
    if inputs.honours_same_as:
        from reasoner.execution.equality import WithEquality

        source = WithEquality(direct, canonical=inputs.canonical)
    return Opened(source, _prefixes(planner, loaded.prefixes), notes, [store], unchanging)


def _listed(sources: Sources) -> list[Any]:
    if sources is None:
        return []
    is_one = isinstance(sources, str | os.PathLike | Store) or hasattr(sources, "namespace_manager")
    return [sources] if is_one or not isinstance(sources, Iterable) else list(sources)


def _is_ontology_too(data: list[Any], inputs: Inputs) -> bool:
    def key(source: object) -> object:
        return os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)

    return bool(data) and set(map(key, data)) <= set(map(key, _listed(inputs.ontology)))


def _open_peers(inputs: Inputs, path: PathLike) -> Opened:
    from reasoner.backends.peers.backend import Federated
    from reasoner.backends.peers.federation import Federation
    from reasoner.readers.peers import read_peers

    system = read_peers(path)
    planner = _planner(inputs, [*system.ontology, *_listed(inputs.ontology)])
    federation = Federation.open(system, lenient=inputs.lenient, allow_partial=inputs.allow_partial)
    source = Federated(
        planner, federation, canonical=inputs.canonical, allowed_services=inputs.allow_services
    )
    notes = [Note(text, inexact=True) for text in federation.notes]
    stores = [peer.source for peer in federation.peers if isinstance(peer.source, Store)]
    is_local = len(stores) == len(federation.peers)
    prefixes = {**_prefixes(planner), **system.prefixes}
    return Opened(source, prefixes, notes, stores if is_local else None, is_local, federation)
