"""A drawing of the first levels of the canonical model, which the oracle's chase builds on a few facts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, islice
from typing import Any

from pyoxigraph import BlankNode, NamedNode, Quad, Store

from reasoner.errors import LimitExceeded
from reasoner.execution.backend import Lookup
from reasoner.explain.document import Arrow, Drawing, Figure, Section, Vertex, first_of
from reasoner.explain.module import Module
from reasoner.explain.names import Names
from reasoner.logic.concepts import TOP, And, Concept, Named, OneOf, Or, Some
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.axioms import Axiom, ClassInclusion
from reasoner.ontology.rules import FreshConcept, RightExistential
from reasoner.utils.graphs import reachable

DEPTH = 2
FACTS = 8
SEEDS = 4
NODES = 20
CHASED_FACTS = 20_000
_TYPE = NamedNode(TYPE)
_EXAMPLE = "urn:ontopath:example:"


def model(module: Module, stated: Lookup, names: Names) -> Section:
    facts = _sample(module, stated)
    origin = "a few stated facts" if facts else "one made-up individual for each existential axiom"
    draw = partial(_drawing, module.axioms, facts or list(_made_up(module)), origin, names)
    lead = "The facts with all that the axioms add to them. A certain answer is a match in this model."
    return Section("canonical_model", "Canonical model", [Figure(draw)], lead)


def _sample(module: Module, stated: Lookup) -> list[Quad]:
    """A few stated facts about the module's classes and properties, each with some of its neighbours."""
    classes = [name for name in module.classes if not isinstance(name, FreshConcept)]
    kinds: list[Any] = [(_TYPE, NamedNode(name)) for name in classes]
    kinds += [(NamedNode(name), None) for name in sorted(module.properties - {TYPE})]

    def matching(subject: Any, predicate: Any, value: Any) -> list[Quad]:
        found = (quad for quad, _ in stated(subject, predicate, value))
        return sorted(islice(found, 100), key=str)

    def neighbours(fact: Quad) -> Iterator[Quad]:
        ends = [fact.subject] if fact.predicate == _TYPE else [fact.subject, fact.object]
        for end in ends:
            around = matching(end, None, None) if isinstance(end, NamedNode | BlankNode) else []
            for quad in [*around, *matching(None, None, end)]:
                if (quad.predicate, quad.object if quad.predicate == _TYPE else None) in wanted:
                    yield quad

    wanted = set(kinds)
    facts: dict[Quad, None] = {}
    for kind in kinds:
        for seed in matching(None, *kind)[:1]:
            near = [seed, *islice((quad for quad in neighbours(seed) if quad != seed), 3)]
            facts |= dict.fromkeys(near)
        if len(facts) >= FACTS:
            break
    return list(facts)


def _made_up(module: Module) -> Iterator[Quad]:
    """Facts that make an instance of the left side of each of the first existential axioms."""
    sources = {source for rule, source in module.rules if isinstance(rule, RightExistential)}
    axioms = (a for a in module.axioms if isinstance(a, ClassInclusion) and a.source in sources)
    numbers = count(1)

    def individual() -> NamedNode:
        return NamedNode(f"{_EXAMPLE}a{next(numbers)}")

    def instance(node: NamedNode, concept: Concept) -> Iterator[Quad]:
        match concept:
            case Named(name) if concept != TOP:
                yield Quad(node, _TYPE, NamedNode(name))
            case And(parts) | Or(parts):
                for part in parts if isinstance(concept, And) else parts[:1]:
                    yield from instance(node, part)
            case Some(role, filler):
                is_named = isinstance(filler, OneOf) and isinstance(filler.members[0], NamedNode)
                other: Any = filler.members[0] if isinstance(filler, OneOf) and is_named else individual()
                subject, value = (other, node) if role.inverse else (node, other)
                yield Quad(subject, NamedNode(role.name), value)
                yield from instance(other, filler)

    for concept in islice(dict.fromkeys(axiom.sub for axiom in axioms), SEEDS):
        yield from instance(individual(), concept)


def _drawing(axioms: Sequence[Axiom], facts: list[Quad], origin: str, names: Names) -> Drawing:
    if not facts:
        return Drawing([], [], "No fact is at hand, and no axiom that this query needs makes an individual.")
    from reasoner.oracle import Oracle

    store = Store()
    store.extend(facts)
    ontology = Ontology(list(dict.fromkeys(axiom.source for axiom in axioms)))
    try:
        quads = list(Oracle(ontology, store, max_size=CHASED_FACTS).materialize(depth=DEPTH))
    except LimitExceeded as error:
        return Drawing([], [], f"The model is too large to draw: {error}.")
    return _picture(set(facts), quads, origin, names)


def _picture(facts: set[Quad], quads: list[Quad], origin: str, names: Names) -> Drawing:
    classes: dict[Any, list[str]] = defaultdict(list)
    edges: dict[Any, dict[Any, list[Quad]]] = defaultdict(lambda: defaultdict(list))
    for quad in sorted(quads, key=lambda quad: (quad not in facts, str(quad.predicate), str(quad.object))):
        if quad.predicate == _TYPE:
            classes[quad.subject].append(names.text(quad.object))
        else:
            edges[quad.subject][quad.object].append(quad)
            edges[quad.object].setdefault(quad.subject, [])
    named = {fact.subject for fact in facts} | {fact.object for fact in facts if fact.predicate != _TYPE}
    nodes = list(reachable(sorted(named, key=str), lambda node: edges[node]))
    numbers = {node: number for number, node in enumerate(nodes[:NODES])}
    unnamed = {node for node in numbers if isinstance(node, BlankNode) and node not in named}

    def vertex(node: Any) -> Vertex:
        name = "[]" if isinstance(node, BlankNode) else names.text(node)
        if name.startswith("<"):
            name = re.split("[/#:]", node.value.rstrip("/#"))[-1]
        lines = [name] * (node not in unnamed) + first_of(classes[node], str, 3)
        return Vertex("\n".join(lines), "unnamed" if node in unnamed else "titled")

    def arrow(subject: Any, value: Any, found: list[Quad]) -> Arrow:
        kind = "unnamed" if unnamed & {subject, value} else "derived" * facts.isdisjoint(found)
        upwards = " upwards" * (subject in unnamed and numbers[value] < numbers[subject])
        label = "\n".join(first_of(found, lambda quad: names.text(quad.predicate), 3))
        return Arrow(numbers[subject], label, numbers[value], kind + upwards)

    arrows = [arrow(s, o, found) for s in numbers for o, found in edges[s].items() if found and o in numbers]
    cut = f" These are the first {NODES} of {len(nodes):,} nodes." * (len(nodes) > NODES)
    caption = (
        f"The chase of {origin}, to depth {DEPTH}. Dashed nodes are unnamed; blue edges are derived.{cut}"
    )
    return Drawing(list(map(vertex, numbers)), arrows, caption, downwards=True)
