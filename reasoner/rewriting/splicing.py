"""Splicing: paths that meet at variables which nothing else reads are one path.

Tree witnesses choose a case for each variable of a chain, and the cases multiply. One automaton for the whole
chain has at most one loop for each pair of its states.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from pyoxigraph import Variable

from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import ConceptAtom, Formula, PathAtom
from reasoner.plan.letters import NodeTest
from reasoner.utils.graphs import connected
from sparql.syntax import paths
from sparql.syntax.tree import Term

SHORT = 8
"""Plain edges in a chain that has few witnesses."""


def spliced(
    atoms: list[Formula], free: list[Variable], is_costly: Callable[[Automaton], bool]
) -> tuple[list[Formula], list[Variable]]:
    """The atoms, and the `free` variables that they still have.

    A short chain of plain edges stays as it is, and so does a lone variable between named terms.
    """
    if len(free) < 2:
        return atoms, free
    joints = _joints(atoms, free)
    kept: list[Formula] = []
    for chain in connected(atoms, lambda atom: atom.variables & joints):
        legs = [atom for atom in chain if isinstance(atom, PathAtom)]
        is_crowded = any(len(leg.variables.intersection(free)) > 1 for leg in legs)
        is_hard = len(legs) > SHORT or (len(legs) > 1 and any(is_costly(leg.automaton) for leg in legs))
        if is_crowded and is_hard:
            kept += _as_one(chain, legs, joints)
        else:
            kept += chain
    left = {variable for atom in kept for variable in atom.variables}
    return (atoms, free) if left.issuperset(free) else (kept, [v for v in free if v in left])


def _joints(atoms: Sequence[Formula], free: Collection[Variable]) -> set[Variable]:
    """The variables where two paths meet, and that are otherwise only in classes."""
    near: dict[Variable, list[Formula]] = defaultdict(list)
    for atom in atoms:
        for variable in () if isinstance(atom, ConceptAtom) else atom.variables:
            near[variable].append(atom)
    return {
        variable
        for variable in free
        if len(near[variable]) == 2
        and all(isinstance(atom, PathAtom) and atom.subject != atom.object for atom in near[variable])
    }


def _as_one(chain: list[Formula], legs: list[PathAtom], joints: set[Variable]) -> list[Formula]:
    """The path, and the classes of its start if the chain is a ring of joints."""
    ends = [end for leg in legs for end in (leg.subject, leg.object)]
    start = here = next((end for end in ends if end not in joints), ends[0])
    members = [atom for atom in chain if isinstance(atom, ConceptAtom)]
    remaining = list(legs)
    steps: list[paths.Path] = []
    while remaining:
        steps += [NodeTest(member.name) for member in members if member.term == here != start]
        leg = next(leg for leg in remaining if here in (leg.subject, leg.object))
        remaining.remove(leg)
        automaton, here = _leaving(leg, here)
        steps.append(automaton)
    whole = PathAtom(start, Automaton.of(paths.Sequence(tuple(steps))), here)
    return [whole, *(member for member in members if member.term == start)]


def _leaving(leg: PathAtom, end: Term) -> tuple[Automaton, Term]:
    return (leg.automaton, leg.object) if leg.subject == end else (leg.automaton.reversed, leg.subject)
