"""The saturated rules as monadic Datalog over stored triples, less the rules that the data cannot fire."""

from __future__ import annotations

from collections import defaultdict

from reasoner.logic.edges import is_tested
from reasoner.ontology.rules import ANYTHING, Conjunction, FreshConcept, Rule, primitive
from reasoner.ontology.saturation import Saturation
from reasoner.optimizer.catalog import Catalog
from reasoner.plan.letters import Edge, Step
from reasoner.plan.primitives import Anywhere
from reasoner.rewriting.facts import Facts
from reasoner.rewriting.signature import has_tested_edges
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import Letter


def body(rule: Rule) -> tuple[str, ...]:
    return rule.body if isinstance(rule, Conjunction) else (rule.filler,)


class Program:
    def __init__(self, saturation: Saturation, catalog: Catalog, facts: Facts) -> None:
        self.saturation = saturation
        self.catalog = catalog
        self.facts = facts
        self._rules: dict[str, list[Rule]] = {ANYTHING: []}
        self._possible = {ANYTHING}
        self._edges: dict[Letter, list[Edge]] = {}

    def rules(self, name: str) -> list[Rule]:
        if name not in self._rules:
            self._explore(name)
        return self._rules[name]

    def is_possible(self, name: str) -> bool:
        """Whether the class can have a named member."""
        self.rules(name)
        return name in self._possible

    def is_stated(self, name: str) -> bool:
        if isinstance(name, FreshConcept):
            return False
        return name in self.facts.instances or self.catalog.has_instances(name)

    def edges(self, letter: Letter) -> list[Edge]:
        if letter not in self._edges:
            stored = self.saturation.form.roles.edges(letter) if isinstance(letter, Step) else [letter]
            found = [edge for edge in stored if isinstance(edge, Edge) and self._is_used(edge)]
            self._edges[letter] = sorted(found, key=lambda edge: (edge.inverse, str(edge.predicate)))
        return self._edges[letter]

    def needs(self, name: str) -> list[str]:
        """The classes that this one is derived from in one step."""
        test = primitive(name)
        if isinstance(test, Anywhere):
            return [test.name]
        return [member for rule in self.rules(name) for member in body(rule)]

    def _is_used(self, edge: Edge) -> bool:
        name = edge.predicate
        if is_tested(name):
            return has_tested_edges(self.catalog, str(name))
        return not isinstance(name, str) or name in self.facts.predicates or self.catalog.has_edges(name)

    def _explore(self, root: str) -> None:
        found: dict[str, list[Rule]] = {}

        def unexplored(name: str) -> list[str]:
            test = primitive(name)
            rules = (
                [Conjunction((test.name,), name)]
                if isinstance(test, Anywhere)
                else self.saturation.rules(name)
            )
            found[name] = [rule for rule in rules if isinstance(rule, Conjunction) or self.edges(rule.letter)]
            return [member for rule in found[name] for member in body(rule) if member not in self._rules]

        reachable([root], unexplored)
        self._mark_possible(found)
        for name, rules in found.items():
            usable = [rule for rule in rules if self._possible.issuperset(body(rule))]
            self._rules[name] = [] if primitive(name) else usable

    def _mark_possible(self, new: dict[str, list[Rule]]) -> None:
        possible = self._possible
        readers = defaultdict(list)
        given = []
        for name, rules in new.items():
            test = primitive(name)
            if self.is_stated(name) or (test and not isinstance(test, Anywhere)):
                given.append(name)
            for rule in rules:
                missing = [member for member in body(rule) if member not in possible]
                if not missing:
                    given.append(name)
                for member in missing:
                    readers[member].append(rule)

        def unlocked(name: str) -> list[str]:
            possible.add(name)
            return [rule.head for rule in readers.get(name, ()) if possible.issuperset(body(rule))]

        reachable(given, unlocked)
