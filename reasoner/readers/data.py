"""Data files into a store. RDF streams straight into Oxigraph; no triple passes through Python."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from pyoxigraph import NamedNode, Quad, RdfFormat, Store, parse

from reasoner.logic.vocabulary import OWL, RDFS, TYPE
from reasoner.readers.documents import Sources, first_that_parses, opened, parser, read_document
from reasoner.readers.files import File, PathLike, Progress, as_stream
from reasoner.readers.lenient import Salvage
from reasoner.readers.parsed import Document
from reasoner.readers.syntaxes import Reading, Syntax, detect

_AXIOM_PROPERTIES = {
    ("rdfs", RDFS): "subClassOf subPropertyOf domain range",
    ("owl", OWL): "equivalentClass equivalentProperty inverseOf propertyChainAxiom onProperty intersectionOf "
    "unionOf disjointWith disjointUnionOf propertyDisjointWith hasKey",
}
_AXIOM_CLASSES = """
    TransitiveProperty SymmetricProperty FunctionalProperty InverseFunctionalProperty ReflexiveProperty
    IrreflexiveProperty AsymmetricProperty AllDifferent AllDisjointClasses AllDisjointProperties
    NegativePropertyAssertion
"""
_BATCH = 10_000


@dataclass(frozen=True)
class Loaded:
    prefixes: Mapping[str, str]
    notes: Sequence[str]


def load_data(
    sources: Sources,
    store: Store,
    *,
    lenient: bool = False,
    progress: Progress | None = None,
    bulk: bool = False,
) -> Loaded:
    """Add the sources to the store. A file with an error adds nothing.

    `lenient` skips bad lines and counts them. `progress` gets a file's name, the bytes read and its
    size. `bulk` suits a store on disk: each file is checked first, then written with no transaction.
    """
    prefixes: dict[str, str] = {}
    notes: list[str] = []
    for source in list(opened(sources)):
        if isinstance(source, Store):
            if source is not store:
                _add_in_batches(iter(source), store)
                for name in source.named_graphs():
                    store.add_graph(name)
            continue
        if isinstance(source, File) and not isinstance(readings := detect(source), Syntax):
            document = _stream(source, readings, store, lenient, progress, bulk)
        else:
            document = read_document(source)
            store.extend(document.quads)
        prefixes = {**document.prefixes, **prefixes}
        notes += document.notes
    return Loaded(prefixes, tuple(notes))


def read_quads(path: PathLike) -> tuple[list[Quad], dict[str, str]]:
    """The quads and prefixes of one file, in any syntax."""
    document = read_document(File.at(path))
    return list(document.quads), dict(document.prefixes)


def axiom_note(store: Store) -> str | None:
    """The note for a store of data that holds axioms, which are not reasoned with there."""
    probes: list[tuple[str, str, NamedNode | None]] = [
        (f"{prefix}:{name}", namespace + name, None)
        for (prefix, namespace), names in _AXIOM_PROPERTIES.items()
        for name in names.split()
    ]
    probes += [(f"owl:{name}", TYPE, NamedNode(OWL + name)) for name in _AXIOM_CLASSES.split()]
    found = [
        label
        for label, predicate, value in probes
        if next(store.quads_for_pattern(None, NamedNode(predicate), value), None) is not None
    ]
    if not found:
        return None
    return (
        f"The data holds axioms ({', '.join(found[:3])}), which count only as data there. "
        "To reason with them, give their file as an ontology."
    )


def _add_in_batches(quads: Iterator[Quad], store: Store) -> None:
    while batch := list(islice(quads, _BATCH)):
        store.extend(batch)


def _stream(
    file: File, readings: list[Reading], store: Store, lenient: bool, progress: Progress | None, bulk: bool
) -> Document:
    def load(reading: Reading) -> Document:
        if bulk:
            deque(parser(file, reading), maxlen=0)
        stream = as_stream(reading.chunks(file, progress))
        (store.bulk_load if bulk else store.load)(stream, reading.format, base_iri=file.base)
        return Document(file.name, (), _opening_prefixes(file, reading))

    # The parsers for XML and JSON cannot pick up again after an error.
    if not lenient or readings[0].format in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        return first_that_parses(file, readings, load)
    for reading in readings:
        with suppress(SyntaxError, MemoryError):
            return load(reading)
    salvage = Salvage(file, readings, progress)
    _add_in_batches(salvage.quads(), store)
    return Document(file.name, (), _opening_prefixes(file, salvage.reading), salvage.notes())


def _opening_prefixes(file: File, reading: Reading) -> dict[str, str]:
    """The prefixes at the start of a file, read again, since `Store.load` does not report them."""
    if reading.format == RdfFormat.N_QUADS:
        return {}
    quads = parse(next(iter(reading.chunks(file, None)), b""), reading.format, base_iri=file.base)
    with suppress(SyntaxError):
        next(quads, None)
    first = quads.prefixes  # Those of XML go out of scope at the end.
    with suppress(SyntaxError):
        deque(quads, maxlen=0)
    return first | quads.prefixes
