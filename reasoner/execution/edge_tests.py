"""The pass that puts a table in place of each tested edge, for a backend that cannot test edges in a formula.

>>> plan = planned("", "q(x, y) ← (employs[since < 2020]·knows)(x, y)", ":a :employs :b ; :knows :c .")
>>> show(plan.answers.formula)
employs[since < 2020](?x, ?_1) ∧ knows(?_1, ?y)
>>> show(tabulate_edge_tests(plan.answers.formula, lambda name: [(iri("acme"), iri("ada"))], fresh))
(?x, ?_1) ∈ {(acme, ada)} ∧ knows(?_1, ?y)
"""

from __future__ import annotations

from collections.abc import Callable

from pyoxigraph import NamedNode, Variable

from reasoner.logic.edges import is_tested
from reasoner.plan.formulas import Formula, Fresh, Table, Triple, any_of, table
from reasoner.plan.letters import Edge
from reasoner.plan.regex import tested_edges
from reasoner.plan.splitting import split
from reasoner.plan.subquery import Rows
from reasoner.plan.visitor import atoms, map_atoms
from sparql.syntax.paths import Path
from sparql.syntax.tree import Term


def tabulate_edge_tests(formula: Formula, passing: Callable[[str], Rows], fresh: Fresh) -> Formula:
    """`passing` gives the edges of a tested role. A star with such an edge is a stage already."""
    listed = _listed(formula)

    def walk(subject: Term, path: Path, value: Term) -> Formula:
        if isinstance(path, Edge) and is_tested(path.predicate):
            return table((value, subject) if path.inverse else (subject, value), passing(str(path.predicate)))
        if not tested_edges(path):
            return Triple(subject, path, value)
        return split(subject, path, value, fresh, whole=lambda piece: not tested_edges(piece), then=walk)

    def tabulated(atom: Formula) -> Formula:
        match atom:
            case Triple(subject, Variable() as predicate, value) if predicate in listed:
                rows = [(s, name, o) for name in listed[predicate] for s, o in passing(name.value)]
                return any_of([atom, table([subject, predicate, value], rows)])
            case Triple(subject, path, value) if not isinstance(path, Variable) and tested_edges(path):
                return walk(subject, path, value)
        return atom

    return map_atoms(formula, tabulated)


def has_edge_tests(formula: Formula) -> bool:
    paths = (atom.predicate for atom in atoms(formula) if isinstance(atom, Triple))
    return any(not isinstance(path, Variable) and tested_edges(path) for path in paths) or bool(
        _listed(formula)
    )


def _listed(formula: Formula) -> dict[Variable, dict[NamedNode, None]]:
    """For each variable predicate, the tested roles that a table gives it as values."""
    predicates = {
        atom.predicate
        for atom in atoms(formula)
        if isinstance(atom, Triple) and isinstance(atom.predicate, Variable)
    }
    found: dict[Variable, dict[NamedNode, None]] = {}
    for listing in (atom for atom in atoms(formula) if predicates and isinstance(atom, Table)):
        for column in listing.variables & predicates:
            for cell in listing.column(column):
                if isinstance(cell, NamedNode) and is_tested(cell.value):
                    found.setdefault(column, {})[cell] = None
    return found
