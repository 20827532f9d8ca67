"""The rules of the normal form, and the helper classes that they are written with."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import DataRange, Role
from reasoner.logic.vocabulary import THING
from sparql.syntax.paths import Letter
from sparql.syntax.tree import Constant

ANYTHING = THING
"""As a filler: any node, a literal too. The body of a `Conjunction` never lists it."""


@dataclass(frozen=True, slots=True)
class Is:
    term: Constant


@dataclass(frozen=True, slots=True)
class Value:
    range: DataRange


@dataclass(frozen=True, slots=True)
class Individual:
    """What `owl:Thing` stands for where it is no filler."""


@dataclass(frozen=True, slots=True)
class Resource:
    """Any node but a literal."""


@dataclass(frozen=True, slots=True)
class Anywhere:
    """True of every node, if some named node is in the class."""

    name: str


Primitive: TypeAlias = Is | Value | Individual | Resource | Anywhere


class Helper(str):
    """A class of our own. Like an IRI it is a string, for fast hashing, but no IRI starts with `#`."""

    meaning: object
    """What it stands for. A `Primitive` is a test on the data; any other helper is defined by rules."""


def primitive(name: str) -> Primitive | None:
    if isinstance(name, Helper) and isinstance(name.meaning, Primitive):
        return name.meaning
    return None


class Conjunction(NamedTuple):
    """`A1 ⊓ … ⊓ An ⊑ head`."""

    body: tuple[str, ...]
    head: str
    source: Statement | Hop | None = None
    """The user's axiom, or the rule that saturation applied to the child of the generator `body[0]`."""


class Hop(NamedTuple):
    """`∃letter.filler ⊑ head`."""

    letter: Letter
    filler: str
    head: str
    source: Statement | None = None


Rule: TypeAlias = Conjunction | Hop


class Generator(NamedTuple):
    """`name ⊑ ∃role.filler`: each member of the class has an unnamed child."""

    name: str
    role: Role
    filler: str


class Link(NamedTuple):
    """`name ⊑ ∃role.{target}`: each member of the class has an edge to one named node."""

    name: str
    role: Role
    target: Constant
