"""The role hierarchy, and one automaton for each role that chains or transitivity build.

>>> roles = Roles(axioms("transitive partOf; in ∘ partOf ⊑ in; inside ⊑ in"))
>>> show(roles.automaton(Role(iri("in").value)), *roles.below(Role(iri("in").value)))
in·partOf*
in
inside

A letter is a `Step`, which also matches the role's plain subroles, so the automata stay small.
"""

from collections import defaultdict
from collections.abc import Iterable

from reasoner.logic.concepts import Role
from reasoner.logic.edges import edge_test, is_tested, tested
from reasoner.ontology.axioms import RoleInclusion
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Edge, Step
from reasoner.utils.graphs import reachable, strong_components
from sparql.syntax.paths import Alternative, Path, Repeat, Sequence


class Roles:
    def __init__(self, inclusions: Iterable[RoleInclusion]) -> None:
        self._children: dict[Role, list[Role]] = defaultdict(list)
        self._parents: dict[Role, list[Role]] = defaultdict(list)
        self._chains: dict[Role, list[tuple[Role, ...]]] = defaultdict(list)
        self._below: dict[Role, dict[Role, None]] = {}
        self._automata: dict[Role, Automaton] = {}
        for axiom in inclusions:
            self._include(axiom.chain, axiom.sup)
            self._include(tuple(~role for role in reversed(axiom.chain)), ~axiom.sup)
        self._has_tests = any(is_tested(role.name) for role in self._parents)
        self.derived = sorted({role.name for role in (*self._children, *self._chains)})
        """The properties that role inclusions add edges to."""

    def _include(self, chain: tuple[Role, ...], sup: Role) -> None:
        if len(chain) > 1:
            self._chains[sup].append(chain)
        elif chain[0] != sup:
            self._children[sup].append(chain[0])
            self._parents[chain[0]].append(sup)

    def below(self, role: Role) -> dict[Role, None]:
        """The role and its subroles."""
        if role not in self._below:
            self._below[role] = reachable([role], self._subroles)
        return self._below[role]

    def _subroles(self, role: Role) -> Iterable[Role]:
        """The direct subroles. `p ⊑ r` gives `p[T] ⊑ r[T]`: an edge keeps its properties in a superrole."""
        if (test := edge_test(role.name)) is None:
            return self._children.get(role, ())
        untested = self._children.get(Role(test.property, role.inverse), ()) if test.property else ()
        return [tested(sub, *test.tests) for sub in untested]

    def above(self, *roles: Role) -> dict[Role, None]:
        return reachable(roles, lambda sub: self._parents.get(sub, ()))

    def is_simple(self, role: Role) -> bool:
        """Whether no chain, transitivity or edge test lies below the role."""
        if self._has_tests and any(is_tested(sub.name) for sub in self.below(role)):
            return False
        return not self._chains or self._chains.keys().isdisjoint(self.below(role))

    def edges(self, step: Step) -> list[Edge]:
        """The stored edges that entail the step."""
        return [Edge(name, inverse, inverse != step.backwards) for name, inverse in self.below(step.role)]

    def automaton(self, role: Role) -> Automaton:
        if role not in self._automata:
            for component in strong_components([role], self._unbuilt_parts):
                self._build(component)
        return self._automata[role]

    def _unbuilt_parts(self, role: Role) -> list[Role]:
        if role in self._automata or self.is_simple(role):
            return []
        members = [member for chain in self._chains.get(role, ()) for member in chain]
        return [*self._children.get(role, ()), *members]

    def _build(self, equivalent: list[Role]) -> None:
        """Build the automaton of roles that depend on one another.

        By regularity they are equivalent, and recur only at the start or the end of a chain.
        """
        if equivalent[0] in self._automata:
            return
        role = min(equivalent)
        if self.is_simple(role):
            self._automata[role] = Automaton.of(Step(role))
            return
        core: list[Path] = [Step(role)]
        before: list[Path] = []
        after: list[Path] = []
        transitive = False
        for name in equivalent:
            subroles = [sub for sub in self._children.get(name, ()) if sub not in equivalent]
            core += [self._automata[sub] for sub in subroles if not self.is_simple(sub)]
            for chain in self._chains.get(name, ()):
                rest = Sequence(tuple(self._automata[member] for member in chain if member not in equivalent))
                if not rest.parts:
                    transitive = True
                elif chain[0] in equivalent:
                    after.append(rest)
                else:
                    (before if chain[-1] in equivalent else core).append(rest)
        once = Sequence((_any_number(before), Alternative(tuple(core)), _any_number(after)))
        automaton = Automaton.of(Repeat(once, optional=False, many=transitive))
        self._automata.update(dict.fromkeys(equivalent, automaton))


def _any_number(paths: list[Path]) -> Path:
    return Repeat(Alternative(tuple(paths)), optional=True, many=True)
