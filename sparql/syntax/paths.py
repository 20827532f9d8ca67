"""Property paths: regular expressions whose letters are predicates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import NamedNode


class Letter:
    """The base of letters that other packages add to paths. SPARQL has no syntax for them."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Inverse:
    path: Path


@dataclass(frozen=True, slots=True)
class Sequence:
    """`p/q`. With no parts, the path of length zero."""

    parts: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Alternative:
    """`p|q`. With no parts, the path that matches nothing."""

    parts: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    """`path?` is optional, `path+` is many, and `path*` is both."""

    path: Path
    optional: bool
    many: bool


@dataclass(frozen=True, slots=True)
class NegatedSet:
    """`!(p|q)`: one forward edge with any other predicate. `!(p|^q)` is an alternative of two of these."""

    excluded: tuple[NamedNode, ...]


Path: TypeAlias = NamedNode | Inverse | Sequence | Alternative | Repeat | NegatedSet | Letter
