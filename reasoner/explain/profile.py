"""The profile of an ontology: its fragment, the classes that need a stage, and the axioms left out."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from reasoner.errors import LimitExceeded
from reasoner.explain.document import (
    Block,
    Cell,
    Explanation,
    Field,
    Listing,
    Parts,
    Remark,
    Section,
    first_of,
    listing,
)
from reasoner.explain.names import Names
from reasoner.explain.ontology import GLOSSED, glossary, verdict
from reasoner.logic.short_names import ShortNames
from reasoner.logic.vocabulary import NOTHING, THING
from reasoner.ontology.horn import HornOntology
from reasoner.ontology.linear import Feature
from reasoner.ontology.profile import FRAGMENTS, Profile
from reasoner.ontology.rules import ANYTHING, LeftExistential, primitive
from reasoner.optimizer.planner import Planner, Setting
from reasoner.plan.unfolded import Stage, UnfoldedConcept
from reasoner.rewriting.causes import axioms_behind
from reasoner.rewriting.program import Program, body
from reasoner.rewriting.signature import EdgeProperties
from reasoner.rewriting.unfolding import TOO_LARGE, Obstacle, Unfolding
from reasoner.utils.graphs import strong_components

LISTED = 10


def profile(ontology: HornOntology, *, whole: bool = False) -> Explanation:
    """If `whole`, no list is cut and classes are IRIs. The axioms left out are always all there."""
    names = Names(ShortNames(ontology, ontology.prefixes))
    summary: list[Block] = [
        Field("axioms", len(ontology.statements)),
        Field("classes", len(ontology.classes)),
        Field("properties", len(ontology.properties)),
        Listing("notes", ("note",), [[note] for note in ontology.notes]),
    ]
    lost = [(one.reason, names.text(one.source)) for one in ontology.left_out]
    left_out: list[Block] = [Field("count", len(lost)), Listing("axioms", ("reason", "axiom"), lost)]
    sections = (
        Section("ontology", "Ontology", summary),
        Section(
            "fragment", "Fragment", list(_fragment(ontology, names)), "Of the axioms that are not left out."
        ),
        Section(
            "stages",
            "Stages",
            list(_stages(ontology, names, whole)),
            "For the instances of a class, on any data.",
        ),
        Section("left_out", "Left out, whole or in part", left_out),
    )
    return Explanation("Profile", (*sections, *glossary(names, sys.maxsize if whole else GLOSSED)))


def _fragment(ontology: HornOntology, names: Names) -> Iterator[Block]:
    found = Profile.of(ontology.axioms)
    yield from verdict(found, names)
    yield listing("logics", "logic within", list(FRAGMENTS), lambda logic: (logic, found.is_in(logic)))

    def row(feature: Feature) -> Sequence[Cell]:
        statements = found.form.using([feature])
        return feature.value, len(statements), min(map(names.text, statements[:LISTED]), key=len)

    yield listing("features", "feature axioms example", [f for f in Feature if f in found.form.features], row)


def _stages(ontology: HornOntology, names: Names, whole: bool) -> Iterator[Block]:
    classes = sorted(ontology.classes - {THING, NOTHING})
    unfolding = Planner(ontology).unfolding(Setting(EdgeProperties()), True)
    try:
        causes = _causes(classes, unfolding)
    except LimitExceeded as error:
        yield Remark("limit", f"The classes were not all unfolded: {error}.")
        return
    recursive: dict[Obstacle, list[str]] = defaultdict(list)
    large: list[str] = []
    for name, obstacle in causes.items():
        (large if obstacle.reason == TOO_LARGE else recursive[obstacle]).append(name)
    most = sys.maxsize if whole else LISTED

    text = str if whole else names.of

    def recursion(obstacle: Obstacle, staged: list[str]) -> Section:
        staged = sorted(staged, key=lambda name: name not in obstacle.classes)
        axioms = axioms_behind(obstacle, unfolding.program)
        blocks: list[Block] = [
            Field("classes", first_of(staged, text, most)),
            Field("why", obstacle.reason),
            listing("axioms", "axiom", axioms, lambda axiom: [names.text(axiom)], most),
        ]
        return Section("recursion", f"Recursion behind {names.of(staged[0])}", blocks)

    yield Field("one_query", len(classes) - len(causes))
    yield Field("staged_for_recursion", len(causes) - len(large))
    yield Field("staged_for_size", len(large))
    cyclic = _reaching_cycles(large, unfolding.program)
    yield listing("too_large", "class may_also_recurse", large, lambda c: (text(c), c in cyclic), most)
    if large:
        remark = (
            f"Unfolding these was given up at {unfolding.largest:,} atoms, where `query` prefers a stage. "
            "`rewrite` goes further, and real data often needs much less."
        )
        yield Remark("remark", remark)
    if len(recursive) > most:
        yield Field("more_recursions", len(recursive) - most)
    yield Parts("recursions", [recursion(*pair) for pair in list(recursive.items())[:most]])


def _causes(classes: Sequence[str], unfolding: Unfolding) -> dict[str, Obstacle]:
    """For each class whose unfolded concept has a stage, why. A recursion counts before a size."""
    found = {}
    flat = _flat(classes, unfolding)
    for name in (name for name in classes if name not in flat):
        obstacles = [unfolding.obstacles[stage] for stage in _stages_in(unfolding.concept(name))]
        if obstacles:
            found[name] = min(obstacles, key=lambda obstacle: obstacle.reason == TOO_LARGE)
    return found


def _flat(classes: Sequence[str], unfolding: Unfolding) -> Container[str]:
    """Those that come from subclasses and a few edges alone. Unfolding them all takes quadratic time."""
    program = unfolding.program
    edges: dict[str, int] = {ANYTHING: 0}
    for component in strong_components(classes, program.needs):
        rules = [rule for name in component for rule in program.rules(name)]
        edges_to = [rule for rule in rules if isinstance(rule, LeftExistential)]
        below = {member for rule in rules for member in body(rule)}.difference(component)
        if (
            all(len(body(rule)) == 1 for rule in rules)
            and all(left.filler == ANYTHING for left in edges_to)
            and not any(map(primitive, component))
            and below <= edges.keys()
        ):
            count = sum(len(program.edges(left.letter)) for left in edges_to) + sum(
                map(edges.__getitem__, below)
            )
            if count < unfolding.largest:
                edges.update(dict.fromkeys(component, count))
    return edges


def _reaching_cycles(classes: Sequence[str], program: Program) -> set[str]:
    """The classes that depend on a cycle of rules which crosses an edge."""
    found: set[str] = set()
    for component in strong_components(classes, program.needs):
        edges_to = (
            rule for name in component for rule in program.rules(name) if isinstance(rule, LeftExistential)
        )
        needed = (other for name in component for other in program.needs(name))
        if not {left.filler for left in edges_to}.isdisjoint(component) or not found.isdisjoint(needed):
            found.update(component)
    return found


def _stages_in(concept: UnfoldedConcept) -> Iterator[str]:
    if isinstance(concept, Stage):
        yield concept.name
    for part in getattr(concept, "parts", ()):
        yield from _stages_in(part)
