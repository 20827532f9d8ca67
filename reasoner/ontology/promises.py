"""Which data ranges a promised value is certain to be in.

`A ⊑ ∃p.D` promises each A a value in D, without naming it. A *constraint* `B ⊓ ∃p.F ⊑ ⊥`, which is how a
range or a `∀` is kept, forbids the values in F to the members of B. So one who is both has a value in D ∖ F.

>>> from reasoner.logic.concepts import Datatype
>>> from reasoner.logic.vocabulary import XSD
>>> promises = NormalForm(axioms("Voter ⊑ ∀age.[>= 18]")).promises
>>> whole = Promise(Role(iri("age").value), Datatype(XSD + "integer"))
>>> ((ban,),) = promises.conditions(whole, Datatype(XSD + "positiveInteger"))
>>> show(ban.body)
Voter
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, reduce
from itertools import count
from operator import or_
from typing import NamedTuple, TypeAlias

from pyoxigraph import Literal

from reasoner import limits
from reasoner.datatypes.cells import Cells, cells_of
from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import (
    BOTTOM,
    And,
    Concept,
    Data,
    DataOneOf,
    DataRange,
    Named,
    OneOf,
    Only,
    Role,
    Some,
)
from reasoner.logic.expressions import (
    ANY_LITERAL,
    as_range,
    conjunction,
    conjuncts,
    disjunction,
    subconcepts,
)
from reasoner.ontology.axioms import Axiom, ClassInclusion
from reasoner.ontology.roles import Roles


class Promise(NamedTuple):
    role: Role
    range: DataRange

    @property
    def is_impossible(self) -> bool:
        return not cells_of(self.range).of[self.range]


class Constraint(NamedTuple):
    """No member of `body` has a value of `role` in `forbidden`."""

    body: Concept
    role: Role
    forbidden: DataRange
    source: Statement


class Ban(NamedTuple):
    """The constraints that forbid the same values of a promise."""

    constraints: tuple[Constraint, ...]

    @property
    def body(self) -> Concept:
        """Those to whom one of them applies."""
        return disjunction(constraint.body for constraint in self.constraints)


Bans: TypeAlias = tuple[Ban, ...]


def value_tests(concept: Concept) -> Iterator[tuple[Role, DataRange]]:
    """Each data range that a concept tests, with the property whose values it tests."""
    for part in subconcepts(concept):
        if isinstance(part, Some) and (test := as_range(part.filler)) is not None:
            yield part.role, test
        elif isinstance(part, Some):
            listed = (
                one for inner in subconcepts(part.filler) if isinstance(inner, OneOf) for one in inner.members
            )
            yield from ((part.role, DataOneOf((one,))) for one in listed if isinstance(one, Literal))


def promises_in(concept: Concept) -> Iterator[Promise]:
    """Those of a right-hand concept."""
    if isinstance(concept, And):
        yield from (promise for part in concept.parts for promise in promises_in(part))
    elif isinstance(concept, Some) and isinstance(concept.filler, Data):
        yield Promise(concept.role, concept.filler.range)
    elif isinstance(concept, Some | Only) and not isinstance(concept.filler, Named):
        yield from promises_in(concept.filler)


def as_constraint(axiom: Axiom) -> Constraint | None:
    if not isinstance(axiom, ClassInclusion) or axiom.sup != BOTTOM:
        return None
    parts = conjuncts(axiom.sub)
    tests = [(part, test) for part in parts if isinstance(part, Some) and (test := as_range(part.filler))]
    if len(tests) != 1:
        return None
    ((restriction, test),) = tests
    return Constraint(
        conjunction(p for p in parts if p is not restriction), restriction.role, test, axiom.source
    )


class Promises:
    def __init__(self, axioms: Sequence[Axiom], roles: Roles) -> None:
        self._axioms, self._roles = axioms, roles
        self.conditions = cache(self._conditions)
        self._cells_of_role = cache(self._shared_cells)

    def constraints(self, role: Role) -> list[Constraint]:
        """Those that apply to the values of a role."""
        return [one for sup in self._roles.above(role) for one in self._constraints.get(sup, ())]

    def _conditions(self, promise: Promise, test: DataRange) -> list[Bans]:
        """The sets of bans under which the promised value passes the test. The empty set means always."""
        if test in (promise.range, ANY_LITERAL.range):
            return [()]
        cells = self._cells(promise, test)
        return self._confining(promise, cells, cells.of[test])

    def only_values(self, promise: Promise) -> Iterator[tuple[Literal, Bans]]:
        """Each literal that some bans leave as the one value that can keep the promise."""
        cells = self._cells(promise)
        for cell, literal in cells.only_value.items():
            if cell & cells.of[promise.range]:
                yield from ((literal, bans) for bans in self._confining(promise, cells, cell))

    def _cells(self, promise: Promise, *tests: DataRange) -> Cells:
        shared = self._cells_of_role(promise.role)
        if shared.is_exact and all(one in shared.of for one in (promise.range, *tests)):
            return shared
        forbidden = dict.fromkeys(constraint.forbidden for constraint in self.constraints(promise.role))
        return cells_of(promise.range, *forbidden, *tests)

    def _shared_cells(self, role: Role) -> Cells:
        """Of all the ranges that the axioms have for a role, which is faster than those of each pair."""
        return cells_of(*dict.fromkeys(one for sup in self._roles.above(role) for one in self._ranges[sup]))

    def _confining(self, promise: Promise, cells: Cells, wanted: int) -> list[Bans]:
        """The least sets of bans that leave the promise only wanted cells.

        One that leaves it none is a clash. A smaller set then shows that the value breaks a constraint.
        """
        possible = cells.of[promise.range]
        groups: dict[int, list[Constraint]] = defaultdict(list)
        for constraint in self.constraints(promise.role):
            if possible & wanted & ~(banned := cells.of[constraint.forbidden] & possible):
                groups[banned].append(constraint)
        covers = _covers(possible & ~wanted, list(groups))
        return [
            tuple(Ban(tuple(groups[banned])) for banned in cover)
            for cover in covers
            if not cover or possible & ~_union(cover)
        ]

    @cached_property
    def _ranges(self) -> dict[Role, list[DataRange]]:
        found = defaultdict(list)
        for axiom in self._axioms:
            for role, test in (
                value_tests(And((axiom.sub, axiom.sup))) if isinstance(axiom, ClassInclusion) else ()
            ):
                found[role].append(test)
        return found

    @cached_property
    def _constraints(self) -> dict[Role, list[Constraint]]:
        found = defaultdict(list)
        for constraint in filter(None, map(as_constraint, self._axioms)):
            found[constraint.role].append(constraint)
        return found


def _covers(needed: int, sets: list[int]) -> Iterator[list[int]]:
    """The choices of sets that have all the needed members between them, and have no set to spare."""
    pending: list[tuple[int, list[int], list[int]]] = [(needed, [], sets)]
    steps = count()
    while pending:
        limits.enforce(
            next(steps), limits.VALUE_CHOICES, "combinations of restrictions on one promised value"
        )
        missing, chosen, options = pending.pop()
        if not missing:
            if all(needed & ~_union(other for other in chosen if other != one) for one in chosen):
                yield chosen
        elif not missing & ~_union(options):
            lowest = missing & -missing
            for one in [one for one in options if one & lowest]:
                options = [other for other in options if other != one]
                pending.append((missing & ~one, [*chosen, one], options))


def _union(sets: Iterable[int]) -> int:
    return reduce(or_, sets, 0)
