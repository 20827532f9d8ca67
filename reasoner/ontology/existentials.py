"""An index of the rules that add edges: right existentials, to unnamed children, and hasValue rules.

A set of right existentials is an integer, with bit `i` for the `i`-th right existential.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pyoxigraph import Literal

from reasoner.logic.concepts import Role
from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.roles import Roles
from reasoner.ontology.rules import HasValueRule, RightExistential, primitive
from reasoner.plan.letters import Descent, Step, reverse
from reasoner.plan.primitives import Value
from sparql.syntax.paths import Letter


class RightExistentials:
    def __init__(
        self, existentials: list[RightExistential], has_values: Iterable[HasValueRule], roles: Roles
    ) -> None:
        self.listed = existentials
        self.all = (1 << len(existentials)) - 1
        self.by_role: dict[Role, int] = defaultdict(int)
        self.by_filler: dict[str, list[int]] = defaultdict(list)
        self.has_values: dict[Role, list[HasValueRule]] = defaultdict(list)
        self.of_literals = 0
        self._roles = roles
        self._down: dict[Step, int] = {}
        for index, existential in enumerate(existentials):
            self.by_role[existential.role] |= 1 << index
            self.by_filler[existential.filler].append(index)
            if isinstance(primitive(existential.filler), Value):
                self.of_literals |= 1 << index
        for rule in has_values:
            self.has_values[rule.role].append(rule)

    @property
    def has_nominals(self) -> bool:
        """Whether an axiom promises an edge to a named node. The rules for rdf:type are our own."""
        return any(role.name != TYPE and rules for role, rules in self.has_values.items())

    def down(self, letter: Letter) -> int:
        """The right existentials whose edge the letter follows from the parent to the child."""
        if not isinstance(letter, Step):
            return letter.existentials & self.all if isinstance(letter, Descent) else 0
        if letter not in self._down:
            found = 0
            for role in self._roles.below(letter.role):
                found |= self.by_role.get(role, 0)
            self._down[letter] = found & ~self.of_literals if letter.backwards else found
        return self._down[letter]

    def up(self, letter: Letter) -> int:
        """The right existentials whose edge the letter follows from the child back to the parent."""
        return self.down(reverse(letter)) if isinstance(letter, Step) else 0

    def kinds(self) -> Iterator[int]:
        """The right existentials, in groups that no letter tells apart."""
        for group in self.by_role.values():
            yield from filter(None, (group & self.of_literals, group & ~self.of_literals))

    def has_values_along(self, letter: Letter) -> Iterator[HasValueRule]:
        """The hasValue rules whose target the letter leads to."""
        if isinstance(letter, Step):
            for role in self._roles.below(letter.role):
                for rule in self.has_values.get(role, ()):
                    if not (letter.backwards and isinstance(rule.target, Literal)):
                        yield rule
