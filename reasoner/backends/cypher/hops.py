"""A formula over triples, as one over the labels, relationships and properties of a graph.

Cypher uses no relationship twice within one MATCH. So each hop gets a MATCH of its own, and a star is kept
only where a shortest walk never repeats a relationship.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.backends.cypher import text as text
from reasoner.backends.cypher.quantified import Loop, all_atoms
from reasoner.backends.cypher.text import Untranslatable
from reasoner.logic import concepts as dl
from reasoner.logic.concepts import Concept, Data, Some
from reasoner.logic.edges import edge_test
from reasoner.logic.vocabulary import NAMED_INDIVIDUAL, RESERVED, THING, TYPE
from reasoner.plan import regex
from reasoner.plan.formulas import (
    FALSE,
    TRUE,
    And,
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
    table,
)
from reasoner.plan.letters import Edge
from reasoner.plan.splitting import split
from reasoner.plan.visitor import atoms
from reasoner.readers.cypher.names import Names, Use
from sparql.syntax.paths import Path, Repeat
from sparql.syntax.tree import Constant, Term

MOST_CONSTANTS = 200
MOST_ROWS = 50
"""Of a table with several columns, each of which becomes a branch."""


class Way(NamedTuple):
    type: str | None
    """None for any."""
    test: Callable[[str], str] | None = None
    """The condition on a relationship with this variable."""


class Step(NamedTuple):
    """One relationship."""

    ways: tuple[Way, ...]
    direction: str
    """`>`, `<`, or empty for both."""


@dataclass(frozen=True)
class Labelled(Formula):
    """A node, with one of the labels if there are any."""

    node: Variable
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Hop(Formula):
    start: Variable
    steps: tuple[Step, ...]
    end: Variable
    at_least: int | None = None
    """How often the steps repeat; None for once."""
    stops: tuple[Variable, ...] = ()
    """Names for the nodes of one round, where they have to meet the condition."""
    condition: Formula = TRUE


@dataclass(frozen=True)
class Property(Formula):
    node: Variable
    key: str
    value: Variable


@dataclass(frozen=True)
class Keyed(Formula):
    """A node with one of these values for its key."""

    node: Variable
    keys: tuple[str, ...]


@dataclass(frozen=True)
class OneOf(Formula):
    value: Variable
    literals: tuple[Literal, ...]


Known: TypeAlias = Set[tuple[Term, object]]
"""What the atoms around say of a variable: a `Sort`, or `Literal`."""


class Hops:
    def __init__(self, names: Names, name: Callable[[Use, str], str | None], fresh: Fresh) -> None:
        """`name` gives None for what the graph cannot have."""
        self._names = names
        self._name = name
        self._fresh = fresh
        self._read: Set[Variable] = frozenset()
        self.keys: set[str] = set()
        """Those of the individuals that the formulas take to be nodes."""

    def of(self, formula: Formula, wanted: Set[Variable]) -> Formula:
        uses = Counter(variable for atom in all_atoms(formula) for variable in atom.variables)
        loops = (atom for atom in atoms(formula) if isinstance(atom, Loop))
        uses.update(variable for loop in loops for variable in (*loop.variables, *loop.stops))
        self._read = {variable for variable, count in uses.items() if count > 1} | wanted
        return self._formula(formula, frozenset())

    def _formula(self, formula: Formula, known: Known) -> Formula:
        match formula:
            case And(parts):
                known = known | {fact for part in parts if (fact := _says(part))}
                return all_of(self._formula(part, known) for part in parts)
            case Or(parts):
                return any_of(dict.fromkeys(self._formula(part, known) for part in parts))
            case Test(_, Sort.OWN_CLASS | Sort.OWN_PROPERTY):
                return TRUE
            case Table():
                return self._table(formula, known)
            case Triple(_, Variable() as predicate, _):
                # Only owl:Thing tests a property so, and it has a branch that takes in every node.
                if (predicate, Sort.OWN_PROPERTY) in known:
                    return FALSE
                raise Untranslatable("a variable in the place of a property")
        return self._with_variables(formula, known)

    def _with_variables(self, atom: Formula, known: Known) -> Formula:
        fixed: list[Formula] = []

        def variable(term: Term) -> Variable:
            if isinstance(term, Variable):
                return term
            fixed.append(self._among(stand_in := self._fresh(), [term]))
            return stand_in

        match atom:
            case Triple(subject, path, kind) if path == Edge(TYPE) and (kind, Sort.OWN_CLASS) in known:
                atom = Labelled(variable(subject))
            case Triple(subject, path, NamedNode() as kind) if path == Edge(TYPE):
                atom = self._labelled(variable(subject), (kind.value,))
            case Triple(subject, path, value) if not isinstance(path, Variable):
                atom = self._path(variable(subject), path, variable(value), known)
            case Loop(subject, star, value, stops, condition):
                hop = self._star(variable(subject), star, variable(value))
                if not isinstance(hop, Hop):
                    raise Untranslatable("a star that may have to use one relationship twice")
                atom = replace(hop, stops=stops, condition=self._formula(condition, frozenset()))
            case Typed(term, classes):
                atom = self._labelled(variable(term), classes)
            case Test(term, condition):
                atom = Test(variable(term), condition)
        return all_of([*fixed, atom])

    def _labelled(self, node: Variable, classes: tuple[str, ...]) -> Formula:
        if THING in classes:
            raise Untranslatable("owl:Thing as a stated class")
        labels = sorted(label for name in classes if (label := self._name(Use.LABEL, name)))
        return Labelled(node, tuple(labels)) if labels else FALSE

    def _table(self, listed: Table, known: Known) -> Formula:
        sorts = [Sort.OWN_CLASS, Sort.OWN_PROPERTY]
        own = [(i, sort) for i, v in enumerate(listed.columns) for sort in sorts if (v, sort) in known]
        kept = [i for i, v in enumerate(listed.columns) if v in self._read and i not in dict(own)]
        rows = ([row[i] for i in kept] for row in listed.rows if all(_is_own(row[i], s) for i, s in own))
        rest = table([listed.columns[i] for i in kept], rows)
        if not isinstance(rest, Table):
            return rest
        if len(rest.rows) > (MOST_CONSTANTS if len(rest.columns) == 1 else MOST_ROWS):
            raise Untranslatable(f"a table of {len(rest.rows):,} rows")
        if len(rest.columns) == 1:
            return self._among(rest.columns[0], [cell for (cell,) in rest.rows])
        return any_of(all_of(map(self._among, rest.columns, ([cell] for cell in row))) for row in rest.rows)

    def _among(self, variable: Variable, terms: list[Constant]) -> Formula:
        literals = tuple(term for term in terms if isinstance(term, Literal))
        keys = tuple(self._key(term) for term in terms if not isinstance(term, Literal))
        self.keys.update(keys)
        return any_of(
            [Keyed(variable, keys) if keys else FALSE, OneOf(variable, literals) if literals else FALSE]
        )

    def _key(self, term: NamedNode | BlankNode) -> str:
        if isinstance(term, BlankNode):
            raise Untranslatable("a blank node of the ontology")
        if self._names.key is None:
            raise Untranslatable(f"the individual {term}, unless a --names file has a key")
        if (key := self._names.key_of(term)) is None:
            raise Untranslatable(f"the individual {term}, which is outside the base of the --names file")
        return key

    def _path(self, start: Term, path: Path, end: Term, known: Known) -> Formula:
        assert isinstance(start, Variable)
        assert isinstance(end, Variable)
        if isinstance(path, Repeat) and path.many:
            return self._star(start, path, end)
        if not _is_one_edge(path):
            pieces = split(start, path, end, self._fresh, whole=_is_one_edge, then=Triple)
            return self._formula(pieces, known)
        between_nodes = known.isdisjoint([(start, Literal), (end, Literal)])
        found: list[Formula] = [Hop(start, (step,), end) for step in self._steps(path) if between_nodes]
        for edge, key in self._properties(path):
            node, value = (end, start) if edge.inverse else (start, end)
            if (value, Sort.RESOURCE) not in known:
                found.append(Property(node, key, value))
        return any_of(found)

    def _star(self, start: Variable, star: Repeat, end: Variable) -> Formula:
        parts = regex.steps(star.path)
        if not all(map(_is_one_edge, parts)) or any(map(self._properties, parts)):
            raise Untranslatable("a star over a property, another star, or paths of different lengths")
        options = list(map(self._steps, parts))
        if any(len(steps) != 1 for steps in options):
            raise Untranslatable("a star over relationships that differ in direction")
        steps = tuple(step for (step,) in options)
        types = [name for step in steps for name in {way.type for way in step.ways}]
        if len(steps) > 1 and (
            None in types or len(set(types)) < len(types) or not all(s.direction for s in steps)
        ):
            raise Untranslatable("a star that may have to use one relationship twice")
        if star.optional or steps[0].direction:
            return Hop(start, steps, end, 0 if star.optional else 1)
        # There and back along one relationship is a walk, but no trail.
        middle = self._fresh()
        return all_of([Hop(start, steps, middle), Hop(middle, steps, end, 0)])

    def _properties(self, path: Path) -> list[tuple[Edge, str]]:
        plain = [edge for edge in _edges(path) if not edge_test(str(edge.predicate))]
        return [(edge, key) for edge in plain if (key := self._name(Use.KEY, str(edge.predicate)))]

    def _steps(self, path: Path) -> list[Step]:
        forward, backward = (
            sorted({str(edge.predicate) for edge in _edges(path) if edge.inverse == inverse})
            for inverse in (False, True)
        )
        sides = [(forward, "")] if forward == backward else [(forward, ">"), (backward, "<")]
        steps = [Step(tuple(filter(None, map(self._way, names))), direction) for names, direction in sides]
        return [step for step in steps if step.ways]

    def _way(self, predicate: str) -> Way | None:
        if (tested := edge_test(predicate)) is None:
            return Way(name) if (name := self._name(Use.TYPE, predicate)) else None
        name = tested.property and self._name(Use.TYPE, tested.property)
        if tested.property and not name:
            return None
        return Way(name, lambda edge: self._passes(edge, dl.And(tested.tests)))

    def _passes(self, edge: str, test: Concept) -> str:
        match test:
            case dl.And(parts) | dl.Or(parts):
                join = text.both if isinstance(test, dl.And) else text.either
                return join(self._passes(edge, part) for part in parts)
            case Some(role, Data(data_range)) if key := self._names.name(Use.KEY, role.name):
                value = self._fresh().value
                return f"any({value} IN {text.values_of(edge, key)} WHERE {text.passes(value, data_range)})"
        return text.FALSE


def _says(part: Formula) -> tuple[Term, object] | None:
    match part:
        case Test(term, condition):
            return term, condition if isinstance(condition, Sort) else Literal
        case Typed(term, _):
            return term, Sort.RESOURCE
    return None


def _is_own(term: Constant, sort: Sort) -> bool:
    special = sort is Sort.OWN_CLASS and term.value in (THING, NAMED_INDIVIDUAL)
    return special or not term.value.startswith(RESERVED)


def _is_one_edge(path: Path) -> bool:
    return all(isinstance(choice, Edge) for choice in regex.choices(path))


def _edges(path: Path) -> list[Edge]:
    edges = [choice for choice in regex.choices(path) if isinstance(choice, Edge)]
    if any(not isinstance(edge.predicate, str) for edge in edges):
        raise Untranslatable("an edge of any property")
    if any(edge.predicate == TYPE for edge in edges):
        raise Untranslatable("a variable in the place of a class")
    return edges
