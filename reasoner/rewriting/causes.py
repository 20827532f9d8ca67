"""Why a stage is needed, in terms of the axioms that the user wrote."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import Named
from reasoner.logic.notation import render
from reasoner.ontology.rules import Conjunction, FreshConcept, LeftExistential, Rule
from reasoner.plan.formulas import HasValueAtom, PathAtom, Staged
from reasoner.rewriting.program import Program, body
from reasoner.rewriting.unfolding import DEEPEST, SIDE_CONDITION, TOO_LARGE, Obstacle, Unfolding
from reasoner.utils.graphs import reachable

LISTED_UP_TO = 12


def obstacle_of(staged: Staged, unfolding: Unfolding) -> Obstacle:
    atom = staged.atom
    key = (
        atom.automaton
        if isinstance(atom, PathAtom)
        else atom.has_values
        if isinstance(atom, HasValueAtom)
        else atom.name
    )
    return unfolding.obstacles[key]


def why_staged(staged: Staged, unfolding: Unfolding, prefixes: Mapping[str, str]) -> str:
    obstacle = obstacle_of(staged, unfolding)
    classes = [name for name in obstacle.classes if not isinstance(name, FreshConcept)]
    what = "a path or pattern of the query" if not classes else render(Named(min(classes)), prefixes)
    message = f"no single query can express {what}: {obstacle.reason}"
    if obstacle.reason == TOO_LARGE:
        return f"{what} has no single query within the limit of {unfolding.largest:,} atoms, {DEEPEST} deep"
    statements = [render(statement, prefixes) for statement in axioms_behind(obstacle, unfolding.program)]
    if len(statements) > LISTED_UP_TO:
        statements[LISTED_UP_TO:] = [f"and {len(statements) - LISTED_UP_TO} more"]
    lead = "The cycle" if obstacle.reason == SIDE_CONDITION else "The axioms"
    return f"{message}. {lead}: {'; '.join(statements)}" if statements else message


def axioms_behind(obstacle: Obstacle, program: Program) -> list[Statement]:
    """The axioms on the cycles through the obstacle's classes, or else those that define them."""
    below = reachable(obstacle.classes, program.needs)
    readers: dict[str, list[str]] = {name: [] for name in below}
    for name in below:
        for needed in program.needs(name):
            readers[needed].append(name)
    on_cycle = reachable(obstacle.classes, readers.__getitem__)
    rules = [
        rule
        for name in on_cycle
        for rule in program.rules(name)
        if not on_cycle.keys().isdisjoint(body(rule))
    ]
    rules = rules or [rule for name in obstacle.classes for rule in program.rules(name)]
    return list(dict.fromkeys(statement for rule in rules for statement in _sources(rule, program)))


def _sources(rule: Rule, program: Program) -> Iterator[Statement]:
    if isinstance(rule.source, Statement):
        yield rule.source
    elif isinstance(rule, Conjunction) and isinstance(rule.source, LeftExistential):
        yield from _through_child(rule, rule.source, program)


def _through_child(derived: Conjunction, left: LeftExistential, program: Program) -> Iterator[Statement]:
    """The axioms that make the child, give it its class, and read that class from the parent."""
    saturation = program.saturation
    form = saturation.form
    names = [existential.name for existential in form.existentials.listed]
    child = 1 << names.index(derived.body[0])

    def at_child(name: str) -> list[Rule]:
        return [
            rule
            for rule in form.rules(name)
            if (isinstance(rule, LeftExistential) and form.existentials.up(rule.letter) & child)
            or all(saturation.possible_children(member) & child for member in body(rule))
        ]

    classes = reachable(
        [left.filler], lambda n: [m for r in at_child(n) if isinstance(r, Conjunction) for m in r.body]
    )
    for rule in [*form.rules(derived.body[0]), *(rule for name in classes for rule in at_child(name)), left]:
        if isinstance(rule.source, Statement):
            yield rule.source
