"""What unnamed individuals send back to their parents.

From `A ⊑ ∃r.⊤`, `∃r⁻.B ⊑ C` and `∃r.C ⊑ D` it follows that `A ⊓ B ⊑ D`: the child is a C provided
that its parent is a B. So for each class we find the right existentials whose child is in it, and under which
*conditions* on the parent. With the conjunctions that this yields, the rules derive every class of a
named individual without a look at any unnamed one. The method is that of Clipper (Eiter et al. 2012),
run backwards from the classes that are asked for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import TypeAlias

from reasoner import limits
from reasoner.logic.concepts import Datatype
from reasoner.logic.vocabulary import LITERAL
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.rules import ANYTHING, Conjunction, LeftExistential, Rule, primitive
from reasoner.plan.letters import Descent
from reasoner.plan.primitives import Anywhere, Individual, Resource, Value
from reasoner.utils.graphs import bits

Condition: TypeAlias = frozenset[str]
Children: TypeAlias = dict[Condition, int]
"""For each least set of classes at the parent, a set of right existentials."""

ALWAYS: Condition = frozenset()


class Saturation:
    def __init__(self, form: NormalForm) -> None:
        self.form = form
        self._existentials = form.existentials
        self._rules: dict[str, list[Rule]] = {}
        self._children: dict[str, Children] = {}
        self._readers: dict[str, list[Rule]] = defaultdict(list)
        self._unread: dict[str, Children] = {}
        self._demanded: list[str] = []
        # Classes that are demanded later tend to feed the earlier ones, so they go first.
        self._ranks: dict[str, int] = {}
        self._queue: list[tuple[int, str]] = []
        self._derived = 0

    def rules(self, head: str) -> list[Rule]:
        """All the rules that named individuals need for a class."""
        if head not in self._rules:
            found: list[Rule] = []
            for rule in self.form.rules(head):
                if isinstance(rule, Conjunction) or not isinstance(rule.letter, Descent):
                    found.append(rule)
                if isinstance(rule, LeftExistential) and self._existentials.down(rule.letter):
                    found += self._sent_back(rule, self.children(rule.filler))
            self._rules[head] = found
        return self._rules[head]

    def children(self, name: str) -> Children:
        """The unnamed individuals of a class."""
        self._demand(name)
        while self._demanded or self._queue:
            if self._demanded:
                self._open(self._demanded.pop())
            else:
                _, changed = heappop(self._queue)
                self._pass_on(changed, self._unread.pop(changed))
        return self._children[name]

    def possible_children(self, name: str) -> int:
        """The right existentials whose child is in the class under any condition."""
        found = 0
        if self._existentials.all:
            for existentials in self.children(name).values():
                found |= existentials
        return found

    def _demand(self, name: str) -> None:
        if name not in self._children:
            self._children[name] = {}
            self._ranks[name] = -len(self._ranks)
            self._demanded.append(name)

    def _open(self, name: str) -> None:
        self._add(name, *self._given(name))
        for rule in self.form.rules(name):
            if isinstance(rule, Conjunction):
                self._watch(rule)
                continue
            from_parent = ALWAYS if rule.filler == ANYTHING else frozenset({rule.filler})
            self._add(name, from_parent, self._existentials.up(rule.letter))
            if self._existentials.down(rule.letter):
                self._demand(rule.filler)
                self._readers[rule.filler].append(rule)
                for sent in list(self._sent_back(rule, self._children[rule.filler])):
                    self._watch(sent)

    def _given(self, name: str) -> tuple[Condition, int]:
        """The children that are in a class from the start."""
        existentials = self._existentials
        match primitive(name):
            case None if name == ANYTHING:
                return ALWAYS, existentials.all
            case Individual() | Resource():
                return ALWAYS, existentials.all & ~existentials.of_literals
            case Value(Datatype(datatype)) if datatype == LITERAL:
                return ALWAYS, existentials.of_literals
            case Anywhere():
                return frozenset({name}), existentials.all
        return ALWAYS, sum(1 << index for index in existentials.by_filler.get(name, ()))

    def _watch(self, rule: Conjunction) -> None:
        for member in rule.body:
            self._demand(member)
            self._readers[member].append(rule)
        self._apply(rule, None, {ALWAYS: self._existentials.all})

    def _pass_on(self, name: str, news: Children) -> None:
        for rule in list(self._readers.get(name, ())):
            if isinstance(rule, Conjunction):
                self._apply(rule, name, news)
            else:
                for sent in self._sent_back(rule, news):
                    self._watch(sent)

    def _apply(self, rule: Conjunction, changed: str | None, found: Children) -> None:
        for member in rule.body:
            if member != changed:
                found = _both(found, self._children[member])
                if not found:
                    return
        for condition, existentials in found.items():
            self._add(rule.head, condition, existentials)

    def _add(self, name: str, condition: Condition, existentials: int) -> None:
        new = _insert(self._children[name], condition, existentials)
        if not new:
            return
        if name not in self._unread:
            self._unread[name] = {}
            heappush(self._queue, (self._ranks[name], name))
        _insert(self._unread[name], condition, new)

    def _sent_back(self, left: LeftExistential, children: Children) -> Iterator[Conjunction]:
        reached = self._existentials.down(left.letter)
        for condition, existentials in children.items():
            if left.head in condition:
                continue
            needed = sorted(condition)
            for index in bits(existentials & reached):
                self._derived += 1
                name = self._existentials.listed[index].name
                yield Conjunction((name, *(other for other in needed if other != name)), left.head, left)
        limits.enforce(self._derived, limits.SATURATION_RULES, "rules derived by saturation")


def _both(first: Children, second: Children) -> Children:
    found: Children = {}
    for one, some in first.items():
        for other, others in second.items():
            if shared := some & others:
                _insert(found, one | other, shared)
    return found


def _insert(children: Children, condition: Condition, existentials: int) -> int:
    """Add the right existentials that have no weaker condition yet, and return them."""
    for known, covered in children.items():
        if known <= condition:
            existentials &= ~covered
    if existentials:
        for known in [known for known in children if known > condition]:
            children[known] &= ~existentials
            if not children[known]:
                del children[known]
        children[condition] = children.get(condition, 0) | existentials
        limits.enforce(len(children), limits.SATURATION_CONDITIONS, "conditions for one class in saturation")
    return existentials
