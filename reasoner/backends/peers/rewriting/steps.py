"""Property paths taken apart, until only repetitions are left as paths."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

from pyoxigraph import NamedNode, Variable

from reasoner.backends.peers.rewriting.formulas import Either, Fresh, Part, equal
from reasoner.plan.regex import nullable
from reasoner.plan.triples import edge_path
from sparql.syntax import paths
from sparql.syntax.tree import Filter, Operation, Term, TriplePattern
from sparql.syntax.walk import find


def map_triples(parts: Iterable[Part], change: Callable[[TriplePattern], Iterable[Part]]) -> list[Part]:
    changed: list[Part] = []
    for part in parts:
        if isinstance(part, Either):
            changed.append(Either(tuple(tuple(map_triples(branch, change)) for branch in part.branches)))
        else:
            changed += change(part) if isinstance(part, TriplePattern) else [part]
    return changed


def take_apart(triple: TriplePattern, fresh: Fresh, can_follow: Callable[[paths.Path], bool]) -> list[Part]:
    """The empty path becomes an equality: it holds at nodes of every peer, and at invented ones.

    Each such equality doubles the query, so a path that repeats stays whole if it is never empty and
    `can_follow` allows it.
    """
    start, path, end = triple.subject, triple.predicate, triple.object

    def between(one: Term, inner: paths.Path, other: Term) -> list[Part]:
        return take_apart(TriplePattern(one, inner, other), fresh, can_follow)

    if isinstance(path, NamedNode | Variable):
        return [triple]
    if any(r.many for r in find(path, paths.Repeat)) and not nullable(edge_path(path)) and can_follow(path):
        return [triple]
    match path:
        case paths.Inverse(inner):
            return between(end, inner, start)
        case paths.Alternative(parts):
            return [Either(tuple(tuple(between(start, part, end)) for part in parts))]
        case paths.Sequence(()):
            return equal(start, end, is_empty_path=True)
        case paths.Sequence(parts):
            stops = pairwise([start, *(fresh() for _ in parts[1:]), end])
            return [p for (a, b), part in zip(stops, parts, strict=True) for p in between(a, part, b)]
        case paths.NegatedSet(excluded):
            predicate = fresh()
            tests = [Filter(Operation("NOT IN", (predicate, *excluded)))] if excluded else []
            return [TriplePattern(start, predicate, end), *tests]
        case paths.Repeat(inner, optional, many):
            some: list[Part] = (
                [TriplePattern(start, _plus(inner), end)] if many else between(start, inner, end)
            )
            if not optional and not nullable(edge_path(inner)):
                return some
            return [Either((tuple(equal(start, end, is_empty_path=True)), tuple(some)))]
    raise TypeError(f"a pattern cannot hold {type(path).__name__}")


def _plus(path: paths.Path) -> paths.Path:
    return paths.Repeat(path, optional=False, many=True)
