"""Shapes: what the stored data must look like around a node for the node to be in a class.

Under `∃r.A ⊑ A` and `B ⊑ A`, the shape of A is `Some(r*, Stated(A, B))`. Shapes have no variables, so
each class is unfolded once and serves every query. The constructors drop what is redundant.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from reasoner.ontology.rules import Individual, Is, Resource, Value
from reasoner.plan import regex
from reasoner.plan.guards import outer_edges
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Alternative, Path, Repeat

COMPARE_UP_TO = 24
"""Parts. Looking for one that another subsumes takes quadratic time."""


@dataclass(frozen=True, slots=True)
class Stated:
    classes: frozenset[str]


@dataclass(frozen=True, slots=True)
class Pending:
    """A class at another node, which is still to be unfolded."""

    name: str


@dataclass(frozen=True, slots=True)
class Stage:
    """A class that a fixpoint computes."""

    name: str


class _Compound:
    parts: tuple[Shape, ...]

    @cached_property
    def size(self) -> int:
        return sum(map(size, self.parts)) + (len(regex.letters(self.path)) if isinstance(self, Some) else 0)

    @cached_property
    def signs(self) -> frozenset[object]:
        if isinstance(self, Some):
            first = frozenset((edge.predicate, edge.inverse) for edge in outer_edges(self.path, last=False))
            return first | signs(self.filler) if regex.nullable(self.path) else first
        if isinstance(self, Somewhere):
            return frozenset({Somewhere})
        return frozenset().union(*map(signs, self.parts)) or frozenset({None})

    @cached_property
    def depth(self) -> int:
        return 1 + max(map(depth, self.parts), default=0)


@dataclass(frozen=True)
class Some(_Compound):
    path: Path
    filler: Shape

    @property
    def parts(self) -> tuple[Shape, ...]:  # type: ignore[override]
        return (self.filler,)


@dataclass(frozen=True)
class Somewhere(_Compound):
    """True of every node, if any node has the shape."""

    filler: Shape

    @property
    def parts(self) -> tuple[Shape, ...]:  # type: ignore[override]
        return (self.filler,)


@dataclass(frozen=True)
class Both(_Compound):
    parts: tuple[Shape, ...]


@dataclass(frozen=True)
class Either(_Compound):
    parts: tuple[Shape, ...]


Shape: TypeAlias = (
    Stated | Is | Value | Individual | Resource | Some | Somewhere | Both | Either | Pending | Stage
)

ALWAYS = Both(())
NEVER = Either(())


def size(shape: Shape) -> int:
    return shape.size if isinstance(shape, _Compound) else 1


def depth(shape: Shape) -> int:
    return shape.depth if isinstance(shape, _Compound) else 0


def signs(shape: Shape) -> frozenset[object]:
    """What the shape looks at first. One shape implies another only if they share a sign, or it is None."""
    if isinstance(shape, _Compound):
        return shape.signs
    return shape.classes if isinstance(shape, Stated) else frozenset({shape})


def options(shape: Shape) -> tuple[Shape, ...]:
    return shape.parts if isinstance(shape, Either) else (shape,)


def demands(shape: Shape) -> tuple[Shape, ...]:
    return shape.parts if isinstance(shape, Both) else (shape,)


def pending(shape: Shape) -> Iterator[str]:
    if isinstance(shape, Pending):
        yield shape.name
    elif isinstance(shape, _Compound):
        for part in shape.parts:
            yield from pending(part)


def some(path: Path, filler: Shape) -> Shape:
    if path == regex.VOID or filler == NEVER:
        return NEVER
    if isinstance(filler, Some):
        return some(regex.then(path, filler.path), filler.filler)
    if filler == ALWAYS:
        path = _shortest_prefix(path)
    return filler if path == regex.EMPTY else Some(path, filler)


def _shortest_prefix(path: Path) -> Path:
    """Where it does not matter where a path ends, `p/q+/r*` says no more than `p/q`."""
    parts = list(regex.steps(path))
    while parts and regex.nullable(parts[-1]):
        parts.pop()
    if parts and isinstance(parts[-1], Repeat):
        parts[-1] = _shortest_prefix(parts[-1].path)
    return regex.then(*parts)


def somewhere(filler: Shape) -> Shape:
    return filler if filler in (NEVER, ALWAYS) else Somewhere(filler)


def both(shapes: Iterable[Shape]) -> Shape:
    parts: list[Shape] = []
    for shape in shapes:
        if shape == NEVER:
            return NEVER
        parts += demands(shape)
    if len({part for part in parts if isinstance(part, Is)}) > 1:
        return NEVER
    parts = _without_redundant(parts, lambda part, other: implies(other, part))
    if len(parts) > 1 and (enough := frozenset.intersection(*map(stated, parts))):
        rests = [either([Stated(stated(part) - enough), *_unstated(part)]) for part in parts]
        return either([Stated(enough), both(rests)])
    return parts[0] if len(parts) == 1 else Both(tuple(parts))


def stated(shape: Shape) -> frozenset[str]:
    """The stated classes that are enough for the shape."""
    first = next(iter(options(shape)), None)
    return first.classes if isinstance(first, Stated) else frozenset()


def _unstated(shape: Shape) -> list[Shape]:
    return [way for way in options(shape) if not isinstance(way, Stated)]


def either(shapes: Iterable[Shape]) -> Shape:
    parts: list[Shape] = []
    classes: set[str] = set()
    for part in (part for shape in shapes for part in options(shape)):
        if part == ALWAYS:
            return ALWAYS
        if isinstance(part, Stated):
            classes |= part.classes
        else:
            parts.append(part)
    if classes:
        parts.insert(0, Stated(frozenset(classes)))
    parts = _without_redundant(parts, implies)
    return parts[0] if len(parts) == 1 else Either(tuple(parts))


def factored(shapes: Iterable[Shape]) -> Shape:
    """`either`, with one path to each filler and one filler for each path."""
    whole = either(shapes)
    paths: dict[Shape, list[Path]] = {}
    others: list[Shape] = []
    for part in options(whole):
        if isinstance(part, Some):
            paths.setdefault(part.filler, []).append(part.path)
        else:
            others.append(part)
    fillers: dict[Path, list[Shape]] = {}
    for filler, ways in paths.items():
        if filler in others:
            others.remove(filler)
            ways.append(regex.EMPTY)
        fillers.setdefault(ways[0] if len(ways) == 1 else regex.either(ways), []).append(filler)
    if len(others) + len(fillers) == len(options(whole)):
        return whole
    return either([*others, *(some(path, factored(found)) for path, found in fillers.items())])


def resolve(shape: Shape, unfolded: Callable[[str], Shape]) -> Shape:
    """The shape with its pending classes filled in."""
    match shape:
        case Pending(name):
            return unfolded(name)
        case Some(path, filler):
            return some(path, resolve(filler, unfolded))
        case Somewhere(filler):
            return somewhere(resolve(filler, unfolded))
        case Both(parts):
            return both(resolve(part, unfolded) for part in parts)
        case Either(parts):
            return factored(resolve(part, unfolded) for part in parts)
    return shape


def implies(shape: Shape, other: Shape) -> bool:
    """A quick test that is never wrong when it says yes."""
    wanted = signs(other)
    if wanted.isdisjoint(signs(shape)) and None not in wanted:
        return False
    if isinstance(other, Both):
        return all(implies(shape, part) for part in other.parts)
    if isinstance(shape, Either):
        return all(implies(part, other) for part in shape.parts)
    if isinstance(shape, Both) and any(implies(part, other) for part in shape.parts):
        return True
    if isinstance(other, Either):
        if any(implies(shape, part) for part in other.parts):
            return True
        if not isinstance(shape, Some) or not isinstance(shape.path, Alternative):
            return False
        return all(implies(Some(way, shape.filler), other) for way in shape.path.parts)
    if isinstance(other, Some):
        return _implies_some(shape, other)
    if isinstance(shape, Stated) and isinstance(other, Stated):
        return shape.classes <= other.classes
    return shape == other


def _implies_some(shape: Shape, other: Some) -> bool:
    if isinstance(shape, Some):
        path = shape.path
        if other.filler == ALWAYS and not _within(path, other.path):
            path = _shortest_prefix(regex.steps(path)[0])
        if _within(path, other.path) and implies(shape.filler, other.filler):
            return True
    return regex.nullable(other.path) and implies(shape, other.filler)


def _within(path: Path, other: Path) -> bool:
    if path == other:
        return True
    if isinstance(other, Repeat):
        if isinstance(path, Repeat) and path.optional <= other.optional and path.many <= other.many:
            path = path.path
        return _within(path, other.path)
    known = regex.choices(other)
    return all(
        way in known or (isinstance(way, Edge) and way.guarded and replace(way, guarded=False) in known)
        for way in regex.choices(path)
    )


def _without_redundant(parts: list[Shape], gives_way: Callable[[Shape, Shape], bool]) -> list[Shape]:
    if len(parts) > COMPARE_UP_TO:
        return list(dict.fromkeys(parts))
    kept: list[Shape] = []
    for part in parts:
        if not any(gives_way(part, other) for other in kept):
            kept = [other for other in kept if not gives_way(other, part)]
            kept.append(part)
    return kept
