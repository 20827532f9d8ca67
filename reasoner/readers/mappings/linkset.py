"""Linksets: RDF in which each triple is a correspondence."""

from collections import Counter

from pyoxigraph import NamedNode

from reasoner.logic.mappings import Correspondences
from reasoner.logic.vocabulary import OWL, TYPE
from reasoner.readers.mappings.graph import TripleIndex
from reasoner.readers.mappings.pairs import PREDICATES, Collector, local_name

_VOID = "http://rdfs.org/ns/void#"
_HEADERS = {OWL + "Ontology", _VOID + "Linkset", _VOID + "Dataset"}


def read_linkset(graph: TripleIndex, file: str) -> Correspondences:
    collector = Collector()
    others: Counter[str] = Counter()
    for subject, properties in graph.nodes.items():
        for predicate, values in properties.items():
            if predicate in PREDICATES:
                for value in values:
                    _read_link(graph, subject, predicate, value, file, collector)
            elif predicate != TYPE and isinstance(subject, NamedNode) and not graph.types(subject) & _HEADERS:
                others.update(predicate for value in values if isinstance(value, NamedNode))
    for predicate, count in sorted(others.items()):
        triples = f"{count} triples" if count > 1 else "1 triple"
        collector.skip(f"{file}: {triples} with <{predicate}>", "it is no equivalence or inclusion")
    return collector.result()


def _read_link(
    graph: TripleIndex, first: object, predicate: str, second: object, file: str, collector: Collector
) -> None:
    names = (local_name(end.value) if isinstance(end, NamedNode) else "…" for end in (first, second))
    source = f"{file}: " + f" {local_name(predicate)} ".join(names)
    if not (isinstance(first, NamedNode) and isinstance(second, NamedNode)):
        collector.skip(source, "both ends must be IRIs; class expressions belong in an ontology")
        return
    direction, kind = PREDICATES[predicate]
    declared = graph.kinds(first, second)
    collector.add_names(
        first, second, direction, kind or (declared.pop() if len(declared) == 1 else None), source
    )
