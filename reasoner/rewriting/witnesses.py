"""Tree witnesses (thesis section 5.2): the parts of a query that can match below one named individual.

The query below has a witness with the interior {z} and the roots {x, y}: both atoms hold if x and y are one
individual, and it is an A.

>>> show(planned("A ⊑ ∃r", "q(x, y) ← r(x, z), r(y, z)").answers.formula)
(r(?x, ?z) ∧ r(?y, ?z)) ∨ (A(?x) ∧ ?y = ?x)

A path that enters the interior need not start at the root. It is *cut* at the state in which it goes down,
and the rest of it stays in the query.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from pyoxigraph import Variable

from reasoner import limits
from reasoner.ontology.saturation import Saturation
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import FALSE, ConceptAtom, Formula, Fresh, PathAtom, all_of, any_of
from reasoner.rewriting.fragments import Fragment, Fragments, Piece
from reasoner.rewriting.loops import bodies
from reasoner.utils.graphs import connected
from sparql.syntax.tree import Term

States: TypeAlias = frozenset[int]

_CASES = "ways to split a pattern between named and unnamed individuals"


class End(NamedTuple):
    """The subject or the object of the atom with this index."""

    atom: int
    is_object: bool

    def opposite(self) -> End:
        return End(self.atom, not self.is_object)


@dataclass(frozen=True)
class Core:
    """What is left of a pattern when its trees are rolled up."""

    atoms: Sequence[PathAtom]
    classes: Mapping[Variable, str]
    """The variables that may be unnamed, each with its class."""

    def term(self, end: End) -> Term:
        atom = self.atoms[end.atom]
        return atom.object if end.is_object else atom.subject

    def ends(self, variable: Variable) -> tuple[End, ...]:
        every = (End(index, side) for index in range(len(self.atoms)) for side in (False, True))
        return tuple(end for end in every if self.term(end) == variable)


@dataclass(frozen=True)
class Witness:
    interior: tuple[Variable, ...]
    inner: tuple[int, ...] = ()
    """The atoms that stay below the root."""
    cuts: tuple[tuple[End, States], ...] = ()
    """Each path that enters the interior, with the states in which it may go down."""
    name: str = ""
    """The class of its root."""

    def roots(self, core: Core) -> list[Term]:
        return list(dict.fromkeys(core.term(end.opposite()) for end, _ in self.cuts))

    def conflicts_with(self, other: Witness, core: Core) -> bool:
        if not set(self.interior).isdisjoint(other.interior):
            return True
        atoms = dict(enumerate(core.atoms))
        return any(
            _outside(_outside(atoms[end.atom].automaton, end, states), other_end, other_states).is_void
            for end, states in self.cuts
            for other_end, other_states in other.cuts
            if other_end == end.opposite()
        )


def _inside(automaton: Automaton, end: End, states: States) -> Automaton:
    """The part of a cut path that leads from the root to that end."""
    return automaton.starting(*states) if end.is_object else automaton.ending(*states).reversed


def _outside(automaton: Automaton, end: End, states: States) -> Automaton:
    return automaton.ending(*states) if end.is_object else automaton.starting(*states)


def find_witnesses(core: Core, saturation: Saturation, fragments: Fragments) -> list[Witness]:
    found = []
    for count, witness in enumerate(_Search(core, saturation).run()):
        limits.enforce(count, limits.QUERY_CASES, _CASES)
        name = fragments.below(_fragment(witness, core))
        if saturation.rules(name):
            found.append(replace(witness, name=name))
    return _merged(found, saturation)


def _merged(witnesses: list[Witness], saturation: Saturation) -> list[Witness]:
    """The witnesses, with those merged that ask the same of their root and differ in one cut alone."""
    asked = {witness.name: bodies(witness.name, saturation) for witness in witnesses}
    for end in dict.fromkeys(end for witness in witnesses for end, _ in witness.cuts):
        alike: dict[object, Witness] = {}
        for witness in witnesses:
            cuts = dict(witness.cuts)
            others = frozenset((other, None if other == end else cuts[other]) for other in cuts)
            key = (frozenset(witness.interior), frozenset(witness.inner), others, asked[witness.name])
            if key in alike and end in cuts:
                cuts[end] |= dict(alike[key].cuts)[end]
            alike[key] = replace(alike.get(key, witness), cuts=tuple(cuts.items()))
        witnesses = list(alike.values())
    return witnesses


def _fragment(witness: Witness, core: Core) -> Fragment:
    pieces = {}
    for index in witness.inner:
        atom = core.atoms[index]
        pieces[End(index, False)] = Piece(atom.subject, atom.automaton, atom.object)  # type: ignore[arg-type]
    for end, states in witness.cuts:
        inside = _inside(core.atoms[end.atom].automaton, end, states)
        pieces[end] = Piece(None, inside, core.term(end))  # type: ignore[arg-type]
    classes = tuple(pair for pair in core.classes.items() if pair[0] in witness.interior)
    return Fragment(classes, tuple(pieces[end] for end in sorted(pieces)))


class _Search:
    """Grows interiors one atom at a time, for as long as one right existential fits all the cuts."""

    def __init__(self, core: Core, saturation: Saturation) -> None:
        self._core = core
        self._saturation = saturation
        self._ends = {variable: core.ends(variable) for variable in core.classes}

    def run(self) -> Iterator[Witness]:
        variables = list(self._core.classes)
        every = self._saturation.form.existentials.all
        growing = [
            (Witness((seed,)), self._ends[seed], frozenset(variables[index + 1 :]), every)
            for index, seed in reversed(list(enumerate(variables)))
        ]
        steps = 0
        while growing:
            steps += 1
            limits.enforce(steps // 10, limits.QUERY_CASES, _CASES)
            witness, ends, free, existentials = growing.pop()
            if ends:
                growing += self._decide(witness, ends[0], ends[1:], free, existentials)
            else:
                yield witness

    def _decide(
        self, witness: Witness, end: End, rest: tuple[End, ...], free: frozenset[Variable], existentials: int
    ) -> Iterator[tuple[Witness, tuple[End, ...], frozenset[Variable], int]]:
        if end.atom in witness.inner:
            yield witness, rest, free, existentials
            return
        other = self._core.term(end.opposite())
        automaton = self._core.atoms[end.atom].automaton
        earlier_cut = dict(witness.cuts).get(end.opposite())
        if earlier_cut is not None:
            automaton = _outside(automaton, end.opposite(), earlier_cut)
        elif other in witness.interior:
            yield replace(witness, inner=(*witness.inner, end.atom)), rest, free, existentials
        elif isinstance(other, Variable) and other in free:
            larger = replace(witness, interior=(*witness.interior, other), inner=(*witness.inner, end.atom))
            yield larger, rest + self._ends[other], free - {other}, existentials
        for states in (frozenset({state}) for state in automaton.leaving):
            fitting = existentials & self._entered(_inside(automaton, end, states), self._core.term(end))
            if not fitting:
                continue
            cut = replace(witness, cuts=(*witness.cuts, (end, states)))
            if earlier_cut is not None or _outside(automaton, end, states).moves:
                yield cut, rest, free, fitting
            elif other not in witness.interior:
                yield cut, rest, free - {other}, fitting

    def _entered(self, inside: Automaton, variable: Term) -> int:
        existentials = 0
        for letter, _ in inside.openings:
            existentials |= self._saturation.form.existentials.down(letter)
        if existentials and inside.is_one_letter and isinstance(variable, Variable):
            existentials &= self._saturation.possible_children(self._core.classes[variable])
        return existentials


class Choices:
    """The formula that picks, for each variable, a witness or a name.

    Once a variable is settled the atoms around it fall apart, and each part chooses for itself. So n
    witnesses that do not conflict take n choices, not 2ⁿ conjunctive queries.
    """

    def __init__(self, core: Core, witnesses: Sequence[Witness], fresh: Fresh) -> None:
        self._core = core
        self._witnesses = witnesses
        self._fresh = fresh
        self._made = 0

    def formula(self) -> Formula:
        variables = list(self._core.classes)
        return self._settle(dict(enumerate(self._core.atoms)), variables, variables)

    def _settle(self, atoms: dict[int, PathAtom], variables: list[Variable], free: list[Variable]) -> Formula:
        """`variables` still have their classes to be stated; those that are `free` may yet be unnamed."""
        self._made += 1
        limits.enforce(self._made, limits.QUERY_CASES, _CASES)
        inside = {v for witness in self._usable(free) for v in witness.interior}
        parts: list[Formula] = [ConceptAtom(self._core.classes[v], v) for v in variables if v not in inside]
        parts += [atom for atom in atoms.values() if inside.isdisjoint(atom.variables)]
        for group in _groups(atoms, [v for v in free if v in inside]):
            near = {index: atom for index, atom in atoms.items() if not atom.variables.isdisjoint(group)}
            pivot = min(group, key=lambda v: max(map(len, _groups(near, _without(group, [v]))), default=0))
            named = self._settle(near, group, _without(group, [pivot]))
            unnamed = (self._apply(w, near, group) for w in self._usable(group) if pivot in w.interior)
            parts.append(any_of([named, *unnamed]))
        return all_of(parts)

    def _usable(self, free: list[Variable]) -> list[Witness]:
        return [witness for witness in self._witnesses if set(free).issuperset(witness.interior)]

    def _apply(self, witness: Witness, atoms: dict[int, PathAtom], group: list[Variable]) -> Formula:
        kept = {index: atom for index, atom in atoms.items() if index not in witness.inner}
        automata = {end.atom: kept[end.atom].automaton for end, _ in witness.cuts}
        for end, states in witness.cuts:
            automata[end.atom] = _outside(automata[end.atom], end, states)
            if automata[end.atom].is_void:
                return FALSE
        times_cut = Counter(end.atom for end, _ in witness.cuts)
        roots = [
            kept[end.atom].subject if end.is_object else kept[end.atom].object
            for end, _ in witness.cuts
            if times_cut[end.atom] == 1 and not automata[end.atom].moves
        ]
        root = roots[0] if roots else self._fresh()
        for end, _ in witness.cuts:
            atom = replace(kept[end.atom], automaton=automata[end.atom])
            kept[end.atom] = replace(atom, object=root) if end.is_object else replace(atom, subject=root)
        kept = {index: atom for index, atom in kept.items() if not _holds_at(atom, root)}
        others = _without(group, witness.interior)
        return all_of([ConceptAtom(witness.name, root), self._settle(kept, others, _without(others, roots))])


def _holds_at(atom: PathAtom, root: Term) -> bool:
    return atom.subject == atom.object == root and atom.automaton.is_nullable


def _without(variables: list[Variable], removed: Sequence[Term]) -> list[Variable]:
    return [variable for variable in variables if variable not in removed]


def _groups(atoms: dict[int, PathAtom], variables: list[Variable]) -> list[list[Variable]]:
    return connected(variables, lambda v: [index for index, atom in atoms.items() if v in atom.variables])
