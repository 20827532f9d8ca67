"""Graph algorithms that need no recursion, since hierarchies may be thousands of levels deep."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)
Item = TypeVar("Item")


def reachable(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> dict[Node, None]:
    """The roots and all that they lead to, as an ordered set."""
    found = dict.fromkeys(roots)
    queue = list(found)
    for node in queue:
        for successor in successors(node):
            if successor not in found:
                found[successor] = None
                queue.append(successor)
    return found


def strong_components(
    roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> Iterator[list[Node]]:
    """Tarjan's algorithm: each component comes after those that it leads to."""
    low: dict[Node, int] = {}
    done: set[Node] = set()
    open_nodes: list[Node] = []
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        low[node] = len(open_nodes)
        path.append((node, len(open_nodes), iter(successors(node))))
        open_nodes.append(node)

    for root in roots:
        if root not in low:
            enter(root)
        while path:
            node, position, remaining = path[-1]
            for successor in remaining:
                if successor not in low:
                    enter(successor)
                    break
                if successor not in done:
                    low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] < position:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                    continue
                component = open_nodes[position:]
                del open_nodes[position:]
                done.update(component)
                yield component


def connected(items: Iterable[Item], joints: Callable[[Item], Iterable[Hashable]]) -> list[list[Item]]:
    """The connected components of the items, where two with a common joint are adjacent. Order is kept."""
    listed = list(items)
    leaders = list(range(len(listed)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    first_at: dict[Hashable, int] = {}
    for index, item in enumerate(listed):
        for joint in joints(item):
            leaders[leader(index)] = leader(first_at.setdefault(joint, index))
    groups: dict[int, list[Item]] = {}
    for index, item in enumerate(listed):
        groups.setdefault(leader(index), []).append(item)
    return list(groups.values())


def bits(mask: int) -> Iterator[int]:
    """The members of a set that is kept as the bits of an integer, in rising order."""
    digits = bin(mask)
    top = len(digits) - 1
    position = digits.rfind("1")
    while position >= 0:
        yield top - position
        position = digits.rfind("1", 0, position)
