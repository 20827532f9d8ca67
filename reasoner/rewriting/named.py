"""Atoms whose ends are named, as a formula that needs no unnamed individual and no link in a path."""

from __future__ import annotations

from collections.abc import Iterator

from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import Role
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.rules import Is, primitive
from reasoner.plan.formulas import (
    FALSE,
    Connected,
    Formula,
    Fresh,
    Linked,
    Member,
    Table,
    Triple,
    all_of,
    any_of,
    conjuncts,
    disjuncts,
    equal,
    resource,
    table,
)
from reasoner.plan.letters import reverse
from reasoner.rewriting.loops import Detours
from sparql.syntax.tree import Constant, Term


def named(atom: Formula, form: NormalForm, detours: Detours, fresh: Fresh) -> Formula:
    if isinstance(atom, Connected):
        direct = Connected(atom.subject, detours.closed(atom.automaton), atom.object)
        return group_links(any_of([direct, *over_links(atom, form)]))
    if isinstance(atom, Triple) and isinstance(atom.predicate, Variable):
        return any_of(_by_property(atom.subject, atom.predicate, atom.object, form, detours, fresh))
    return atom


def over_links(atom: Connected, form: NormalForm) -> Iterator[Formula]:
    """The ways in which the path can use the edge of an owl:hasValue axiom.

    One end of such an edge is a known node, so the path falls into two halves that share no variable.
    """
    if not form.generators.links:
        return
    automaton = atom.automaton
    for source, letter, target in automaton.transitions:
        halves = [(link.name, link.target, False) for link in form.generators.links_along(letter)]
        halves += [(link.name, link.target, True) for link in form.generators.links_along(reverse(letter))]
        if not halves:
            continue
        before, after = automaton.ending(source), automaton.starting(target).reversed
        for name, node, backwards in halves:
            first, second = (form.nominal(node), name) if backwards else (name, form.nominal(node))
            ends = [(form.reaching(before, first), atom.subject), (form.reaching(after, second), atom.object)]
            if (way := all_of(_member(*end) for end in ends)) != FALSE:
                yield way


def _member(name: str, term: Term) -> Formula:
    test = primitive(name)
    return equal(term, test.term) if isinstance(test, Is) else Member(name, term)


def group_links(formula: Formula) -> Formula:
    """Gather the branches that say "x is in this class and y is that node" into one atom."""
    links: dict[tuple[Term, Variable], list[tuple[str, Constant]]] = {}
    others = []
    for branch in disjuncts(formula):
        match conjuncts(branch):
            case (Member(name, term), Table((column,), ((node,),))) | (
                Table((column,), ((node,),)),
                Member(name, term),
            ):
                links.setdefault((term, column), []).append((name, node))
            case _:
                others.append(branch)
    return any_of([*others, *(Linked(term, tuple(found), column) for (term, column), found in links.items())])


def _by_property(
    subject: Term, predicate: Variable, value: Term, form: NormalForm, detours: Detours, fresh: Fresh
) -> Iterator[Formula]:
    yield Triple(subject, predicate, value)
    linked = {role.name for role in form.roles.above(*form.generators.links)}
    subroles: dict[bool, list[tuple[Constant, Constant]]] = {False: [], True: []}
    for name in form.derived_properties():
        role, iri = Role(name), NamedNode(name)
        if name in linked or not form.roles.is_simple(role):
            edges = named(Connected(subject, form.automaton(iri), value), form, detours, fresh)
            yield all_of([edges, equal(predicate, iri)])
        else:
            for sub in form.roles.below(role):
                if sub != role:
                    subroles[sub.inverse].append((NamedNode(sub.name), iri))
    stated = fresh()
    yield all_of([Triple(subject, stated, value), table([stated, predicate], subroles[False])])
    yield all_of(
        [Triple(value, stated, subject), table([stated, predicate], subroles[True]), resource(subject)]
    )
