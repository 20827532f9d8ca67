"""Where a path over stored edges can touch a literal that the semantics rules out.

A literal is only ever the object of a stored triple. So a path meets one at its start, if it begins
with an inverse edge; at its end, if it ends with a forward edge; and at a *turn*, where a forward edge is
followed by an inverse one. A filter can guard the first two, and a turn once the path is cut there.
"""

from collections.abc import Iterator
from typing import cast

from reasoner.plan import regex
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Alternative, Path, Repeat, Sequence


def outer_edges(path: Path, *, last: bool) -> list[Edge]:
    """The edges that the path can begin, or end, with."""
    match path:
        case Sequence(parts):
            found: list[Edge] = []
            for part in reversed(parts) if last else parts:
                found += outer_edges(part, last=last)
                if not regex.nullable(part):
                    break
            return found
        case Alternative(parts):
            return [edge for part in parts for edge in outer_edges(part, last=last)]
        case Repeat(inner, _, _):
            return outer_edges(inner, last=last)
    return [cast(Edge, path)]


def exposed(path: Path, *, last: bool) -> list[Edge]:
    """The outer edges that have their object at that end of the path."""
    return [edge for edge in outer_edges(path, last=last) if edge.inverse != last]


def is_mixed(edges: list[Edge]) -> bool:
    return len({edge.guarded for edge in edges}) > 1


def guarded_turns(path: Path) -> Iterator[list[Edge]]:
    """For each turn between the path's own parts that needs a guard, the edges that meet there."""
    joints: list[tuple[Path, Path]] = []
    if isinstance(path, Sequence):
        joints = [(part, Sequence(path.parts[index + 1 :])) for index, part in enumerate(path.parts)]
    elif isinstance(path, Repeat) and path.many:
        joints = [(path.path, path.path)]
    for before, after in joints:
        arriving, leaving = exposed(before, last=True), exposed(after, last=False)
        if arriving and leaving and any(edge.guarded for edge in arriving + leaving):
            yield arriving + leaving


def unguardable(star: Repeat) -> set[str]:
    """The properties that must have no literal values for the star to be exact. No filter reaches into it."""
    ends = [exposed(star, last=last) for last in (False, True)]
    places = [turn for part in regex.subpaths(star) for turn in guarded_turns(part)]
    places += filter(is_mixed, ends)
    return {str(edge.predicate) for edges in places for edge in edges if edge.guarded}
