"""The edges that axioms add to the data: to unnamed children, and to the values of owl:hasValue.

A set of generators is an integer, with bit `i` for the `i`-th generator.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pyoxigraph import Literal

from reasoner.logic.concepts import Role
from reasoner.ontology.roles import Roles
from reasoner.ontology.rules import Generator, Link, Value, primitive
from reasoner.plan.letters import Descent, Step, reverse
from sparql.syntax.paths import Letter


class Generators:
    def __init__(self, generators: list[Generator], links: Iterable[Link], roles: Roles) -> None:
        self.listed = generators
        self.all = (1 << len(generators)) - 1
        self.by_role: dict[Role, int] = defaultdict(int)
        self.by_filler: dict[str, list[int]] = defaultdict(list)
        self.links: dict[Role, list[Link]] = defaultdict(list)
        self.of_literals = 0
        self._roles = roles
        self._down: dict[Step, int] = {}
        for index, generator in enumerate(generators):
            self.by_role[generator.role] |= 1 << index
            self.by_filler[generator.filler].append(index)
            if isinstance(primitive(generator.filler), Value):
                self.of_literals |= 1 << index
        for link in links:
            self.links[link.role].append(link)

    def down(self, letter: Letter) -> int:
        """The generators whose child the letter leads to, from the parent."""
        if not isinstance(letter, Step):
            return letter.generators & self.all if isinstance(letter, Descent) else 0
        if letter not in self._down:
            found = 0
            for role in self._roles.below(letter.role):
                found |= self.by_role.get(role, 0)
            self._down[letter] = found & ~self.of_literals if letter.backwards else found
        return self._down[letter]

    def up(self, letter: Letter) -> int:
        """The generators whose parent the letter leads to, from the child."""
        return self.down(reverse(letter)) if isinstance(letter, Step) else 0

    def kinds(self) -> Iterator[int]:
        """The generators, in groups that no letter tells apart."""
        for group in self.by_role.values():
            yield from filter(None, (group & self.of_literals, group & ~self.of_literals))

    def links_along(self, letter: Letter) -> Iterator[Link]:
        """The links whose target the letter leads to."""
        if isinstance(letter, Step):
            for role in self._roles.below(letter.role):
                for link in self.links.get(role, ()):
                    if not (letter.backwards and isinstance(link.target, Literal)):
                        yield link
