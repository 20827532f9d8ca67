"""Harmless ontologies: thesis definition 4.6, to the letter.

An ontology is *harmless* unless one axiom reads `∃R2.A`, another derives A from an edge `R1`, and one of the
two roles is below the inverse of the other. The condition is meant to keep conjunction out, and does not
(see docs/theory.md), so it is reported and never relied on.

>>> show(*first_harmful_pair(LinearForm(axioms("∃r⁻.B ⊑ A; ∃r.A ⊑ C"))))
∃r.A ⊑ C
∃r⁻.B ⊑ A
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import Role
from reasoner.ontology.linear import LinearForm, SomeOnLeft
from reasoner.utils.graphs import reachable


class HarmfulPair(NamedTuple):
    reader: Statement
    """The axiom with `∃R2.A` on its left."""
    giver: Statement
    """The axiom that derives A from an edge back."""


def first_harmful_pair(form: LinearForm) -> HarmfulPair | None:
    parents: dict[Role, list[Role]] = defaultdict(list)
    for sub, sup, inverse in form.subroles:
        parents[Role(sub)].append(Role(sup, inverse))
        parents[Role(sub, True)].append(Role(sup, not inverse))
    givers: dict[str | None, dict[str, SomeOnLeft]] = defaultdict(dict)
    for rule in form.some_on_left:
        givers[rule.sup].setdefault(rule.role, rule)

    @cache
    def inverse_superroles(role: str) -> set[str]:
        """The roles R′ with `role ⇀ R′⁻` (definition 4.4)."""
        return {name for name, inverse in reachable([Role(role)], parents.__getitem__) if inverse}

    for reader in form.some_on_left:
        for role, giver in givers[reader.filler].items():
            if role in inverse_superroles(reader.role) or reader.role in inverse_superroles(role):
                return HarmfulPair(reader.source, giver.source)
    return None
