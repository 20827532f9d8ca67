"""The one way to walk a formula and to rebuild it.

>>> show(substitute(formula(":p(?x, ?y) ∧ (:A(?y) ∨ :q(?y, ?z))"), {Variable("y"): iri("b")}))
p(?x, b) ∧ (A(b) ∨ q(b, ?z))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import is_
from typing import TypeVar

from pyoxigraph import NamedNode, Variable

from reasoner.plan.formulas import (
    TRUE,
    And,
    Equal,
    Formula,
    Node,
    Or,
    Staged,
    Table,
    Triple,
    all_of,
    any_of,
    bound_by,
    conjuncts,
    equal,
    table,
)
from reasoner.plan.letters import Edge
from reasoner.plan.regex import nullable
from sparql.syntax.tree import Term

Context = TypeVar("Context")


def atoms(*formulas: Formula) -> Iterator[Formula]:
    """The atoms of the formulas, from left to right."""
    pending = list(reversed(formulas))
    while pending:
        current = pending.pop()
        if isinstance(current, And | Or):
            pending += reversed(current.parts)
        else:
            yield current


def is_staged(formula: Formula) -> bool:
    return any(isinstance(atom, Staged) for atom in atoms(formula))


def map_atoms(formula: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """The formula with each atom replaced by what `change` makes of it."""
    if not isinstance(formula, And | Or):
        return change(formula)
    parts = [map_atoms(part, change) for part in formula.parts]
    if all(map(is_, parts, formula.parts)):
        return formula
    return all_of(parts) if isinstance(formula, And) else any_of(parts)


def map_conjunctions(
    formula: Formula,
    change: Callable[[Sequence[Formula], Context], tuple[Iterable[Formula], Context]],
    context: Context,
) -> Formula:
    """Rebuild each conjunction, from the outside in, for a pass that looks at an atom's neighbours.

    `change` takes the conjuncts and what is known from further out. It returns new conjuncts, and what
    is known in the branches of the unions among them.
    """
    parts, inner = change(conjuncts(formula), context)
    return all_of(
        any_of(map_conjunctions(branch, change, inner) for branch in part.parts)
        if isinstance(part, Or)
        else part
        for part in parts
    )


def substitute(formula: Formula, terms: Mapping[Variable, Term]) -> Formula:
    """The formula with other terms in place of some variables."""

    def substituted(atom: Formula) -> Formula:
        if atom.variables.isdisjoint(terms):
            return atom
        match atom:
            case Table(columns, rows):
                return table([terms.get(column, column) for column in columns], rows)
            case Equal(left, right):
                return equal(terms.get(left, left), terms.get(right, right))
            case Node(variable) if not isinstance(terms[variable], Variable):
                return TRUE
            case Triple(subject, Variable() as own, value) if isinstance(name := terms.get(own), NamedNode):
                return substituted(Triple(subject, Edge(name.value), value))
            case Staged(inner):
                return replace(atom, atom=substituted(inner))  # type: ignore[arg-type]
        fields = vars(atom).items()
        changed = {name: terms.get(term, term) for name, term in fields if isinstance(term, Variable)}
        return replace(atom, **changed)  # type: ignore[type-var]

    return map_atoms(formula, substituted)


def range_restricted(formula: Formula, given: frozenset[Variable]) -> frozenset[Variable]:
    """The variables that are given, or that a match finds without listing all the nodes of the data.

    This is `bound_by`, except that a path of length zero only passes a value on, as an equality does.
    """

    def at_length_zero(atom: Formula) -> Formula:
        match atom:
            case Triple(subject, path, value) if not isinstance(path, Variable) and nullable(path):
                return equal(subject, value)
        return atom

    formula = map_atoms(formula, at_length_zero)
    while (more := bound_by(formula, given)) != given:
        given = more
    return given
