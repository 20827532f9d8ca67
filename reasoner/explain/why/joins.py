"""Matching a conjunction of patterns, one goal after another."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from pyoxigraph import Variable

from reasoner.explain.why.search import Answer, Goal, Move
from reasoner.explain.why.steps import Node, Step
from sparql.syntax.tree import Term

Binding: TypeAlias = Mapping[Variable, Node]


@dataclass(frozen=True)
class Atom:
    terms: tuple[Term, ...]
    goal: Callable[..., Goal]
    """Takes a node or None for each term. Its answers have a node for each."""
    breadth: int = 0
    """Of the atoms that are equally bound, the least broad goes first."""


@dataclass
class Join:
    atoms: Sequence[Atom]
    finish: Callable[[Binding, tuple[Step, ...]], Move]
    """Gets the steps in the order of the atoms."""
    kept: Collection[Variable] = ()
    """What `finish` reads."""
    eagerly: bool = False
    _reached: set[object] = field(default_factory=set)

    def start(self, binding: Binding) -> Move:
        return self._extend(binding, {})

    def _extend(self, binding: Binding, proved: dict[int, tuple[Step, ...]]) -> Move:
        rest = [index for index in range(len(self.atoms)) if index not in proved]
        live = {*self.kept, *(term for index in rest for term in self.atoms[index].terms)}
        state = len(rest), frozenset(item for item in binding.items() if item[0] in live)
        if state in self._reached:
            return None
        self._reached.add(state)
        if not rest:
            return self.finish(binding, tuple(step for index in sorted(proved) for step in proved[index]))
        index = min(rest, key=lambda index: _looseness(self.atoms[index], binding))
        atom = self.atoms[index]

        def go_on(answer: Answer) -> Move:
            extended = unified(atom.terms, answer.ends, binding)
            return None if extended is None else self._extend(extended, {**proved, index: answer.steps})

        return atom.goal(*(value_of(term, binding) for term in atom.terms)).then(go_on, eagerly=self.eagerly)


def value_of(term: Term, binding: Binding) -> Node | None:
    return binding.get(term) if isinstance(term, Variable) else term


def unified(terms: Iterable[Term], nodes: Iterable[Node | None], binding: Binding) -> Binding | None:
    """The binding, extended so that the terms are the nodes. None is any node."""
    extended = dict(binding)
    for term, node in zip(terms, nodes, strict=True):
        if node is not None and node != (
            extended.setdefault(term, node) if isinstance(term, Variable) else term
        ):
            return None
    return extended


def _looseness(atom: Atom, binding: Binding) -> tuple[bool, bool, bool, int]:
    free = [isinstance(term, Variable) and term not in binding for term in atom.terms]
    is_joined = any(term in binding for term in atom.terms)
    return any(free), not is_joined, free[0] and free[-1], atom.breadth
