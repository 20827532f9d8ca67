"""Paths over `Edge` letters as relationship patterns, and the stars that Cypher can follow.

>>> types = lambda use, name: name.rpartition("/")[2] if use is Use.TYPE else None
>>> [arrow(edges, types) for edges in by_direction(path(":p|:q|^:r"), types)]
['-[:p|q]->', '<-[:r]-']

Cypher matches *trails*, which use no relationship twice, and a plan's paths match walks.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from reasoner.backends.cypher import text as text
from reasoner.backends.cypher.quantified import NestedTest
from reasoner.backends.cypher.text import Untranslatable
from reasoner.logic.concepts import And, Concept, Data, Or, Some
from reasoner.logic.edges import edge_test, is_tested
from reasoner.logic.vocabulary import TYPE
from reasoner.plan import regex
from reasoner.plan.formulas import Fresh
from reasoner.plan.letters import Edge, reverse
from reasoner.readers.cypher.names import GraphNames, Use
from sparql.syntax.paths import Path

Naming: TypeAlias = Callable[[Use, str], str | None]
"""The label, relationship type or property key that an IRI is in a graph, or None if it is none."""

_ANY_TYPE = ""


def is_one_edge(path: Path) -> bool:
    return all(isinstance(choice, Edge) for choice in regex.choices(path))


def property_key(path: object, naming: Naming) -> str | None:
    """The key, if the path is one edge that leads from a node to the value of a property."""
    if isinstance(path, Edge) and isinstance(path.predicate, str) and not is_tested(path.predicate):
        return naming(Use.KEY, path.predicate)
    return None


def relationship_types(path: Path, naming: Naming) -> dict[str, str]:
    """For the predicates of a choice of edges that can be relationships, their types."""
    found = {}
    for edge in regex.letters(path):
        if not regex.is_predicate(edge):
            raise Untranslatable("an edge of any property")
        if (predicate := str(edge.predicate)) == TYPE:
            raise Untranslatable("a variable in the place of a class")
        iri = test.property if (test := edge_test(predicate)) else predicate
        if (name := naming(Use.TYPE, iri) if iri else _ANY_TYPE) is not None:
            found[predicate] = name
    return found


def by_direction(path: Path, naming: Naming) -> list[Path]:
    """The relationships among a choice of edges, as the fewest choices that are each one pattern."""
    edges = [replace(edge, guarded=False) for edge in regex.letters(path) if isinstance(edge, Edge)]
    predicates = sorted(relationship_types(path, naming))
    forward, backward = (
        [Edge(p, back) for p in predicates if Edge(p, back) in edges] for back in (False, True)
    )
    groups = [forward + backward] if list(map(reverse, forward)) == backward else [forward, backward]
    return [regex.alternative(group) for group in groups if group]


def direction(path: Path) -> str:
    """Of a choice from `by_direction`: `>`, `<`, or nothing for both ways."""
    signs = {"<" if edge.inverse else ">" for edge in regex.letters(path) if isinstance(edge, Edge)}
    return signs.pop() if len(signs) == 1 else ""


def trail_safe(body: Path, naming: Naming) -> list[Path]:
    """The relationship patterns and tests in the body of a star, if its shortest walks are all trails."""
    parts: list[Path] = []
    for part in regex.steps(body):
        if isinstance(part, NestedTest):
            parts.append(part)
        elif not is_one_edge(part) or any(property_key(edge, naming) for edge in regex.choices(part)):
            raise Untranslatable("a star over a property, another star, or paths of different lengths")
        elif len(patterns := by_direction(part, naming)) != 1:
            raise Untranslatable("a star over relationships that differ in direction")
        else:
            parts += patterns
    patterns = list(filter(is_one_edge, parts))
    types = [name for part in patterns for name in set(relationship_types(part, naming).values())]
    are_disjoint = _ANY_TYPE not in types and len(set(types)) == len(types)
    if len(patterns) > 1 and not (are_disjoint and all(map(direction, patterns))):
        raise Untranslatable("a star that may have to use one relationship twice")
    return parts


def arrow(path: Path, naming: Naming, variable: str = "", suffix: str = "") -> str:
    """The relationship pattern for a choice from `by_direction`. `suffix` goes last in its brackets."""
    types = list(dict.fromkeys(relationship_types(path, naming).values()))
    inside = f"{variable}{'' if _ANY_TYPE in types else text.any_name(types)}{suffix}"
    return f"{'<' * (direction(path) == '<')}-[{inside}]-{'>' * (direction(path) == '>')}"


def has_edge_tests(path: Path) -> bool:
    return any(isinstance(edge, Edge) and is_tested(edge.predicate) for edge in regex.choices(path))


def edge_condition(path: Path, variable: str, naming: Naming, names: GraphNames, fresh: Fresh) -> str:
    """The condition that a relationship passes the edge tests of one of the choices."""

    def passes(test: Concept) -> str:
        match test:
            case And(parts):
                return text.both(map(passes, parts))
            case Or(parts):
                return text.either(map(passes, parts))
            case Some(role, Data(data_range)) if key := names.name(Use.KEY, role.name):
                value = fresh().value
                return text.any_value(value, variable, key, text.passes(value, data_range))
        return text.FALSE

    types = relationship_types(path, naming)
    several = len(set(types.values())) > 1
    choices = []
    for predicate, name in types.items():
        has_type = f"type({variable}) = {text.string(name)}" if several and name else text.TRUE
        tests = test.tests if (test := edge_test(predicate)) else ()
        choices.append(text.both([has_type, *map(passes, tests)]))
    return text.either(choices)
