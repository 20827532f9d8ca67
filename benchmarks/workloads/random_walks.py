"""Queries made by random walks, as in section VI of the paper on ontological graph patterns.

A walk starts at a random individual and follows stated edges between individuals, either way. What it
passes, edges and stated classes, becomes atoms, with a variable for each individual. Half of the atoms
that can be are then made more general by the ontology, and a random set of variables is projected.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

from benchmarks.workloads.atoms import Atom, ConjunctiveQuery, with_random_projection
from benchmarks.workloads.campus import TYPE
from reasoner.logic.concepts import And, Named, Role
from reasoner.ontology.axioms import Axiom, ClassInclusion, RoleInclusion

CLASS_CHANCE = 0.4
GENERAL_CHANCE = 0.5


class Walker:
    def __init__(self, lines: Iterable[str], axioms: Iterable[Axiom]) -> None:
        """`lines` are N-Triples. Until a walk is done, the variables of its atoms are individuals."""
        self._classes: dict[str, list[Atom]] = defaultdict(list)
        self._edges: dict[str, list[Atom]] = defaultdict(list)
        for line in lines:
            subject, predicate, value = line.removesuffix(" .\n").split(" ", 2)
            if predicate == TYPE:
                self._classes[subject].append(Atom(value[1:-1], (subject,)))
            elif value.startswith("<") and value != subject:
                edge = Atom(predicate[1:-1], (subject, value))
                self._edges[subject].append(edge)
                self._edges[value].append(edge)
        self._starts = list(self._edges)
        self._parents: dict[str, list[Role]] = defaultdict(list)
        for name, parent in sorted(pair for axiom in axioms for pair in _generalisations(axiom)):
            self._parents[name].append(parent)

    def queries(self, size: int, seed: int = 0) -> Iterator[ConjunctiveQuery]:
        """Without end. Each has an answer, since its own walk matches it."""
        random = Random(f"{seed} {size}")
        while True:
            stated = self._walk(size, random)
            general = [self._generalised(atom, random) for atom in stated]
            if len(set(general)) == size and general != stated:
                yield with_random_projection(_with_variables(general), random)

    def _walk(self, size: int, random: Random) -> list[Atom]:
        here = random.choice(self._starts)
        atoms: dict[Atom, None] = {}
        for _ in range(100 * size):
            if here in self._classes and random.random() < CLASS_CHANCE:
                atoms[random.choice(self._classes[here])] = None
            else:
                atoms[edge := random.choice(self._edges[here])] = None
                here = edge.variables[edge.variables[0] == here]
            if len(atoms) == size:
                break
        return list(atoms)

    def _generalised(self, atom: Atom, random: Random) -> Atom:
        while atom.name in self._parents and random.random() < GENERAL_CHANCE:
            parent = random.choice(self._parents[atom.name])
            atom = Atom(parent.name, atom.variables[::-1] if parent.inverse else atom.variables)
        return atom


def _generalisations(axiom: Axiom) -> list[tuple[str, Role]]:
    """Names with their direct parents. A parent class is given as a role that is not inverse."""
    match axiom:
        case ClassInclusion(Named(name), sup):
            parts = sup.parts if isinstance(sup, And) else (sup,)
            return [(name, Role(part.name)) for part in parts if isinstance(part, Named)]
        case RoleInclusion((role,), parent):
            return [(role.name, ~parent if role.inverse else parent)]
    return []


def _with_variables(atoms: list[Atom]) -> list[Atom]:
    individuals = dict.fromkeys(individual for atom in atoms for individual in atom.variables)
    names = {individual: f"x{number}" for number, individual in enumerate(individuals)}
    return [replace(atom, variables=tuple(names[it] for it in atom.variables)) for atom in atoms]
