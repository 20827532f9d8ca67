"""The members of classes and the ends of paths, computed in memory from the edges that an engine returned.

Each rule sees each new member of a class once, so the time is linear in the data that was read.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set

from pyoxigraph import BlankNode, NamedNode

from reasoner.ontology.rules import ANYTHING, Conjunction, Rule, primitive
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Edge, NodeTest
from reasoner.plan.primitives import Anywhere
from reasoner.rewriting.facts import Pair
from reasoner.rewriting.program import Program, body
from reasoner.utils.graphs import reachable
from sparql.syntax.tree import Constant


class Edges:
    """`pairs` gives a property's edges. `steps` gives more, which count with their transitive closure."""

    def __init__(
        self, pairs: Callable[[Edge], Iterable[Pair]], steps: Callable[[Edge], Iterable[Pair]]
    ) -> None:
        self._sources = (pairs, steps)
        self._indexes: dict[Edge, list[dict[Constant, list[Constant]]]] = {}

    def starts(self, edge: Edge) -> set[Constant]:
        return {node for index in self._index(edge) for node in index}

    def follow(self, edge: Edge, nodes: Iterable[Constant]) -> set[Constant]:
        direct, steps = self._index(edge)
        found = {target for node in nodes for target in direct.get(node, ())}
        if steps:
            near = [target for node in nodes for target in steps.get(node, ())]
            found.update(reachable(near, lambda node: steps.get(node, ())))
        return found

    def _index(self, edge: Edge) -> list[dict[Constant, list[Constant]]]:
        if edge not in self._indexes:
            self._indexes[edge] = [defaultdict(list) for _ in self._sources]
            for source, index in zip(self._sources, self._indexes[edge], strict=True):
                for subject, value in source(edge):
                    if edge.guarded and not isinstance(value, NamedNode | BlankNode):
                        continue
                    if edge.inverse:
                        index[value].append(subject)
                    else:
                        index[subject].append(value)
        return self._indexes[edge]


class Fixpoint:
    def __init__(
        self, program: Program, classes: Sequence[str], given: Mapping[str, set[Constant]], edges: Edges
    ) -> None:
        self.members: dict[str, set[Constant]] = defaultdict(set)
        self.universal: set[str] = set()
        """The classes that hold of every node."""
        self._program = program
        self._edges = edges
        self._news: dict[str, set[Constant]] = {}
        self._readers: dict[str, list[Rule]] = defaultdict(list)
        self._echoes: dict[str, list[str]] = defaultdict(list)
        self._backwards: dict[object, list[Edge]] = {}
        for name in classes:
            if isinstance(test := primitive(name), Anywhere):
                self._echoes[test.name].append(name)
            for rule in program.rules(name):
                for member in body(rule) or (ANYTHING,):
                    self._readers[member].append(rule)
        for name, nodes in given.items():
            self._add(name, nodes)
        self._make_universal(ANYTHING)
        while self._news:
            name = next(iter(self._news))
            nodes = self._news.pop(name)
            for rule in self._readers.get(name, ()):
                self._apply(rule, nodes)
            for echo in self._echoes.get(name, ()):
                self._make_universal(echo)

    def holds(self, name: str, nodes: Set[Constant]) -> Set[Constant]:
        return nodes if name in self.universal else nodes & self.members[name]

    def ends(self, automaton: Automaton, start: Constant) -> set[Constant]:
        """Where the paths of the automaton lead from one node."""
        seen: dict[int, set[Constant]] = {state: set() for state in automaton.leaving}
        frontier: dict[int, set[Constant]] = {state: {start} for state in automaton.starts}
        while frontier:
            state, nodes = frontier.popitem()
            seen[state] |= nodes
            for letter, target in automaton.leaving[state]:
                if isinstance(letter, NodeTest):
                    reached = self.holds(letter.name, nodes)
                elif isinstance(letter, Edge):
                    reached = self._edges.follow(letter, nodes)
                if new := reached - seen[target]:
                    frontier.setdefault(target, set()).update(new)
        return set().union(*(seen[state] for state in automaton.finals))

    def _add(self, name: str, nodes: Set[Constant]) -> None:
        if new := nodes - self.members[name]:
            self.members[name] |= new
            self._news.setdefault(name, set()).update(new)

    def _apply(self, rule: Rule, nodes: Set[Constant]) -> None:
        if isinstance(rule, Conjunction):
            for member in rule.body if len(rule.body) > 1 else ():
                nodes = self.holds(member, nodes)
            self._add(rule.head, nodes)
            return
        if rule.letter not in self._backwards:
            forwards = self._program.edges(rule.letter)
            self._backwards[rule.letter] = [Edge(e.predicate, not e.inverse, e.guarded) for e in forwards]
        for edge in self._backwards[rule.letter]:
            self._add(rule.head, self._edges.follow(edge, nodes))

    def _make_universal(self, first: str) -> None:
        pending = [first]
        while pending:
            name = pending.pop()
            if name in self.universal:
                continue
            self.universal.add(name)
            pending += self._echoes.get(name, ())
            for rule in self._readers.get(name, ()):
                if not isinstance(rule, Conjunction):
                    for edge in self._program.edges(rule.letter):
                        self._add(rule.head, self._edges.starts(edge))
                elif limited := [member for member in rule.body if member not in self.universal]:
                    self._apply(rule, set(self.members[limited[0]]))
                else:
                    pending.append(rule.head)
