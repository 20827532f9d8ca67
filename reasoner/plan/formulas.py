"""Positive formulas: the one language in which a pattern is rewritten, step by step, into a plan.

A variable that the pattern does not export is existential. The atoms come in three levels:

| entailed | `ConceptAtom`, `PathAtom`, `HasValueAtom` | the C2RPQ of thesis section 5.2 |
| unfolded | `UnfoldedAtom` | a class, as what the stored data must look like around a node |
| stored | `Triple`, `Typed`, `Table`, `Equal`, `Test`, `Node`, `Staged` | all that a finished plan has |
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import count
from typing import TypeAlias

from pyoxigraph import Literal, Variable

from reasoner.logic.concepts import DataRange
from reasoner.plan.automata import Automaton
from reasoner.plan.literals import canonical
from reasoner.plan.unfolded import UnfoldedConcept, size
from sparql.syntax.paths import Path
from sparql.syntax.tree import Constant, Term

Fresh: TypeAlias = Callable[[], Variable]
"""A supply of variables that are not in use yet."""


class Formula:
    @property
    def size(self) -> int:
        """The number of atoms."""
        return 1

    def _terms(self) -> Iterable[object]:
        return vars(self).values()

    @cached_property
    def variables(self) -> frozenset[Variable]:
        return frozenset([term for term in self._terms() if isinstance(term, Variable)])


@dataclass(frozen=True)
class ConceptAtom(Formula):
    """`name(term)`: the term is entailed to be in the class."""

    name: str
    term: Term


@dataclass(frozen=True)
class PathAtom(Formula):
    """A path of entailed edges that the automaton accepts leads from the subject to the object."""

    subject: Term
    automaton: Automaton
    object: Term


@dataclass(frozen=True)
class HasValueAtom(Formula):
    """For one of the hasValue rules, the subject is in its class and the object is its term."""

    subject: Term
    has_values: tuple[tuple[str, Constant], ...]
    object: Term


@dataclass(frozen=True)
class UnfoldedAtom(Formula):
    """The stored data around the term matches the unfolded concept."""

    concept: UnfoldedConcept
    term: Term

    @property
    def size(self) -> int:
        return size(self.concept)


@dataclass(frozen=True)
class Triple(Formula):
    """Stored triples. The predicate is a variable, or a path over `Edge` letters."""

    subject: Term
    predicate: Path | Variable
    object: Term


@dataclass(frozen=True)
class Typed(Formula):
    """The term is stated to be in one of the classes."""

    term: Term
    classes: tuple[str, ...]


@dataclass(frozen=True)
class Table(Formula):
    """The columns take the values of one of the rows."""

    columns: tuple[Variable, ...]
    rows: tuple[tuple[Constant, ...], ...]

    def _terms(self) -> Iterable[object]:
        return self.columns

    def column(self, variable: Variable) -> list[Constant]:
        index = self.columns.index(variable)
        return [row[index] for row in self.rows]


@dataclass(frozen=True)
class Equal(Formula):
    """Both variables are the same term. Something else binds one of them."""

    left: Variable
    right: Variable


class Sort(Enum):
    """Kinds of term that a `Test` can ask for, besides data ranges."""

    RESOURCE = "not a literal"
    OWN_PROPERTY = "a property outside the reserved namespaces"
    OWN_CLASS = "owl:Thing, owl:NamedIndividual, or a class outside those namespaces"


@dataclass(frozen=True)
class Test(Formula):
    """A condition on a term that something else binds."""

    term: Term
    condition: DataRange | Sort


@dataclass(frozen=True)
class Node(Formula):
    """The variable is any node of the data, or one of `others`. In Datalog, the active domain."""

    variable: Variable
    others: tuple[Constant, ...] = ()


@dataclass(frozen=True)
class Staged(Formula):
    """An atom that is computed before the query runs. An automaton in it reads `Edge` and `NodeTest`."""

    atom: ConceptAtom | PathAtom | HasValueAtom

    def _terms(self) -> Iterable[object]:
        return self.atom.variables


@dataclass(frozen=True)
class _Junction(Formula):
    parts: tuple[Formula, ...]

    @property
    def size(self) -> int:
        return sum([part.size for part in self.parts])

    @cached_property
    def variables(self) -> frozenset[Variable]:
        return frozenset().union(*[part.variables for part in self.parts])


@dataclass(frozen=True)
class And(_Junction):
    """A conjunction. Build one with `all_of`, which flattens it."""


@dataclass(frozen=True)
class Or(_Junction):
    """A union. Build one with `any_of`, which flattens it."""


TRUE = And(())
FALSE = Or(())


def fresh_besides(*formulas: Formula) -> Fresh:
    """A supply of variables that none of the formulas has."""
    taken = And(formulas).variables
    return (variable for number in count(1) if (variable := Variable(f"_s{number}")) not in taken).__next__


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Or) else (formula,)


def all_of(formulas: Iterable[Formula]) -> Formula:
    parts: list[Formula] = []
    for formula in formulas:
        if isinstance(formula, Or) and not formula.parts:
            return FALSE
        parts += conjuncts(formula)
    return parts[0] if len(parts) == 1 else And(tuple(parts))


def any_of(formulas: Iterable[Formula]) -> Formula:
    parts: list[Formula] = []
    for formula in formulas:
        if isinstance(formula, And) and not formula.parts:
            return TRUE
        parts += disjuncts(formula)
    return parts[0] if len(parts) == 1 else Or(tuple(parts))


def table(terms: Sequence[Term], rows: Iterable[Sequence[Constant]]) -> Formula:
    """The terms are one of the rows. They may be constants, and may repeat."""
    columns = tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))
    if len(columns) < len(terms):
        fixed = [(i, canonical(term)) for i, term in enumerate(terms) if not isinstance(term, Variable)]
        repeats = [(i, terms.index(term)) for i, term in enumerate(terms) if terms.index(term) != i]
        kept = [terms.index(column) for column in columns]
        rows = [
            [row[i] for i in kept]
            for row in rows
            if all(row[i] == term for i, term in fixed) and all(row[i] == row[j] for i, j in repeats)
        ]
    distinct = tuple(dict.fromkeys(map(tuple, rows)))
    if not distinct:
        return FALSE
    return Table(columns, distinct) if columns else TRUE


def equal(left: Term, right: Term) -> Formula:
    if not isinstance(right, Variable):
        return table([left], [[canonical(right)]])
    if not isinstance(left, Variable):
        return equal(right, left)
    return TRUE if left == right else Equal(left, right)


def node(term: Term) -> Formula:
    return Node(term) if isinstance(term, Variable) else TRUE


def resource(term: Term) -> Formula:
    if isinstance(term, Variable):
        return Test(term, Sort.RESOURCE)
    return FALSE if isinstance(term, Literal) else TRUE


def is_selective(atom: Formula) -> bool:
    """Whether the atom has a constant that a search can start from."""
    match atom:
        case Triple(subject, _, value) | PathAtom(subject, _, value):
            return not (isinstance(subject, Variable) and isinstance(value, Variable))
        case UnfoldedAtom(_, term) | ConceptAtom(_, term):
            return not isinstance(term, Variable)
    return isinstance(atom, Table)


def equates(branch: Formula) -> bool:
    """Whether a conjunction says that two variables are equal, as a tree witness does of its roots."""
    return any(isinstance(part, Equal) for part in conjuncts(branch))


def bound_by(formula: Formula, given: frozenset[Variable] = frozenset()) -> frozenset[Variable]:
    """The variables that are given, or take their values from those, triples or tables in every match."""
    if isinstance(formula, Or):
        return given | formula.variables.intersection(*(bound_by(part, given) for part in formula.parts))
    parts = conjuncts(formula)
    bound = given.union(
        *(part.variables for part in parts if isinstance(part, Triple | Typed | Table)),
        *(bound_by(part, given) for part in parts if isinstance(part, And | Or)),
    )
    equal = [part.variables for part in parts if isinstance(part, Equal)]
    return bound.union(*(pair for pair in equal if pair & bound))
