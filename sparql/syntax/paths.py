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


def nullable(path: Path) -> bool:
    """Whether the path has a match of length zero."""
    match path:
        case Sequence(parts):
            return all(map(nullable, parts))
        case Alternative(parts):
            return any(map(nullable, parts))
        case Repeat(inner, optional, _):
            return optional or nullable(inner)
        case Inverse(inner):
            return nullable(inner)
    return False


def needs_brackets(path: Path) -> bool:
    """Whether the path must be put in brackets where it is written as the predicate of an atom."""
    return isinstance(path, Sequence | Alternative) or (isinstance(path, Repeat) and not path.many)
