"""Formulas over triple patterns, and the mappings that an implication between two of them comes to.

A mapping is a Horn rule. So a union may stand in a premise and "for all" in a conclusion, but neither on
the other side. Leaving out a branch of a premise, or a part of a conclusion, loses answers and adds none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from math import prod
from typing import TypeAlias

from pyoxigraph import BlankNode, Variable

from reasoner.errors import LimitExceeded
from reasoner.logic.mappings import Mapping
from sparql.syntax.tree import Constant, Term, TriplePattern

MAX_BRANCHES = 10_000


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Whenever:
    """Each `value` that the condition relates to `subject` meets the conclusion."""

    subject: Term
    value: Variable
    condition: Formula
    conclusion: Formula


@dataclass(frozen=True, slots=True)
class Equals:
    term: Term
    value: Constant


@dataclass(frozen=True, slots=True)
class Unusable:
    """Something that a mapping can neither test nor derive."""

    reason: str


Atom: TypeAlias = TriplePattern | Equals
Formula: TypeAlias = Atom | AllOf | AnyOf | Whenever | Unusable
Triples: TypeAlias = tuple[TriplePattern, ...]

TRUE = AllOf(())


def variables(triples: Iterable[TriplePattern]) -> set[Variable]:
    terms = (term for triple in triples for term in (triple.subject, triple.predicate, triple.object))
    return {term for term in terms if isinstance(term, Variable)}


def branches(formula: Formula, leave_out: Callable[[str], None]) -> list[tuple[Atom, ...]]:
    """The disjunctive normal form of a premise. `leave_out` hears why a branch is missing."""
    match formula:
        case AnyOf(parts):
            found: list[tuple[Atom, ...]] = []
            for part in parts:
                found += branches(part, leave_out)
                _check_count(len(found))
            return found
        case AllOf(parts):
            factors = [branches(part, leave_out) for part in parts]
            _check_count(prod(map(len, factors)))
            return [tuple(dict.fromkeys(chain(*choice))) for choice in product(*factors)]
        case Whenever():
            leave_out('edoal:class and edoal:all mean "all values", which no data proves; use edoal:exists')
            return []
        case Unusable(reason):
            leave_out(reason)
            return []
        case _:
            return [(formula,)]


def _check_count(count: int) -> None:
    if count > MAX_BRANCHES:
        raise LimitExceeded(f"the unions multiply out to more than {MAX_BRANCHES:,} mappings")


@dataclass(frozen=True, slots=True)
class Implication:
    """Turns `premise → conclusion` into mappings. A variable of the conclusion alone is invented."""

    source: str
    leave_out: Callable[[str], None]

    def mappings(self, premise: Formula, conclusion: Formula, shared: set[Variable]) -> Iterator[Mapping]:
        """`shared` are the variables that both sides are about."""
        parts = list(self._conjuncts(conclusion))
        atoms = [part for part in parts if not isinstance(part, Whenever)]
        if atoms:
            for branch in branches(premise, self.leave_out):
                yield from self._rules(branch, atoms, shared)
        for part in parts:
            if isinstance(part, Whenever) and part.subject in shared:
                yield from self.mappings(
                    AllOf((premise, part.condition)), part.conclusion, shared | {part.value}
                )
            elif isinstance(part, Whenever):
                self.leave_out("a mapping cannot restrict all values of an invented individual")

    def _conjuncts(self, conclusion: Formula) -> Iterator[Atom | Whenever]:
        match conclusion:
            case AllOf(parts) | AnyOf((_,) as parts):
                for part in parts:
                    yield from self._conjuncts(part)
            case AnyOf(parts):
                self.leave_out("a mapping cannot derive " + ("a union" if parts else "a contradiction"))
            case Unusable(reason):
                self.leave_out(reason)
            case _:
                yield conclusion

    def _rules(self, body: Iterable[Atom], head: Iterable[Atom], shared: set[Variable]) -> Iterator[Mapping]:
        values: dict[Term, Term] = {}
        if not all(_bind(atom, values) for atom in body if isinstance(atom, Equals)):
            return
        tested = _substitute(body, values)
        for atom in head:
            if isinstance(atom, Equals) and values.get(atom.term) != atom.value:
                known = atom.term in shared or atom.term in values
                if known or not _bind(atom, values):
                    self.leave_out("a mapping cannot derive that two values are equal")
        derived = _substitute(head, values)
        invented: dict[Term, Term] = {free: BlankNode(free.value) for free in variables(derived) - shared}
        for group in _joined_by_blank_nodes(_substitute(derived, invented)):
            if variables(group) <= variables(tested):
                yield Mapping(tested, group, self.source)
            else:
                self.leave_out("it holds for every individual, and a mapping needs a triple to start from")


def _bind(equation: Equals, values: dict[Term, Term]) -> bool:
    """Gives the term its value, unless it has another."""
    if isinstance(equation.term, Variable):
        return values.setdefault(equation.term, equation.value) == equation.value
    return equation.term == equation.value


def _substitute(atoms: Iterable[Atom], values: dict[Term, Term]) -> Triples:
    return tuple(
        TriplePattern(
            values.get(atom.subject, atom.subject), atom.predicate, values.get(atom.object, atom.object)
        )
        for atom in atoms
        if isinstance(atom, TriplePattern)
    )


def _joined_by_blank_nodes(head: Triples) -> list[Triples]:
    """Splits a head, so that a blank node in the data blocks only the triples that would export it."""
    groups: list[tuple[set[BlankNode], Triples]] = []
    for triple in dict.fromkeys(head):
        blanks = {term for term in (triple.subject, triple.object) if isinstance(term, BlankNode)}
        joined = [group for group in groups if group[0] & blanks]
        groups = [group for group in groups if not group[0] & blanks]
        triples = (*chain(*(members for _, members in joined)), triple)
        groups.append((blanks.union(*(nodes for nodes, _ in joined)), triples))
    return [triples for _, triples in groups]
