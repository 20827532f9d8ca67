"""The steps that proofs are made of, and the unnamed individuals that they speak of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal, NamedNode, Quad

from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import Concept, Data, Role, Some
from reasoner.logic.mappings import Mapping
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import Path
from sparql.syntax.tree import Constant


@dataclass(frozen=True, slots=True, eq=False)
class Child:
    """The individual or value that an existential restriction promises to `parent`."""

    parent: Node
    restriction: Some
    source: Statement
    depth: int
    level: int
    """When the search gets to it."""
    premises: tuple[Step, ...]
    """Why the parent has it."""


@dataclass(frozen=True, slots=True)
class Invented:
    """A blank node of a mapping's template, for one tuple of exported values."""

    mapping: Mapping
    label: str
    values: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Arbitrary:
    """A node of which only one thing is assumed, so that what follows for it follows for any."""

    name: str
    part: str
    """`member` of the class, or `subject` or `object` of the property."""


Unnamed: TypeAlias = Child | Invented | Arbitrary
Node: TypeAlias = Constant | Unnamed


class Membership(NamedTuple):
    concept: Concept
    node: Node


class Triple(NamedTuple):
    subject: Node
    predicate: Node
    object: Node


class Connection(NamedTuple):
    path: Path
    start: Node
    end: Node


Fact: TypeAlias = Membership | Triple | Connection


class Stated(NamedTuple):
    quad: Quad
    holder: str
    """A peer's name, or nothing if the data is in one place."""


class Evident(StrEnum):
    """The reasons that need no axiom, mapping or triple of their own."""

    EQUALITY = "by owl:sameAs"
    PATH = "along the path"
    EMPTY_PATH = "by the path of length zero"
    TEST = "passes the test"
    ASSUMED = "assumed"
    GENERAL = "for it holds of an arbitrary one"
    REFLEXIVE = "by reflexivity"
    INDIVIDUAL = "is an individual"


Reason: TypeAlias = Statement | Mapping | Stated | Evident


class Step:
    """A fact, and why it holds. Without a fact, it only bundles its premises."""

    __slots__ = ("cost", "fact", "premises", "reason")

    def __init__(self, fact: Fact | None, reason: Reason | None, premises: Iterable[Step] = ()) -> None:
        self.fact, self.reason, self.premises = fact, reason, tuple(premises)
        self.cost: int = (fact is not None) + sum(premise.cost for premise in self.premises)


def bundle(*steps: Step) -> tuple[Step, ...]:
    """The same steps as at most one, so that a long list grows in constant time."""
    return (Step(None, None, steps),) if len(steps) > 1 else steps


def unbundled(steps: Iterable[Step]) -> list[Step]:
    found, pending = [], list(steps)[::-1]
    while pending:
        step = pending.pop()
        if step.fact is None:
            pending += reversed(step.premises)
        else:
            found.append(step)
    return found


def reasons(steps: Iterable[Step]) -> list[Statement | Mapping | Stated]:
    """The axioms, mappings and triples that the steps rest on, each once."""
    found = (step.reason for step in reachable(steps, lambda step: step.premises))
    return list(dict.fromkeys(one for one in found if isinstance(one, Statement | Mapping | Stated)))


def edge_fact(role: Role, start: Node, end: Node) -> Triple:
    name = NamedNode(role.name)
    return Triple(end, name, start) if role.inverse else Triple(start, name, end)


def is_value(node: object) -> bool:
    """Whether it is a literal, named or not."""
    return isinstance(node, Literal) or (
        isinstance(node, Child) and isinstance(node.restriction.filler, Data)
    )


def depth_of(node: Node) -> int:
    return node.depth if isinstance(node, Child) else 0
