"""Negation normal form, and the names that a concept could add facts to.

>>> concept = normal(ontology("¬(A ⊓ ∀r.¬B) ⊑ C").statements[0].operands[0])
>>> show(concept, *sorted(map(Named, derivable(concept)), key=str))
¬A ⊔ ∃r.B
B
r
"""

from typing import TypeAlias

from reasoner.logic.concepts import (
    BOTTOM,
    TOP,
    And,
    Cardinality,
    Concept,
    Data,
    DataNot,
    HasSelf,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Role,
    Some,
)
from reasoner.logic.expressions import as_range, conjunction, disjunction
from reasoner.logic.vocabulary import AXIOM_VOCABULARY, RESOURCE, SAME_AS

Names: TypeAlias = frozenset[str] | None
"""Classes and properties. None stands for all of them."""

NO_NAMES: frozenset[str] = frozenset()


def normal(concept: Concept, positive: bool = True) -> Concept:
    """The concept or its complement, with `¬` before atoms only, and counts only where ∃ and ∀ won't do."""
    match concept:
        case Named(name) if name in (TOP.name, RESOURCE, BOTTOM.name):
            return TOP if (concept != BOTTOM) == positive else BOTTOM
        case Not(part):
            return normal(part, not positive)
        case And(parts) | Or(parts):
            join = conjunction if isinstance(concept, And) == positive else disjunction
            return join([normal(part, positive) for part in parts])
        case Some(role, filler) | Only(role, filler):
            inner = normal(filler, positive)
            if isinstance(concept, Some) == positive:
                return BOTTOM if inner == BOTTOM else Some(role, inner)
            return TOP if inner == TOP else Only(role, inner)
        case Cardinality(role, filler, at_least, at_most):
            bounds = [_at_least(at_least, role, filler, positive)]
            if at_most is not None:
                bounds.append(_at_least(at_most + 1, role, filler, not positive))
            return conjunction(bounds) if positive else disjunction(bounds)
        case OneOf(()):
            return normal(BOTTOM, positive)
    if positive:
        return concept
    if (test := as_range(concept)) is not None:
        return Data(test.part if isinstance(test, DataNot) else DataNot(test))
    return Not(concept)


def _at_least(count: int, role: Role, filler: Concept, positive: bool) -> Concept:
    if count <= 1:
        return normal(Some(role, filler) if count else TOP, positive)
    return Cardinality(role, normal(filler), count if positive else 0, None if positive else count - 1)


def union(*sets: Names) -> Names:
    return None if None in sets else NO_NAMES.union(*filter(None, sets))


def derived_name(name: str) -> Names:
    return None if name in AXIOM_VOCABULARY or name == SAME_AS else frozenset({name})


def derivable(concept: Concept) -> Names:
    """The names that occur positively in a normal concept: those that making it true could add facts to."""
    match concept:
        case Named(name) if concept not in (TOP, BOTTOM):
            return derived_name(name)
        case And(parts) | Or(parts):
            return union(*map(derivable, parts))
        case HasSelf(role) | Some(role, OneOf()):
            return derived_name(role.name)
        case Some(role, filler) | Cardinality(role, filler, _, None):
            return union(derived_name(role.name), derivable(filler))
        case Only(_, filler):
            return derivable(filler)
        case Cardinality(_, values) if as_range(values) is None:
            return None
        case OneOf() if as_range(concept) is None:
            return None
    return NO_NAMES
