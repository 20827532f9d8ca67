"""A positive graph pattern as a formula, in which neither order nor nesting has a meaning."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.errors import NotRewritable
from sparql.syntax import tree
from sparql.syntax.tree import Element, Expression, Filter, Group, Term, TriplePattern, Values
from sparql.syntax.variables import in_scope, projected
from sparql.syntax.walk import find, map_terms

T = TypeVar("T")
Fresh: TypeAlias = Callable[[], Variable]


@dataclass(frozen=True, slots=True)
class Equal:
    one: Variable
    other: Variable
    is_empty_path: bool = False
    """If so and nothing else binds them, they range over the nodes of the graph."""


@dataclass(frozen=True, slots=True)
class Either:
    branches: tuple[tuple[Part, ...], ...]


Part: TypeAlias = TriplePattern | Values | Filter | Equal | Either
"""A sequence of parts is their conjunction."""


def read_group(group: Group, fresh: Fresh, outer: Collection[Variable] = ()) -> list[Part]:
    visible = {*outer, *in_scope(group)}
    return [part for element in group.elements for part in _read(element, fresh, visible, outer)]


def equal(one: Term, other: Term, is_empty_path: bool = False) -> list[Part]:
    if isinstance(one, Variable) and isinstance(other, Variable):
        return [Equal(one, other, is_empty_path)]
    if isinstance(one, Variable):
        return equal(other, one)
    if isinstance(other, Variable):
        return [Values((other,), ((one,),))]
    return [] if one == other else [Either(())]


def leaves(part: Part) -> Iterator[Part]:
    if isinstance(part, Either):
        yield from (leaf for branch in part.branches for inner in branch for leaf in leaves(inner))
    else:
        yield part


def variables_of(*parts: Part) -> set[Variable]:
    found: set[Variable] = set()
    for leaf in (leaf for part in parts for leaf in leaves(part)):
        found.update((leaf.one, leaf.other) if isinstance(leaf, Equal) else find(leaf, Variable))
    return found


def stands_alone(either: Either) -> bool:
    """Whether each branch binds what its tests and equalities read."""
    for branch in either.branches:
        bound = variables_of(*(part for part in branch if isinstance(part, TriplePattern | Values)))
        for part in branch:
            if isinstance(part, Filter) and not variables_of(part) <= bound:
                return False
            if isinstance(part, Equal) and bound.isdisjoint((part.one, part.other)):
                return False
            if isinstance(part, Either) and not stands_alone(part):
                return False
    return True


def rename(part: Part, old: Variable, new: Variable) -> Part:
    def change(term: T) -> T | Variable:
        return new if term == old else term

    match part:
        case Either(branches):
            return Either(tuple(tuple(rename(inner, old, new) for inner in branch) for branch in branches))
        case Equal(one, other, is_empty_path):
            return Equal(change(one), change(other), is_empty_path)
        case Values(variables, rows) if old in variables and new in variables:
            gone, stays = variables.index(old), variables.index(new)
            agreeing = (row[:gone] + row[gone + 1 :] for row in rows if row[gone] == row[stays])
            return Values(variables[:gone] + variables[gone + 1 :], tuple(agreeing))
    return map_terms(part, change)


def _read(element: Element, fresh: Fresh, visible: set[Variable], outer: Collection[Variable]) -> list[Part]:
    match element:
        case tree.BGP(triples):
            blanks: dict[Term, Term] = {node: fresh() for node in find(element, BlankNode)}
            return [map_terms(triple, lambda term: blanks.get(term, term)) for triple in triples]
        case Group():
            return read_group(element, fresh, outer)
        case tree.Union(branches):
            return [Either(tuple(tuple(read_group(branch, fresh, outer)) for branch in branches))]
        case Values():
            return [element]
        case tree.Bind(Variable() | NamedNode() | Literal() as term, variable):
            return equal(term, variable)
        case Filter(condition):
            return _read_test(condition, fresh, visible)
        case tree.Query(limit=None, offset=None, group_by=(), having=(), values=None) if all(
            isinstance(item, Variable) for item in element.projection or ()
        ):
            return read_group(_apart(element.where, projected(element), fresh), fresh)
    raise NotRewritable(
        f"{type(element).__name__.upper()} inside a pattern cannot be rewritten under mappings"
    )


def _read_test(test: Expression, fresh: Fresh, visible: set[Variable]) -> list[Part]:
    """With sets of answers, EXISTS is a join."""
    if not any(find(test, tree.Exists)):
        return [Filter(test)]
    match test:
        case tree.Exists(pattern, negated=False):
            return read_group(_apart(pattern, visible, fresh), fresh, visible)
        case tree.Operation("&&", operands):
            return [part for operand in operands for part in _read_test(operand, fresh, visible)]
        case tree.Operation("||", operands):
            return [Either(tuple(tuple(_read_test(operand, fresh, visible)) for operand in operands))]
    raise NotRewritable("EXISTS under a negation or a function cannot be rewritten under mappings")


def _apart(group: Group, shared: Collection[Variable], fresh: Fresh) -> Group:
    own: dict[Term, Term] = {v: fresh() for v in dict.fromkeys(find(group, Variable)) if v not in shared}
    return map_terms(group, lambda term: own.get(term, term))
