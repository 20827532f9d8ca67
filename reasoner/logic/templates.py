"""Templates: class expressions of a query that have variables, each written as a placeholder name.

>>> template = Some(Role(iri("r").value), Named(placeholder(Variable("c")).value))
>>> show(filled(template, {Variable("c"): iri("B")}), relaxed(template))
∃r.B
∃r.⊤
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import (
    TOP,
    And,
    Cardinality,
    Concept,
    HasSelf,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Role,
    Some,
)
from reasoner.logic.expressions import conjunction, disjunction, subconcepts
from sparql.syntax.tree import Constant, Term

_PLACEHOLDER = "urn:ontopath:variable:"


class Place(IntEnum):
    """What a variable stands for."""

    PROPERTY = 0
    VALUE = 1
    CLASS = 2


def placeholder(variable: Variable) -> NamedNode:
    return NamedNode(_PLACEHOLDER + quote(variable.value))


def variable_of(name: str) -> Variable | None:
    """The variable whose placeholder this is, if it is one."""
    return Variable(unquote(name.removeprefix(_PLACEHOLDER))) if name.startswith(_PLACEHOLDER) else None


def term_of(member: Constant) -> Term:
    """A member of an enumeration, or the variable that it stands for."""
    return (isinstance(member, NamedNode) and variable_of(member.value)) or member


def variables_in(template: Concept) -> dict[Variable, Place]:
    """The variables, with those for properties first."""
    names: list[tuple[Place, str]] = []
    for part in subconcepts(template):
        match part:
            case Named(name):
                names.append((Place.CLASS, name))
            case Some(role) | Only(role) | Cardinality(role) | HasSelf(role):
                names.append((Place.PROPERTY, role.name))
            case OneOf(members):
                names += [(Place.VALUE, one.value) for one in members if isinstance(one, NamedNode)]
    found: dict[Variable, Place] = {}
    for place, name in sorted(names):
        if variable := variable_of(name):
            found.setdefault(variable, place)
    return found


def filled(template: Concept, binding: Mapping[Variable, Constant]) -> Concept:
    """The template with values for some of its variables."""
    values = {placeholder(variable).value: value for variable, value in binding.items()}

    def name(old: str) -> str:
        return values[old].value if old in values else old

    def fill(part: Concept) -> Concept:
        match part:
            case Named(old):
                return Named(name(old))
            case And(parts) | Or(parts):
                return type(part)(tuple(map(fill, parts)))
            case Not(inner):
                return Not(fill(inner))
            case Some(role, filler) | Only(role, filler) | Cardinality(role, filler):
                return replace(part, role=Role(name(role.name), role.inverse), filler=fill(filler))
            case HasSelf(role):
                return HasSelf(Role(name(role.name), role.inverse))
            case OneOf(members):
                return OneOf(
                    tuple(values.get(m.value, m) if isinstance(m, NamedNode) else m for m in members)
                )
        return part

    return fill(template) if values else template


def relaxed(template: Concept) -> Concept:
    """A concept that contains the template, whatever values its variables take."""
    match template:
        case And(parts):
            return conjunction(map(relaxed, parts))
        case Or(parts):
            return disjunction(map(relaxed, parts))
        case Some(role, filler) if not variable_of(role.name):
            return Some(role, relaxed(filler))
    return TOP if variables_in(template) else template
