"""The mappings that an implication between two formulas comes to.

A mapping is a Horn rule. So a union may stand in a premise and "for all" in a conclusion, but neither on
the other side. Leaving out a branch of a premise, or a part of a conclusion, loses answers and adds none.

>>> from reasoner.plan.triples import triple_atom
>>> premise, conclusion = formula(":son(?x, ?y) ∨ :daughter(?x, ?y)"), formula(":child(?x, ?y)")
>>> for mapping in Implication("example", print).mappings(premise, conclusion, premise.variables):
...     show(*map(triple_atom, mapping.body))
son(?x, ?y)
daughter(?x, ?y)
"""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import chain, product
from math import prod
from typing import cast

from pyoxigraph import BlankNode, Variable

from reasoner.errors import LimitExceeded
from reasoner.logic.mappings import Mapping
from reasoner.plan.formulas import And, Formula, Or, Table, Triple
from reasoner.plan.triples import triple_pattern
from reasoner.plan.visitor import substitute
from reasoner.utils.graphs import connected
from sparql.syntax.tree import Constant, Term

MAX_BRANCHES = 10_000


@dataclass(frozen=True)
class ForAll(Formula):
    """Each `value` that the condition relates to `subject` meets the conclusion."""

    subject: Term
    value: Variable
    condition: Formula
    conclusion: Formula


@dataclass(frozen=True)
class Unusable(Formula):
    """Something that a mapping can neither test nor derive."""

    reason: str


def branches(formula: Formula, leave_out: Callable[[str], None]) -> list[tuple[Formula, ...]]:
    """The disjunctive normal form of a premise. `leave_out` hears why a branch is missing."""
    match formula:
        case Or(parts):
            found: list[tuple[Formula, ...]] = []
            for part in parts:
                found += branches(part, leave_out)
                _check_count(len(found))
            return found
        case And(parts):
            factors = [branches(part, leave_out) for part in parts]
            _check_count(prod(map(len, factors)))
            return [tuple(dict.fromkeys(chain(*choice))) for choice in product(*factors)]
        case ForAll():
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

    def mappings(self, premise: Formula, conclusion: Formula, shared: Set[Variable]) -> Iterator[Mapping]:
        """`shared` are the variables that both sides are about."""
        parts = list(self._conjuncts(conclusion))
        atoms = [part for part in parts if not isinstance(part, ForAll)]
        if atoms:
            for branch in branches(premise, self.leave_out):
                yield from self._rules(branch, atoms, shared)
        for part in parts:
            if isinstance(part, ForAll) and part.subject in shared:
                yield from self.mappings(
                    And((premise, part.condition)), part.conclusion, shared | {part.value}
                )
            elif isinstance(part, ForAll):
                self.leave_out("a mapping cannot restrict all values of an invented individual")

    def _conjuncts(self, conclusion: Formula) -> Iterator[Formula]:
        match conclusion:
            case And(parts) | Or((_,) as parts):
                for part in parts:
                    yield from self._conjuncts(part)
            case Or(parts):
                self.leave_out("a mapping cannot derive " + ("a union" if parts else "a contradiction"))
            case Unusable(reason):
                self.leave_out(reason)
            case _:
                yield conclusion

    def _rules(
        self, body: Sequence[Formula], head: Sequence[Formula], shared: Set[Variable]
    ) -> Iterator[Mapping]:
        values: dict[Variable, Term] = {}
        if not all(values.setdefault(variable, value) == value for variable, value in _values(body)):
            return
        tested = _triples(body, values)
        for variable, value in _values(head):
            if (values.get(variable) if variable in shared else values.setdefault(variable, value)) != value:
                self.leave_out("a mapping cannot derive that two values are equal")
        values |= {
            free: BlankNode(free.value) for free in And(tuple(head)).variables - shared - values.keys()
        }
        # The head is split, so that a blank node in the data blocks only the triples that would export it.
        for group in connected(dict.fromkeys(_triples(head, values)), _blank_nodes):
            if And(tuple(group)).variables <= And(tested).variables:
                yield Mapping(
                    tuple(map(triple_pattern, tested)), tuple(map(triple_pattern, group)), self.source
                )
            else:
                self.leave_out("it holds for every individual, and a mapping needs a triple to start from")


def _values(atoms: Iterable[Formula]) -> list[tuple[Variable, Constant]]:
    """A table here has one cell, which is the value of its variable."""
    return [(atom.columns[0], atom.rows[0][0]) for atom in atoms if isinstance(atom, Table)]


def _triples(atoms: Iterable[Formula], values: dict[Variable, Term]) -> tuple[Triple, ...]:
    return tuple(cast(Triple, substitute(atom, values)) for atom in atoms if isinstance(atom, Triple))


def _blank_nodes(atom: Triple) -> list[BlankNode]:
    return [term for term in (atom.subject, atom.object) if isinstance(term, BlankNode)]
