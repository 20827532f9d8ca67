"""A property graph, seen as RDF.

A label is a class, and a node without one is an owl:Thing. A relationship is a triple, and so is each value
of a node's property. The properties of a relationship are those of a reifier in a graph of their own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Quad, Triple

from reasoner.backends.cypher.bolt import Run
from reasoner.backends.cypher.text import among, any_name, quoted
from reasoner.backends.cypher.values import literal, members
from reasoner.errors import ReasonerError
from reasoner.logic.edges import EDGE_GRAPH, REIFIES
from reasoner.logic.vocabulary import THING, TYPE
from reasoner.optimizer.catalog import Catalog
from reasoner.readers.cypher.names import GraphNames, Use
from reasoner.rewriting.facts import Pair

_TYPE, _THING = NamedNode(TYPE), NamedNode(THING)


@dataclass(frozen=True)
class Schema(Catalog):
    """The names that a graph uses. `keys` are those of nodes."""

    labels: frozenset[str]
    types: frozenset[str]
    keys: frozenset[str]
    names: GraphNames = field(compare=False)
    is_known = has_edge_properties = True

    def name(self, use: Use, iri: str) -> str | None:
        """None where the graph has nothing for the IRI. Only then is a clash of names harmless."""
        present = {Use.LABEL: self.labels, Use.TYPE: self.types, Use.KEY: self.keys}[use]
        if self.names.spelling(use, iri) not in present:
            return None
        name = self.names.name(use, iri)
        if use is Use.TYPE and self.name(Use.KEY, iri):
            raise ReasonerError(
                f"{name!r} is both a relationship type and a property key: "
                "give one of them another IRI under [types] or [properties] in a --names file"
            )
        return name

    def has_instances(self, name: str) -> bool:
        return name == THING or self.name(Use.LABEL, name) is not None

    def has_edges(self, predicate: str) -> bool:
        return predicate == TYPE or self.name(Use.TYPE, predicate) is not None or self.has_literals(predicate)

    def has_literals(self, predicate: str) -> bool:
        return self.name(Use.KEY, predicate) is not None


class PropertyGraph:
    """A graph in a database, as one transaction sees it."""

    def __init__(self, run: Run, names: GraphNames) -> None:
        self.run = run
        self.names = names
        self.node = cache(self._node)
        self.pairs = cache(self._pairs)

    def rows(self, clauses: str, columns: Sequence[str]) -> list[list[Any]]:
        """The rows of a query. They are sent as one record, which the driver reads several times faster."""
        found: list[list[Any]] = self.run(f"{clauses}\nRETURN collect([{', '.join(columns)}])")[0][0]
        return found

    @cached_property
    def schema(self) -> Schema:
        def column(text: str) -> frozenset[str]:
            return frozenset(row[0] for row in self.run(text))

        return Schema(
            column("CALL db.labels()"),
            column("CALL db.relationshipTypes()"),
            column("MATCH (n) UNWIND keys(n) AS k RETURN DISTINCT k"),
            self.names,
        )

    def identity(self, node: str) -> str:
        """A Cypher expression for a text that identifies the node. `self.node` turns that into a term."""
        unnamed = f"'_' + elementId({node})"
        key = self.names.key
        return unnamed if key is None else f"coalesce(':' + toString({node}.{quoted(key)}), {unnamed})"

    def _node(self, identity: str) -> NamedNode | BlankNode:
        if identity[0] == ":":
            return self.names.node(identity[1:])
        return BlankNode("n" + re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", identity[1:]))

    def require_unique_keys(self) -> None:
        if (name := self.names.key) is None:
            return
        key = f"n.{quoted(name)}"
        if self.run(f"MATCH (n) WHERE NOT ({key} IS :: STRING OR {key} IS :: INTEGER) RETURN 1 LIMIT 1"):
            raise ReasonerError(f"the key {name!r} must be a string or an integer at every node that has it")
        keyed = f"MATCH (n) WHERE {key} IS NOT NULL WITH toString({key}) AS k, count(*) AS c"
        if shared := self.run(f"{keyed} WHERE c > 1 RETURN k LIMIT 1"):
            raise ReasonerError(f"the key {name!r} does not tell nodes apart: several have {shared[0][0]!r}")

    def has_nodes(self, keys: set[str]) -> bool:
        if not keys:
            return True
        found = self.run(f"MATCH (n) WHERE {among('n', self.names.key or '', sorted(keys))} RETURN count(n)")
        return bool(found[0][0] == len(keys))

    def instances(self, classes: set[str]) -> Iterator[Quad]:
        kinds = {name: NamedNode(iri) for iri in classes if (name := self.schema.name(Use.LABEL, iri))}
        if kinds:
            nodes = f"MATCH (n{any_name(sorted(kinds))})"
            for node, labels in self.rows(nodes, [self.identity("n"), "labels(n)"]):
                yield from (Quad(self.node(node), _TYPE, kinds[name]) for name in labels if name in kinds)

    def triples(self, predicate: str) -> Iterator[Quad]:
        iri = NamedNode(predicate)
        pairs: list[Any] = self.pairs(predicate)
        return (Quad(subject, iri, value) for subject, value in pairs)

    def _pairs(self, predicate: str) -> list[Pair]:
        a, b = map(self.identity, "ab")
        found: list[Pair] = []
        if predicate == TYPE:
            for node, labels in self.rows("MATCH (a)", [a, "labels(a)"]):
                found += ((self.node(node), kind) for kind in self._classes(labels))
        if name := self.schema.name(Use.TYPE, predicate):
            ends = self.rows(f"MATCH (a)-[:{quoted(name)}]->(b)", [a, b])
            found += ((self.node(start), self.node(end)) for start, end in ends)
        if name := self.schema.name(Use.KEY, predicate):
            key = f"a.{quoted(name)}"
            for node, value in self.rows(f"MATCH (a) WHERE {key} IS NOT NULL", [a, key]):
                found += ((self.node(node), literal(member)) for member in members(value))
        return list(dict.fromkeys(found))

    def everything(self, *, with_reifiers: bool) -> Iterator[Quad]:
        a, b = map(self.identity, "ab")
        for node, labels, properties in self.rows("MATCH (a)", [a, "labels(a)", "properties(a)"]):
            yield from (Quad(self.node(node), _TYPE, kind) for kind in self._classes(labels))
            yield from (Quad(self.node(node), *pair) for pair in self._values(properties))
        own = "properties(e)" if with_reifiers else "null"
        for start, name, end, properties in self.rows("MATCH (a)-[e]->(b)", [a, "type(e)", b, own]):
            edge = Triple(self.node(start), NamedNode(self.names.iri(Use.TYPE, name)), self.node(end))
            yield Quad(edge.subject, edge.predicate, edge.object)
            if properties:
                reifier = BlankNode()
                yield Quad(reifier, REIFIES, edge, EDGE_GRAPH)
                yield from (Quad(reifier, *pair, EDGE_GRAPH) for pair in self._values(properties))

    def _classes(self, labels: list[str]) -> list[NamedNode]:
        return [NamedNode(self.names.iri(Use.LABEL, label)) for label in labels] or [_THING]

    def _values(self, properties: dict[str, Any]) -> Iterator[tuple[NamedNode, Any]]:
        for key, value in properties.items():
            predicate = NamedNode(self.names.iri(Use.KEY, key))
            yield from ((predicate, literal(member)) for member in members(value))
