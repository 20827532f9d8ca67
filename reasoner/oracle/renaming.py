"""Whether two bags of rows differ only in the labels of their blank nodes.

Blank nodes are coloured by the rows that they occur in until the colours settle, and ties are broken
by search. Canonical labelling, as RDF libraries do it, takes factorial time on a result with a dozen
interchangeable nodes.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import count
from typing import TypeAlias

from pyoxigraph import BlankNode

from sparql.syntax.tree import Row

MAX_STEPS = 2_000_000
"""How many rows the search may look at."""

Node: TypeAlias = tuple[int, BlankNode]
"""A blank node, with the side that it is on."""
Colours: TypeAlias = dict[Node, int]


def same_up_to_renaming(first: Counter[Row], second: Counter[Row]) -> bool | None:
    """None if the search found no difference, but gave up."""
    search = _Search(first, second)
    choices = [iter([dict.fromkeys(search.nodes, 0)])]
    while choices:
        if (colours := next(choices[-1], None)) is None:
            choices.pop()
        elif (settled := search.settled(colours)) is not None:
            if search.steps > MAX_STEPS:
                return None
            if (tie := search.tie(settled)) is None:
                return True
            choices.append(search.pairings(tie, settled))
        elif search.steps > MAX_STEPS:
            return None
    return False


class _Search:
    def __init__(self, *sides: Counter[Row]) -> None:
        self._rows = [(side, row, times) for side, rows in enumerate(sides) for row, times in rows.items()]
        members = [
            {(side, cell) for cell in row if isinstance(cell, BlankNode)} for side, row, _ in self._rows
        ]
        self.nodes = set[Node]().union(*members)
        # Nodes of one colour that never share a row with another are interchangeable.
        self._linked = [node for nodes in members if len(nodes) > 1 for node in nodes]
        self.steps = 0

    def settled(self, colours: Colours) -> Colours | None:
        """None as soon as the two sides differ."""
        while True:
            self.steps += len(self._rows)
            numbers: dict[Hashable, int] = defaultdict(count().__next__)
            places: dict[Node, list[tuple[int, int]]] = defaultdict(list)
            shapes = Counter[int](), Counter[int]()
            for side, row, times in self._rows:
                cells = (colours[side, cell] if isinstance(cell, BlankNode) else cell for cell in row)
                shape = numbers[times, *cells]
                shapes[side][shape] += 1
                for column, cell in enumerate(row):
                    if isinstance(cell, BlankNode):
                        places[side, cell].append((shape, column + len(row) * row.index(cell)))
            finer = {node: numbers[colour, tuple(sorted(places[node]))] for node, colour in colours.items()}
            sizes = [Counter(colour for node, colour in finer.items() if node[0] == side) for side in (0, 1)]
            if shapes[0] != shapes[1] or sizes[0] != sizes[1]:
                return None
            if len(sizes[0]) == len(set(colours.values())) or self.steps > MAX_STEPS:
                return finer
            colours = finer

    def tie(self, colours: Colours) -> Node | None:
        """A node of the first side that has more than one possible partner."""
        sizes = Counter(colours.values())
        return next((node for node in self._linked if node[0] == 0 and sizes[colours[node]] > 2), None)

    def pairings(self, node: Node, colours: Colours) -> Iterator[Colours]:
        for partner, colour in colours.items():
            if partner[0] == 1 and colour == colours[node]:
                yield colours | {node: -1, partner: -1}
