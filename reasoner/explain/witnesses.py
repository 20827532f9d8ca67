"""Tree witnesses with their roots, interiors and conflicts, and their independent sets (thesis 5.2)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from reasoner.explain.document import Block, Cell, Listing, Remark, first_of, listing
from reasoner.explain.names import Names
from reasoner.ontology.rules import Conjunction
from reasoner.ontology.saturation import Saturation
from reasoner.optimizer.planner import Plan
from reasoner.plan.formulas import ConceptAtom, PathAtom, conjuncts
from reasoner.rewriting.fragments import Fragments
from reasoner.rewriting.program import body
from reasoner.rewriting.rewriter import Rewriter
from reasoner.rewriting.witnesses import Core, Witness, find_witnesses

Cores: TypeAlias = Sequence[tuple[Core, list[Witness]]]

LISTED = 24
SETS_LISTED = 32
SETS_COUNTED = 10_000
SEARCHED_VARIABLES = 8
"""Without the roll-up, the search for witnesses is exponential in the variables."""


class _Found(NamedTuple):
    core: Core
    witness: Witness

    def conflicts_with(self, other: _Found) -> bool:
        if self.core is other.core:
            return self.witness.conflicts_with(other.witness, self.core)
        # Cores that share a variable are different cases of the pattern.
        return not self.core.classes.keys().isdisjoint(other.core.classes)


def before_roll_up(rewriter: Rewriter, plan: Plan) -> Cores:
    """The tree witnesses of a small conjunctive query as the thesis finds them, with nothing rolled up."""
    atoms = conjuncts(plan.atoms)
    edges = [atom for atom in atoms if isinstance(atom, PathAtom) and atom.automaton.is_one_letter]
    members = [atom for atom in atoms if isinstance(atom, ConceptAtom)]
    free = plan.unnamed.candidates(atoms, plan.quantified)
    if len(edges) + len(members) < len(atoms) or len(free) > SEARCHED_VARIABLES:
        return []
    core = Core(edges, {v: rewriter.form.intersection(m.name for m in members if m.term == v) for v in free})
    found = find_witnesses(core, rewriter.saturation, Fragments(rewriter.form, rewriter.loops))
    return [(core, found)] if found else []


def witness_blocks(cores: Cores, *, saturation: Saturation, names: Names) -> Iterator[Block]:
    found = [_Found(core, witness) for core, witnesses in cores for witness in witnesses]
    found.sort(key=lambda one: (len(one.witness.interior), _first_atom(one.witness)))
    shown = found[:LISTED]
    conflicts = [
        {j for j, other in enumerate(shown) if other is not one and one.conflicts_with(other)}
        for one in shown
    ]

    def row(index: int) -> Sequence[Cell]:
        core, witness = found[index]
        ways = [body(rule) for rule in saturation.rules(witness.name) if isinstance(rule, Conjunction)]
        return (
            _label(index),
            sorted(map(names.text, witness.roots(core))),
            sorted(map(str, witness.interior)),
            first_of(ways, names.all_of, 3),
            [_label(other) for other in sorted(conflicts[index])],
        )

    yield listing("witnesses", "name roots interior root_is conflicts", range(len(found)), row, most=LISTED)
    if len(found) > LISTED:
        yield Remark("sets", "They are too many to list their independent sets.")
    elif found:
        sets = list(islice(_independent(conflicts), SETS_COUNTED + 1))
        texts = [["{" + ", ".join(map(_label, one)) + "}" if one else "∅"] for one in sets[:SETS_LISTED]]
        yield Listing("independent_sets", ("set",), texts, len(sets) - len(texts))
        if len(sets) > SETS_COUNTED:
            yield Remark("sets", "The count stops there.")


def _first_atom(witness: Witness) -> int:
    return min((*witness.inner, *(end.atom for end, _ in witness.cuts)), default=0)


def _label(index: int) -> str:
    return f"t{index + 1}"


def _independent(conflicts: Sequence[set[int]]) -> Iterator[tuple[int, ...]]:
    """The sets of witnesses with no conflict among them, smallest first."""
    sets: list[tuple[int, ...]] = [()]
    for one in sets:
        yield one
        later = range(one[-1] + 1 if one else 0, len(conflicts))
        sets += [(*one, index) for index in later if conflicts[index].isdisjoint(one)]
