"""A demand: a graph pattern, cut down to what decides which triples its matches can use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.backends.peers.spellings import Names
from reasoner.backends.peers.selectors import Terms
from sparql.syntax import tree
from sparql.syntax.tree import Element, Expression, Group, Term, TriplePattern

Domains: TypeAlias = Mapping[Variable, Terms]
"""For some variables, a set that holds every value that they can take."""


@dataclass(frozen=True, slots=True)
class Join:
    """`given` is what its VALUES say. `aliases` are the pairs of variables that a BIND makes equal."""

    parts: tuple[Demand, ...] = ()
    given: tuple[tuple[Variable, Terms], ...] = ()
    aliases: tuple[tuple[Variable, Variable], ...] = ()


@dataclass(frozen=True, slots=True)
class Choice:
    branches: tuple[Demand, ...]


@dataclass(frozen=True, slots=True)
class Scope:
    """A sub-select or an EXISTS: only the `shared` variables are the same inside and out."""

    inner: Demand
    shared: frozenset[Variable]


Demand: TypeAlias = TriplePattern | Join | Choice | Scope

_ALWAYS = Join()


def read_demand(group: Group, names: Names) -> Join:
    parts: list[Demand] = []
    given: list[tuple[Variable, Terms]] = []
    aliases: list[tuple[Variable, Variable]] = []

    def so_far() -> Join:
        return Join(tuple(parts), tuple(given), tuple(aliases))

    for element in group.elements:
        match element:
            case tree.Group() | tree.Lateral() | tree.Union(branches=(_,)):
                inner = read_demand(_content(element), names)
                parts += inner.parts
                given += inner.given
                aliases += inner.aliases
            case tree.Values(variables, rows):
                for index, variable in enumerate(variables):
                    column = [term for row in rows if (term := row[index]) is not None]
                    if len(column) == len(rows):
                        given.append((variable, frozenset(map(names.canonical, column))))
            case tree.Bind(NamedNode() | Literal() as constant, variable):
                given.append((variable, frozenset([names.canonical(constant)])))
            case tree.Bind(Variable() as source, variable) if source in always_bound(so_far()):
                aliases.append((source, variable))
            case tree.Bind(expression):
                parts += _unread_tests(expression, always_bound(so_far()), names)
            case tree.Filter():
                pass
            case _:
                parts += _read_element(element, names)
    bound = always_bound(so_far())
    parts += [_read_test(e.condition, bound, names) for e in group.elements if isinstance(e, tree.Filter)]
    return so_far()


def always_bound(demand: Demand) -> frozenset[Variable]:
    match demand:
        case TriplePattern(subject, predicate, value):
            return frozenset(term for term in (subject, predicate, value) if isinstance(term, Variable))
        case Join(parts, given, aliases):
            own = [variable for variable, _ in given] + [target for _, target in aliases]
            return frozenset(own).union(*map(always_bound, parts))
        case Choice(branches):
            return frozenset.intersection(*map(always_bound, branches)) if branches else frozenset()
        case Scope(inner, shared):
            return always_bound(inner) & shared


def patterns_in(demand: Demand, given: Domains) -> Iterator[tuple[TriplePattern, Domains]]:
    """Each triple pattern, with what the VALUES around it say."""
    match demand:
        case TriplePattern():
            yield demand, given
        case Join(parts):
            inner = {**given, **dict(demand.given)}
            for part in parts:
                yield from patterns_in(part, inner)
        case Choice(branches):
            for branch in branches:
                yield from patterns_in(branch, given)
        case Scope(scoped, shared):
            yield from patterns_in(scoped, restrict(given, shared))


def restrict(domains: Domains, variables: frozenset[Variable]) -> Domains:
    return {variable: terms for variable, terms in domains.items() if variable in variables}


def _content(element: Group | tree.Lateral | tree.Union) -> Group:
    if isinstance(element, tree.Union):
        return element.branches[0]
    return element if isinstance(element, Group) else element.pattern


def _read_element(element: Element, names: Names) -> list[Demand]:
    match element:
        case tree.BGP(triples):
            return [
                TriplePattern(_term(t.subject, names), t.predicate, _term(t.object, names)) for t in triples
            ]
        case tree.Union(branches):
            return [Choice(tuple(read_demand(branch, names) for branch in branches))]
        case tree.Optional(pattern) | tree.Minus(pattern):
            return [_unread(Scope(read_demand(pattern, names), frozenset()))]
        case tree.Query(projection=projection, limit=None, offset=None, group_by=(), having=()) if all(
            isinstance(item, Variable) for item in projection or ()
        ):
            inner = read_demand(element.where, names)
            shared = frozenset(item for item in projection or () if isinstance(item, Variable))
            return [inner if projection is None else Scope(inner, shared)]
        case tree.Query():
            return [_unread(Scope(read_demand(element.where, names), frozenset()))]
    raise TypeError(f"a demand cannot hold {type(element).__name__}")


def _read_test(test: Expression, bound: frozenset[Variable], names: Names) -> Demand:
    """What must match for the test to hold."""
    match test:
        case tree.Exists(pattern, negated=False):
            return Scope(read_demand(pattern, names), bound)
        case tree.Operation("&&", operands):
            return Join(tuple(_read_test(operand, bound, names) for operand in operands))
        case tree.Operation("||", operands):
            return Choice(tuple(_read_test(operand, bound, names) for operand in operands))
    return Join(tuple(_unread_tests(test, bound, names)))


def _unread_tests(expression: Expression, bound: frozenset[Variable], names: Names) -> Iterator[Demand]:
    match expression:
        case tree.Exists(pattern):
            yield _unread(Scope(read_demand(pattern, names), bound))
        case tree.Operation(_, parts) | tree.Call(_, parts):
            for part in parts:
                yield from _unread_tests(part, bound, names)


def _unread(demand: Demand) -> Demand:
    """Its triples are needed, but a match of the rest does not depend on finding any."""
    return Choice((demand, _ALWAYS))


def _term(term: Term, names: Names) -> Term:
    if isinstance(term, BlankNode):
        return Variable("blank·" + term.value.encode().hex())
    return term if isinstance(term, Variable) else names.canonical(term)
