"""Write shapes as atoms, with a variable for each node that they pass."""

from __future__ import annotations

from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.rules import Individual, Is, Resource, Value
from reasoner.plan.formulas import (
    Formula,
    Fresh,
    Holds,
    Member,
    Sort,
    Staged,
    Test,
    Triple,
    Typed,
    all_of,
    any_of,
    equal,
    map_atoms,
    node,
    resource,
)
from reasoner.plan.letters import Edge
from reasoner.plan.unfolded import ALWAYS, Both, Either, Shape, Some, Somewhere, Stage, Stated
from reasoner.rewriting.unfolding import Unfolding
from sparql.syntax.tree import Term


def spell_out(formula: Formula, unfolding: Unfolding, fresh: Fresh) -> Formula:
    def spelled(shape: Shape, term: Term) -> Formula:
        match shape:
            case Stated(classes):
                return Typed(term, tuple(sorted(classes)))
            case Is(constant):
                return equal(term, constant)
            case Value(data_range):
                return all_of([node(term), Test(term, data_range)])
            case Resource():
                return all_of([node(term), resource(term)])
            case Individual():
                return _individual(term, fresh)
            case Some(path, Is(constant)):
                return Triple(term, path, constant)
            case Some(path, filler):
                other = fresh()
                triple = Triple(term, path, other)
                return triple if filler == ALWAYS else all_of([triple, spelled(filler, other)])
            case Somewhere(filler):
                return all_of([node(term), spelled(filler, fresh())])
            case Both(parts):
                return all_of(spelled(part, term) for part in parts) if parts else node(term)
            case Either(parts):
                return any_of(spelled(part, term) for part in parts)
            case Stage(name):
                return Staged(Member(name, term))
        raise TypeError(f"not an unfolded shape: {shape}")

    return map_atoms(
        formula, lambda atom: spelled(atom.shape, atom.term) if isinstance(atom, Holds) else atom
    )


def _individual(term: Term, fresh: Fresh) -> Formula:
    predicate, other = fresh(), fresh()
    own = Test(predicate, Sort.OWN_PROPERTY)
    return any_of(
        [
            all_of([Triple(term, Edge(TYPE), other), Test(other, Sort.OWN_CLASS)]),
            all_of([Triple(term, predicate, other), own]),
            all_of([Triple(other, predicate, term), own, resource(term)]),
        ]
    )
