"""Proving a conjunction of plan atoms, one goal after another, in the optimizer's join order.

>>> show(*_ordered(formula(":p(?y, ?z) ∧ :A(?z) ∧ :q(?x, ?y)").parts, frozenset([Variable("x")])))
q(?x, ?y)
p(?y, ?z)
A(?z)
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from pyoxigraph import Variable

from reasoner.explain.why.search import Action, Answer, Goal
from reasoner.explain.why.steps import ProofStep, Vertex
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan.formulas import Formula
from sparql.syntax.tree import Term

Binding: TypeAlias = Mapping[Variable, Vertex]
Call: TypeAlias = tuple[Callable[..., Goal], tuple[Term, ...]]
"""A goal and its arguments. It gets None for an unbound variable, and answers with a value for each."""


def join(
    goals: Mapping[Formula, Call],
    binding: Binding,
    finish: Callable[[Binding, tuple[ProofStep, ...]], Action],
    *,
    kept: Collection[Variable] = (),
    eagerly: bool = False,
) -> Action:
    """Extend the binding to each match of the atoms, by the goal given for each, and go on with `finish`.

    `finish` gets the steps in the order of `goals`. It reads only the variables that are `kept`, so the
    matches that agree on those count as one.
    """
    order = _ordered(tuple(goals), frozenset(binding))
    reached: set[object] = set()

    def extend(binding: Binding, proved: dict[Formula, tuple[ProofStep, ...]]) -> Action:
        rest = order[len(proved) :]
        live = set(kept).union(*(atom.variables for atom in rest))
        state = len(rest), frozenset(item for item in binding.items() if item[0] in live)
        if state in reached:
            return None
        reached.add(state)
        if not rest:
            return finish(binding, tuple(step for atom in goals for step in proved[atom]))
        goal, terms = goals[rest[0]]

        def go_on(answer: Answer) -> Action:
            extended = unified(terms, answer.ends, binding)
            return None if extended is None else extend(extended, {**proved, rest[0]: answer.steps})

        return goal(*(value_of(term, binding) for term in terms)).then(go_on, eagerly=eagerly)

    return extend(binding, {})


@lru_cache(maxsize=1024)
def _ordered(atoms: tuple[Formula, ...], bound: frozenset[Variable]) -> tuple[Formula, ...]:
    return tuple(JoinOrder(Catalog()).ordered(atoms, bound))


def value_of(term: Term, binding: Binding) -> Vertex | None:
    return binding.get(term) if isinstance(term, Variable) else term


def unified(terms: Iterable[Term], nodes: Iterable[Vertex | None], binding: Binding) -> Binding | None:
    """The binding, extended so that each term has its node, or None if it cannot be. None fits any term."""
    extended = dict(binding)
    for term, node in zip(terms, nodes, strict=True):
        if node is not None and node != (
            extended.setdefault(term, node) if isinstance(term, Variable) else term
        ):
            return None
    return extended
