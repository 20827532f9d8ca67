"""Roles, class expressions and data ranges. Names are IRIs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from reasoner.logic.vocabulary import NOTHING, THING
from sparql.syntax.paths import Letter, Path
from sparql.syntax.tree import Constant


class Role(NamedTuple):
    """An object or data property, or its inverse."""

    name: str
    inverse: bool = False

    def __invert__(self) -> Role:
        return Role(self.name, not self.inverse)


@dataclass(frozen=True, slots=True)
class Datatype:
    name: str


@dataclass(frozen=True, slots=True)
class Facet:
    """A test of a literal against `value`.

    The operator is one of `< <= > >= = !=`, `prefix`, `suffix`, `substring`, `pattern`, `language`,
    `langRange`, `length`, `minLength` and `maxLength`. The two for tags filter as LANGMATCHES and OWL do.
    """

    operator: str
    value: Literal
    space: str = ""
    """xsd:anyURI or a binary datatype, if a length or pattern is of those values and not of strings."""


@dataclass(frozen=True, slots=True)
class DataOneOf:
    """The values of some literals. Unlike the facet `=`, it tells 1 from 1e0, and +0 from -0."""

    members: tuple[Literal, ...]


@dataclass(frozen=True, slots=True)
class DataAnd:
    parts: tuple[DataRange, ...]


@dataclass(frozen=True, slots=True)
class DataOr:
    parts: tuple[DataRange, ...]


@dataclass(frozen=True, slots=True)
class DataNot:
    part: DataRange


DataRange: TypeAlias = Datatype | Facet | DataOneOf | DataAnd | DataOr | DataNot


@dataclass(frozen=True, slots=True)
class Named:
    name: str


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple[Concept, ...]


@dataclass(frozen=True, slots=True)
class Not:
    part: Concept


@dataclass(frozen=True, slots=True)
class Some:
    """`∃role.filler`. owl:hasValue is a filler `OneOf` with one member."""

    role: Role
    filler: Concept


@dataclass(frozen=True, slots=True)
class Only:
    """`∀role.filler`."""

    role: Role
    filler: Concept


@dataclass(frozen=True, slots=True)
class OneOf:
    members: tuple[Constant, ...]


@dataclass(frozen=True, slots=True)
class Data:
    """The literals in a data range, as the filler of a restriction."""

    range: DataRange


@dataclass(frozen=True, slots=True)
class Cardinality:
    role: Role
    filler: Concept
    at_least: int
    at_most: int | None


@dataclass(frozen=True, slots=True)
class HasSelf:
    role: Role


@dataclass(frozen=True, slots=True)
class Reaches:
    """The nested test `⟨path⟩`: the path leads somewhere from here. Only queries have it."""

    path: Path


Concept: TypeAlias = Named | And | Or | Not | Some | Only | OneOf | Data | Cardinality | HasSelf | Reaches

TOP = Named(THING)
BOTTOM = Named(NOTHING)


@dataclass(frozen=True, slots=True)
class Check(Letter):
    """The node test `concept?` in a query's path: it matches where the concept holds, without moving.

    The concept is one that may stand on the left of an inclusion, or `Reaches`.
    """

    concept: Concept
