"""From the user's inputs to an ontology, a backend and an executor. Only here is a backend chosen."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pyoxigraph import Store

from reasoner.api.targets import Write, for_any_data, for_peers
from reasoner.backends.oxigraph.backend import Oxigraph
from reasoner.errors import ReasonerError
from reasoner.execution.backend import Backend
from reasoner.execution.equality import Equality
from reasoner.execution.executor import Executor
from reasoner.logic.notes import Note
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.ontology.horn import horn_part
from reasoner.optimizer.planner import Planner
from reasoner.readers.cypher.vocabulary import PrefixesAndNames
from reasoner.readers.data import Loaded, axiom_note, load_data
from reasoner.readers.documents import Sources
from reasoner.readers.files import PathLike, Progress
from reasoner.readers.ontology import read_ontology
from reasoner.utils.words import counted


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
    def sources(self) -> list[str]:
        """The arguments by which data is given."""
        return [
            name for name in ("data", "store", "endpoint", "peers", "bolt") if _is_given(getattr(self, name))
        ]

    @property
    def honours_same_as(self) -> bool:
        return self.same_as or self.canonical or self.peers is not None


@dataclass(frozen=True)
class Opened:
    executor: Executor
    prefixes: Mapping[str, str]
    description: str
    """Where the data is, for a person to read."""
    notes: Sequence[Note] = ()
    rewriting_notes: Sequence[Note] = ()
    """Those of the notes that hold for a printed rewriting too."""
    write: Write = for_any_data
    unmapped: Backend | None = None
    """The same data without its mappings, if it has any."""


def open_inputs(inputs: Inputs) -> Opened:
    opened = _open_data(inputs)
    return replace(
        opened, prefixes=PrefixesAndNames(opened.prefixes, opened.executor.planner.ontology, inputs.names)
    )


def _open_data(inputs: Inputs) -> Opened:
    given = inputs.sources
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
    return _open_local(inputs) if inputs.endpoint is None else _open_endpoint(inputs, inputs.endpoint)


def _open_local(inputs: Inputs) -> Opened:
    planner, data, loaded = _planner(inputs, inputs.ontology), _listed(inputs.data), Loaded({}, ())
    names = [Path(str(name)).name for name in data] if isinstance(inputs.data, list) else []
    description = ", ".join(names[:3]) + ", …" * (len(names) > 3) or "no other data"
    if inputs.store is not None:
        from reasoner.backends.oxigraph.folders import open_store, stored_prefixes

        folder = Path(inputs.store)
        store, is_ours, is_unchanging = open_store(folder), False, True
        loaded, description = Loaded(stored_prefixes(folder), ()), f"the store {folder.absolute().name}"
    elif len(data) == 1 and isinstance(data[0], Store):
        store, is_ours, is_unchanging = data[0], False, False
    else:
        store, is_ours, is_unchanging = Store(), True, True
        loaded = load_data(data, store, lenient=inputs.lenient, progress=inputs.progress)
    notes = [Note(text, inexact=True) for text in loaded.notes]
    if (text := axiom_note(store)) and not _is_ontology_too(data, inputs):
        notes.append(Note(text))
    if is_ours:
        store.extend(planner.ontology.triples)
    backend = Oxigraph(
        store,
        has_ontology=is_ours,
        is_unchanging=is_unchanging,
        prunes=inputs.simplify,
        allowed_services=inputs.allow_services,
    )
    merging = None
    if inputs.honours_same_as:
        from reasoner.backends.peers.backend import federation_of_one

        merging = federation_of_one(store, planner.ontology.triples, is_unchanging=is_unchanging)
    return Opened(
        _executor(inputs, planner, backend, merging), _prefixes(planner, loaded.prefixes), description, notes
    )


def _open_endpoint(inputs: Inputs, url: str) -> Opened:
    from reasoner.backends.endpoint.backend import SingleEndpoint
    from sparql.client.endpoint import Endpoint

    planner, endpoint = _planner(inputs, inputs.ontology), Endpoint(url)
    backend = SingleEndpoint(endpoint, planner.ontology.triples)
    return Opened(_executor(inputs, planner, backend), _prefixes(planner), endpoint.url)


def _open_peers(inputs: Inputs, path: PathLike) -> Opened:
    from reasoner.backends.peers.backend import Peers
    from reasoner.backends.peers.federation import Federation
    from reasoner.backends.peers.opening import open_federation
    from reasoner.readers.peers import read_peers

    system = read_peers(path)
    planner = _planner(inputs, [*system.ontology, *_listed(inputs.ontology)])
    federation, texts = open_federation(system, lenient=inputs.lenient, allow_partial=inputs.allow_partial)
    triples, notes = planner.ontology.triples, [Note(text, inexact=True) for text in texts]
    return Opened(
        _executor(inputs, planner, Peers(federation, triples)),
        {**_prefixes(planner), **system.prefixes},
        f"{counted(len(federation.peers), 'peer')} and {counted(len(federation.mappings), 'mapping')}",
        notes,
        rewriting_notes=notes,
        write=partial(for_peers, federation),
        unmapped=Peers(Federation(federation.peers, allow_partial=inputs.allow_partial), triples),
    )


def _open_bolt(inputs: Inputs, url: str) -> Opened:
    from reasoner.backends.cypher.backend import OverBolt
    from reasoner.backends.cypher.bolt import Bolt
    from reasoner.readers.cypher.names import GraphNames

    if inputs.honours_same_as:
        raise ReasonerError("owl:sameAs is not honoured on a property graph")
    bolt, planner = Bolt(url, inputs.database), _planner(inputs, inputs.ontology)
    names = GraphNames(planner.ontology, _prefixes(planner), inputs.names)
    return Opened(
        _executor(inputs, planner, OverBolt(bolt, names, planner.ontology.triples)), _prefixes(planner), url
    )


def _planner(inputs: Inputs, sources: Sources) -> Planner:
    ontology = read_ontology(sources, fetch_imports=inputs.fetch_imports)
    return Planner(horn_part(ontology), simplify=inputs.simplify)


def _executor(inputs: Inputs, planner: Planner, backend: Backend, merging: Backend | None = None) -> Executor:
    """`merging` shows the data in canonical names, where the backend itself cannot."""
    equality = None
    if inputs.honours_same_as:
        equality = Equality(planner, merging or backend, shows_canonical=inputs.canonical)
    return Executor(planner, backend, equality, inputs.allow_services)


def _prefixes(planner: Planner, of_data: Mapping[str, str] = {}) -> dict[str, str]:
    return {**STANDARD_PREFIXES, **of_data, **planner.ontology.prefixes}


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, list | tuple) and not value)


def _listed(sources: Sources) -> list[Any]:
    if sources is None:
        return []
    is_one = isinstance(sources, str | os.PathLike | Store) or hasattr(sources, "namespace_manager")
    return [sources] if is_one or not isinstance(sources, Iterable) else list(sources)


def _is_ontology_too(data: list[Any], inputs: Inputs) -> bool:
    def key(source: object) -> object:
        return os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)

    return bool(data) and set(map(key, data)) <= set(map(key, _listed(inputs.ontology)))
