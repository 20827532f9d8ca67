"""The class expressions of an ontology, by the nodes that its triples have for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from pyoxigraph import BlankNode, NamedNode

from reasoner.logic.concepts import Concept
from reasoner.logic.expressions import as_range
from reasoner.logic.ontology import Ontology
from reasoner.readers.owl_expressions import Node, Unreadable
from reasoner.readers.owl_statements import StatementReader
from sparql.syntax.tree import Constant, TriplePattern


class OwnExpressions:
    def __init__(self, ontology: Ontology) -> None:
        self._ontology = ontology
        reader = StatementReader()
        reader.add("ontology", ontology.triples)
        reader.find_datatypes()
        self.graph = reader.graph
        self.described_classes: list[Constant] = [
            node
            for node in self.graph.constructors
            if isinstance(node, NamedNode) and node.value in ontology.classes
        ]
        """The named classes that are described as a blank node would be, as in `:A owl:unionOf (:B :C)`."""

    def fitting(self, description: Iterable[TriplePattern]) -> dict[Constant, Concept]:
        """The expressions that have each predicate of the triples, and each object that is an IRI."""
        needed = {(t.predicate, t.object if isinstance(t.object, NamedNode) else None) for t in description}
        return {node: concept for node, concept in self._concepts.items() if needed <= self._features[node]}

    @cached_property
    def _concepts(self) -> dict[Constant, Concept]:
        found: dict[Constant, Concept] = {}
        blanks: list[Constant] = [node for node in self.graph.constructors if isinstance(node, BlankNode)]
        for node in blanks + self.described_classes:
            try:
                concept = self.graph.concept(node)
            except Unreadable:
                continue  # A statement that uses it is left out, with a note.
            if as_range(concept) is None:
                found[node] = concept
        return found

    @cached_property
    def _features(self) -> dict[Node, set[tuple[Node, Node | None]]]:
        found: dict[Node, set[tuple[Node, Node | None]]] = defaultdict(set)
        for quad in self._ontology.triples:
            if quad.subject in self._concepts:
                found[quad.subject] |= {(quad.predicate, quad.object), (quad.predicate, None)}
        return found
