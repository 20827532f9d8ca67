"""A basic graph pattern as atoms about entailed facts.

>>> show(planned("", "SELECT DISTINCT ?x { ?x a :A ; :p/^:q [ :r* ?y ] }").atoms)
A(?x) ∧ p(?x, ?_2) ∧ q(?_1, ?_2) ∧ r*(?_1, ?y)
"""

from __future__ import annotations

from collections.abc import Iterable

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.logic.concepts import Check, Named
from reasoner.logic.vocabulary import DIFFERENT_FROM, TYPE, XSD
from reasoner.ontology.normal_form import NormalForm
from reasoner.plan.formulas import ConceptAtom, Formula, Fresh, Or, PathAtom, Table, Triple, all_of, any_of
from reasoner.plan.letters import Different
from sparql.syntax.paths import Alternative, Inverse, NegatedSet, Path, Sequence
from sparql.syntax.tree import BGP, Term, TriplePattern
from sparql.syntax.walk import transform

_TYPE = NamedNode(TYPE)
_DIFFERENT_FROM = NamedNode(DIFFERENT_FROM)


def without_blank_nodes(pattern: BGP, fresh: Fresh) -> list[TriplePattern]:
    variables: dict[BlankNode, Variable] = {}

    def plain(term: Term) -> Term:
        if isinstance(term, BlankNode) and term not in variables:
            variables[term] = fresh()
        return variables[term] if isinstance(term, BlankNode) else term

    return [TriplePattern(plain(t.subject), t.predicate, plain(t.object)) for t in pattern.triples]


def with_differences(triple: TriplePattern) -> TriplePattern:
    """The triple in which owl:differentFrom matches what is entailed, and not only what is stated."""
    path = transform(triple.predicate, lambda p: Different() if p == _DIFFERENT_FROM else p, skip=NegatedSet)
    return TriplePattern(triple.subject, path, triple.object)


def read_triples(
    triples: Iterable[TriplePattern], form: NormalForm, fresh: Fresh, *, counted: bool
) -> Formula:
    return all_of(
        read_triple(t.subject, t.predicate, t.object, form, fresh, counted=counted) for t in triples
    )


def read_triple(
    subject: Term, predicate: Path | Variable, value: Term, form: NormalForm, fresh: Fresh, *, counted: bool
) -> Formula:
    """A conjunction of `ConceptAtom`, `PathAtom`, and `Triple` for a variable predicate.

    If matches are `counted`, an alternative is a union, and a variable tells its branches apart.
    """

    def read(subject: Term, path: Path | Variable, value: Term) -> Formula:
        match path:
            case Variable():
                return Triple(subject, path, value)
            case Inverse(inner):
                return read(value, inner, subject)
            case Sequence(parts) if parts and not any(isinstance(part, Check) for part in parts):
                stops = [subject, *(fresh() for _ in parts[1:]), value]
                return all_of(map(read, stops, parts, stops[1:]))
            case Alternative(parts) if counted:
                return _told_apart([read(subject, part, value) for part in parts], fresh)
            case Check(concept) if subject == value:
                return ConceptAtom(form.name_of(concept), subject)
        if path == _TYPE and isinstance(value, NamedNode):
            return ConceptAtom(form.name_of(Named(value.value)), subject)
        return PathAtom(subject, form.automaton(path), value)

    return read(subject, predicate, value)


def _told_apart(branches: list[Formula], fresh: Fresh) -> Formula:
    """A union in which no two branches have a match in common, and all bind the same variables.

    Each branch gives its number to one new variable, and to those that only the other branches have.
    """
    variables = [fresh(), *sorted(Or(tuple(branches)).variables, key=str)]
    numbered = []
    for index, branch in enumerate(branches):
        columns = tuple(variable for variable in variables if variable not in branch.variables)
        numbered.append(all_of([branch, Table(columns, ((_number(index),) * len(columns),))]))
    return any_of(numbered)


def _number(value: int) -> Literal:
    return Literal(str(value), datatype=NamedNode(XSD + "integer"))
