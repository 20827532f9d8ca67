"""Passes that lower a plan to the formulas whose atoms Cypher has a pattern or a condition for.

| Atom | Afterwards, it is |
|---|---|
| `Typed` | a node with one of some labels; with owl:Thing alone, any node |
| `Triple` | one property of a node, one relationship pattern, or a star |
| `Table` | one column, of individuals alone or of literals alone |

All their terms are variables. On a graph that has the label A and the relationship types p and q:

>>> naming = lambda use, name: name[-1] if name[-1] in {Use.LABEL: "A", Use.TYPE: "pq"}.get(use, "") else None
>>> show(classes_to_labels(formula("a(?x, :A) ∨ :B(?x)"), {Variable("x")}, naming))
A(?x)
>>> show(split_constants(formula(":p(?x, :a)"), fresh))
?_1 ∈ {a} ∧ p(?x, ?_1)
>>> show(split_paths(formula(":p/:q*/^:p(?x, ?y)"), naming, fresh))
p(?x, ?_2) ∧ q*(?_2, ?_3) ∧ p⁻(?_3, ?y)
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from typing import TypeAlias

from pyoxigraph import Literal, NamedNode, Variable

from reasoner.backends.cypher.quantified import NestedTest
from reasoner.backends.cypher.relationships import (
    Naming,
    by_direction,
    direction,
    is_one_edge,
    property_key,
    trail_safe,
)
from reasoner.backends.cypher.text import Untranslatable
from reasoner.logic.vocabulary import NAMED_INDIVIDUAL, RESERVED, THING, TYPE
from reasoner.plan import regex
from reasoner.plan.formulas import (
    FALSE,
    TRUE,
    Formula,
    Fresh,
    Or,
    Sort,
    Table,
    Test,
    Triple,
    Typed,
    all_of,
    any_of,
    equal,
    table,
)
from reasoner.plan.letters import Edge
from reasoner.plan.splitting import split
from reasoner.plan.visitor import atoms, map_atoms, map_conjunctions
from reasoner.readers.cypher.names import Use
from sparql.syntax import paths
from sparql.syntax.tree import Constant, Term

MOST_CONSTANTS = 200
MOST_ROWS = 50
"""Of a table with several columns, each of whose rows becomes a branch."""

Sorts: TypeAlias = Set[tuple[Term, object]]
"""What the neighbours of an atom say that its terms are: a `Sort`, or `Literal`."""


def lower(formula: Formula, wanted: Set[Variable], naming: Naming, fresh: Fresh) -> Formula:
    """A formula that gives the wanted variables the same values on a property graph."""
    return split_paths(split_constants(classes_to_labels(formula, wanted, naming), fresh), naming, fresh)


def classes_to_labels(formula: Formula, wanted: Set[Variable], naming: Naming) -> Formula:
    """Keep the classes that are labels, and drop the unread variables for classes and properties."""
    uses = Counter(variable for atom in atoms(formula) for variable in atom.variables)
    read = {variable for variable, count in uses.items() if count > 1} | wanted

    def labelled(term: Term, classes: Sequence[str]) -> Formula:
        if THING in classes:
            raise Untranslatable("owl:Thing as a stated class")
        labels = tuple(name for name in classes if naming(Use.LABEL, name))
        return Typed(term, labels) if labels else FALSE

    def lowered(atom: Formula, sorts: Sorts) -> Formula:
        match atom:
            case Test(_, Sort.OWN_CLASS | Sort.OWN_PROPERTY):
                return TRUE
            case Table():
                return _projected(atom, read, sorts)
            case Typed(term, classes):
                return labelled(term, classes)
            case Triple(subject, path, NamedNode() as kind) if path == Edge(TYPE):
                return labelled(subject, [kind.value])
            case Triple(subject, path, kind) if path == Edge(TYPE) and (kind, Sort.OWN_CLASS) in sorts:
                return Typed(subject, (THING,))
            case Triple(_, predicate, _) if (predicate, Sort.OWN_PROPERTY) in sorts:
                # Only the rewriting of owl:Thing has this, and its branch above already matches every node.
                return FALSE
        return atom

    return _map_with_sorts(formula, lowered)


def split_constants(formula: Formula, fresh: Fresh) -> Formula:
    """Put each constant in a table of one column: Cypher finds a node by a condition on its key."""

    def lowered(atom: Formula) -> Formula:
        if isinstance(atom, Table):
            if len(atom.rows) > (MOST_CONSTANTS if len(atom.columns) == 1 else MOST_ROWS):
                raise Untranslatable(f"a table of {len(atom.rows):,} rows")
            if len(atom.columns) > 1:
                return any_of(all_of(map(equal, atom.columns, row)) for row in atom.rows)
            individuals = [row for row in atom.rows if not isinstance(row[0], Literal)]
            literals = [row for row in atom.rows if isinstance(row[0], Literal)]
            return any_of([table(atom.columns, individuals), table(atom.columns, literals)])
        constants = {field: term for field, term in vars(atom).items() if isinstance(term, Constant)}
        variables = {field: fresh() for field in constants}
        tables = (Table((variables[field],), ((term,),)) for field, term in constants.items())
        return all_of([*tables, replace(atom, **variables)])  # type: ignore[type-var]

    return map_atoms(formula, lowered)


def split_paths(formula: Formula, naming: Naming, fresh: Fresh) -> Formula:
    """Cut each path into properties, single relationships and stars, which get a MATCH each.

    One MATCH never uses a relationship twice, and a path of the plan may.
    """

    def lowered(atom: Formula, sorts: Sorts) -> Formula:
        if not isinstance(atom, Triple):
            return atom
        start, path, end = atom.subject, atom.predicate, atom.object
        if isinstance(path, Variable):
            raise Untranslatable("a variable in the place of a property")
        if isinstance(path, paths.Repeat) and path.many:
            return _star(start, path, end, naming, fresh)
        if not is_one_edge(path):
            pieces = split(start, path, end, fresh, whole=is_one_edge, then=Triple)
            return _map_with_sorts(pieces, lowered, sorts)
        between_nodes = sorts.isdisjoint([(start, Literal), (end, Literal)])
        found = [Triple(start, edges, end) for edges in by_direction(path, naming) if between_nodes]
        for edge in regex.choices(path):
            if isinstance(edge, Edge) and property_key(edge, naming):
                node, value = (end, start) if edge.inverse else (start, end)
                if (value, Sort.RESOURCE) not in sorts:
                    found.append(Triple(node, Edge(edge.predicate), value))
        return any_of(found)

    return _map_with_sorts(formula, lowered)


def _star(start: Term, star: paths.Repeat, end: Term, naming: Naming, fresh: Fresh) -> Formula:
    parts = [
        replace(part, formula=lower(part.formula, {part.variable}, naming, fresh))
        if isinstance(part, NestedTest)
        else part
        for part in trail_safe(star.path, naming)
    ]
    star = replace(star, path=parts[0] if len(parts) == 1 else paths.Sequence(tuple(parts)))
    if star.optional or all(direction(part) for part in parts if is_one_edge(part)):
        return Triple(start, star, end)
    # There and back along one undirected relationship is a walk, but no trail.
    if len(parts) > 1:
        raise Untranslatable("a star that may have to use one relationship twice")
    middle = fresh()
    return all_of([Triple(start, star.path, middle), Triple(middle, replace(star, optional=True), end)])


def _map_with_sorts(
    formula: Formula, change: Callable[[Formula, Sorts], Formula], outside: Sorts = frozenset()
) -> Formula:
    """Replace each atom. A union that `change` returns is visited in its turn."""

    def conjunction(parts: Sequence[Formula], outer: Sorts) -> tuple[Iterator[Formula], Sorts]:
        sorts = {*outer, *((part.term, Sort.RESOURCE) for part in parts if isinstance(part, Typed))}
        for test in (part for part in parts if isinstance(part, Test)):
            sorts.add((test.term, test.condition if isinstance(test.condition, Sort) else Literal))
        return (part if isinstance(part, Or) else change(part, sorts) for part in parts), sorts

    return map_conjunctions(formula, conjunction, outside)


def _projected(listed: Table, read: Set[Variable], sorts: Sorts) -> Formula:
    """The table with its tests of classes and properties applied, and only the columns that are read."""
    tested = {
        index: sort
        for index, column in enumerate(listed.columns)
        for sort in (Sort.OWN_CLASS, Sort.OWN_PROPERTY)
        if (column, sort) in sorts
    }
    kept = [index for index, column in enumerate(listed.columns) if column in read and index not in tested]
    rows = (row for row in listed.rows if all(_is_own(row[index], sort) for index, sort in tested.items()))
    return table([listed.columns[index] for index in kept], ([row[index] for index in kept] for row in rows))


def _is_own(term: Constant, sort: Sort) -> bool:
    special = sort is Sort.OWN_CLASS and term.value in (THING, NAMED_INDIVIDUAL)
    return special or not term.value.startswith(RESERVED)
