"""Visiting and rebuilding syntax trees of any depth, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from operator import attrgetter, is_
from typing import Any, TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from sparql.syntax import paths, tree
from sparql.syntax.tree import Term, Values

Node = TypeVar("Node")
Kinds = type | tuple[type, ...]

PATHS = (paths.Inverse, paths.Sequence, paths.Alternative, paths.Repeat, paths.NegatedSet)
"""The kinds of path. A search for variables skips them: they can be large, and hold none."""

_TERMS = (NamedNode, BlankNode, Literal, Variable)

# The fields that hold nodes. The rows of VALUES are left out: there may be very many.
_FIELDS: dict[type, tuple[str, ...]] = {
    paths.Inverse: ("path",),
    paths.Sequence: ("parts",),
    paths.Alternative: ("parts",),
    paths.Repeat: ("path",),
    paths.NegatedSet: ("excluded",),
    tree.Operation: ("operands",),
    tree.Call: ("function", "arguments"),
    tree.Aggregate: ("argument",),
    tree.Exists: ("pattern",),
    tree.TriplePattern: ("subject", "predicate", "object"),
    tree.BGP: ("triples",),
    tree.Group: ("elements",),
    tree.Union: ("branches",),
    tree.Optional: ("pattern",),
    tree.Minus: ("pattern",),
    tree.Lateral: ("pattern",),
    tree.Graph: ("name", "pattern"),
    tree.Service: ("name", "pattern"),
    tree.Filter: ("condition",),
    tree.Bind: ("expression", "variable"),
    tree.Values: ("variables",),
    tree.OrderKey: ("expression",),
    tree.Dataset: ("default", "named"),
    tree.Query: ("projection", "template", "dataset", "where", "group_by", "having", "order_by", "values"),
}
_ONE_TUPLE = (paths.Sequence, paths.Alternative, tree.Operation, tree.BGP, tree.Group, tree.Union)


def _reader(kind: type) -> Callable[[Any], Sequence[object]]:
    """The function that gives the children of one kind of node. The commonest kinds need no loop."""
    names = _FIELDS[kind]
    if kind in _ONE_TUPLE or kind is tree.TriplePattern:
        return attrgetter(*names)

    def read(node: object) -> list[object]:
        found: list[object] = []
        for name in names:
            value = getattr(node, name)
            if isinstance(value, tuple):
                found += value
            elif value is not None and not isinstance(value, str):
                found.append(value)
        return found

    return read


_READERS = {kind: _reader(kind) for kind in _FIELDS}


@cache
def _entering(skip: Kinds) -> dict[type, Callable[[Any], Sequence[object]]]:
    return {kind: read for kind, read in _READERS.items() if not issubclass(kind, skip)}


def children(node: object) -> Sequence[object]:
    """The nodes directly below this one, terms included, in the order of the text."""
    read = _READERS.get(type(node))
    return read(node) if read else ()


def nodes(root: object, *, skip: Kinds = ()) -> Iterator[object]:
    """All nodes in pre-order. One of a type in `skip` is yielded, but not entered."""
    readers, found, pending = _entering(skip), [], [root]
    while pending:
        found.append(node := pending.pop())
        if type(node) in readers:
            pending += readers[type(node)](node)[::-1]
    return iter(found)


def find(root: object, kind: type[Node], *, skip: Kinds = ()) -> Iterator[Node]:
    return iter([node for node in nodes(root, skip=skip) if isinstance(node, kind)])


def transform(root: Node, change: Callable[[Any], object], *, skip: Kinds = ()) -> Node:
    """Rebuild the tree from its leaves up. What `change` leaves alone stays the same object."""
    readers = _entering(skip)
    done: list[Any] = []
    for node in reversed(list(nodes(root, skip=skip))):
        if type(node) in readers and (old := readers[type(node)](node)):
            new = done[: -len(old) - 1 : -1]
            del done[-len(old) :]
            if not all(map(is_, old, new)):
                node = _copy(node, new)
        done.append(change(node))
    rebuilt: Node = done.pop()
    return rebuilt


def with_children(node: Node, new: Sequence[object]) -> Node:
    """The node with these in place of its `children`: itself, if they are the same objects."""
    rebuilt: Node = node if all(map(is_, children(node), new)) else _copy(node, new)
    return rebuilt


def _copy(node: Any, new: Sequence[object]) -> Any:
    supply = iter(new)
    fields: dict[str, object] = {}
    for name in _FIELDS[type(node)]:
        value = getattr(node, name)
        if isinstance(value, tuple):
            fields[name] = tuple(next(supply) for _ in value)
        elif value is not None and not isinstance(value, str):
            fields[name] = next(supply)
    return replace(node, **fields)


def map_terms(root: Node, change: Callable[[Term], Term]) -> Node:
    """Replace every term: in patterns, paths, expressions and the rows of VALUES alike."""

    def visit(node: Any) -> object:
        if isinstance(node, Values):
            rows: Any = tuple(tuple(None if c is None else change(c) for c in row) for row in node.rows)
            return Values(node.variables, rows)
        return change(node) if isinstance(node, _TERMS) else node

    return transform(root, visit)
