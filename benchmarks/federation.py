"""What a selective query over three large endpoints moves.

Three Oxigraph servers on loopback hold films, casts and people in three vocabularies. The query
joins all three, through a mapping that invents a node and through owl:sameAs links. Every request
counts, those that probe the peers and read their links included.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack

from pyoxigraph import NamedNode

from benchmarks.answers import Mismatch
from benchmarks.engines.oxigraph import oxigraph_server
from benchmarks.measures import Measure, Outcome
from benchmarks.settings import Settings
from reasoner.backends.peers.federation import Federation
from reasoner.backends.peers.peer import Peer
from reasoner.plan.formulas import all_of
from reasoner.plan.triples import triple_atom
from reasoner.readers.mappings import read_construct
from sparql.client.endpoint import Endpoint
from sparql.oxigraph.engine import run
from sparql.syntax.parser import parse
from sparql.syntax.tree import TriplePattern
from sparql.syntax.walk import find, map_terms

EX = "http://example.org/"
TRIPLES = 300_000
FILMS_PER_DIRECTOR, CAST, LINKS = 25, 3, 100
DIRECTOR = 1
MAPPING = "CONSTRUCT { ?film :starring [ :artist ?person ] } WHERE { ?film :actor ?person }"
QUERY = f"""SELECT DISTINCT ?title ?name {{
    ?person :name ?name ; :born ?year .
    ?film :starring ?role ; :title ?title ; :director :d{DIRECTOR} . ?role :artist ?person }}"""


def films(size: int) -> Iterator[str]:
    for n in range(size // 3):
        yield f':f{n} a :Film ; :title "film {n}" ; :director :d{n // FILMS_PER_DIRECTOR} .'


def casts(size: int) -> Iterator[str]:
    """The first people have another name here."""
    for n in range(size - LINKS):
        person = n % (size // 3)
        yield f":f{n // CAST} :actor :{'alias' if person < LINKS else 'p'}{person} ."
    for n in range(LINKS):
        yield f":alias{n} <http://www.w3.org/2002/07/owl#sameAs> :p{n} ."


def people(size: int) -> Iterator[str]:
    for n in range(size // 3):
        yield f':p{n} a :Person ; :name "person {n}" ; :born {1900 + n % 100} .'


def measure(settings: Settings) -> Outcome:
    size = TRIPLES // 10 if settings.quick else TRIPLES
    with ExitStack() as stack:
        peers = []
        for source in (films, casts, people):
            url = stack.enter_context(oxigraph_server("\n".join([f"@prefix : <{EX}> .", *source(size)])))
            peers.append(Peer(source.__name__, Endpoint(url, name=source.__name__)))
        federation = Federation(peers, read_construct(MAPPING, {"": EX}, "the benchmark").mappings)
        query = parse(QUERY, prefixes={"": EX})
        start = time.perf_counter()
        equivalences = federation.equivalences()
        query = map_terms(query, lambda t: equivalences.canonical(t) if isinstance(t, NamedNode) else t)
        atoms = map(triple_atom, find(query, TriplePattern))
        rows = list(run(federation.gather([all_of(atoms)], equivalences).store, query))
        seconds = time.perf_counter() - start
        requests, moved = federation.traffic()
    first = DIRECTOR * FILMS_PER_DIRECTOR * CAST
    expected = {(f"film {n // CAST}", f"person {n}") for n in range(first, first + FILMS_PER_DIRECTOR * CAST)}
    if {(title.value, name.value) for title, name in rows} != expected:
        raise Mismatch("the federated query gave wrong rows")
    triples = 3 * size
    measures = [
        Measure("Requests", requests, at_most=29, remark=f"for {len(rows)} answers"),
        Measure("Data moved", 100 * moved / triples, "%", 1, f"{moved:,} rows of {triples:,} triples"),
        Measure("Time", seconds, "s"),
    ]
    return Outcome(measures, {"triples": triples, "answers": len(rows), "rows_moved": moved})
