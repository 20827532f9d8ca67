"""Replace each class by its shape, and each automaton by a path over stored edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from pyoxigraph import NamedNode

from reasoner.logic.vocabulary import TYPE
from reasoner.plan import regex, unfolded
from reasoner.plan.automata import Automaton
from reasoner.plan.formulas import (
    FALSE,
    AnyOf,
    Connected,
    Formula,
    Fresh,
    Holds,
    Linked,
    Member,
    Staged,
    Triple,
    all_of,
    any_of,
    atoms,
    conjuncts,
    equal,
    map_atoms,
    resource,
    table,
)
from reasoner.plan.letters import Edge, Stay
from reasoner.plan.splitting import split
from reasoner.plan.unfolded import ALWAYS, NEVER, Shape, Some, Stated
from reasoner.rewriting.unfolding import TOO_LARGE, Obstacle, Unfolding
from sparql.syntax.paths import Alternative, Letter, Path
from sparql.syntax.tree import Constant, Term

ATOMS_PER_LINK = 5
PATIENCE = 2
"""Once a pattern has taken the work that so many classes may take, its other classes are staged."""
WIDEST_UNION = 2
"""Once the cases of a pattern have the atoms that so many classes may have, the heaviest are staged."""
LONGEST_SEQUENCE = 2
"""Steps. As atoms, those of a longer one can be ordered, and rid of duplicates on the way."""
LIGHT = 2
"""Atoms. A stage would save nothing."""


def unfold(formula: Formula, unfolding: Unfolding, fresh: Fresh) -> Formula:
    patience = unfolding.steps + PATIENCE * unfolding.steps_per_class

    def shape(name: str) -> Shape:
        return unfolding.shape(name) if unfolding.steps <= patience else unfolding.shape_if_known(name)

    @cache
    def route(automaton: Automaton) -> Path | Obstacle:
        return _route(automaton, unfolding)

    def unfolded(atom: Formula) -> Formula:
        match atom:
            case Member(name, term):
                return _holds(shape(name), term)
            case Connected(subject, automaton, value):
                if isinstance(path := route(automaton), Obstacle):
                    return _staged_path(atom, path, unfolding)
                return _walk(subject, path, value, shape, fresh)
            case Linked():
                return _linked(atom, shape, unfolding, fresh)
        return atom

    def within_bounds(part: Formula) -> Formula:
        whole = map_atoms(part, unfolded)
        if not isinstance(part, AnyOf) or whole.size <= WIDEST_UNION * unfolding.largest:
            return whole
        sizes = {atom: unfolded(atom).size for atom in atoms(part)}
        heavy = _heaviest([(atom, sizes[atom]) for atom in atoms(part)], whole.size - unfolding.largest)
        return map_atoms(part, lambda atom: _staged(atom, unfolding) if atom in heavy else unfolded(atom))

    return all_of(map(within_bounds, conjuncts(formula)))


def _heaviest(sized: list[tuple[Formula, int]], excess: int) -> set[Formula]:
    """The fewest atoms that, as stages, make a formula smaller by so much."""
    found = set()
    for atom, size in sorted(sized, key=lambda pair: -pair[1]):
        if excess <= 0 or size <= LIGHT:
            break
        found.add(atom)
        excess -= size - 1
    return found


def _staged(atom: Formula, unfolding: Unfolding) -> Formula:
    match atom:
        case Member(name, term):
            return Holds(unfolding.stage_for_once(name), term)
        case Connected():
            return _staged_path(atom, Obstacle(TOO_LARGE), unfolding)
        case Linked():
            return _staged_links(atom, unfolding)
    return atom


def _holds(shape: Shape, term: Term) -> Formula:
    return FALSE if shape == NEVER else Holds(shape, term)


def _stored(letter: Letter, unfolding: Unfolding) -> Path:
    if not isinstance(letter, Stay):
        return Alternative(tuple(unfolding.program.edges(letter)))
    return letter if unfolding.program.is_possible(letter.name) else regex.VOID


def _route(automaton: Automaton, unfolding: Unfolding) -> Path | Obstacle:
    """The path over stored edges and tests, if the engine can be given one."""
    stored = partial(_stored, unfolding=unfolding)
    if automaton.is_one_letter:
        path: Path | None = regex.either(stored(letter) for letter, _ in automaton.openings)
    else:
        path = regex.path_of(automaton.substitute(stored), unfolding.largest)
    if path is None:
        return Obstacle(TOO_LARGE)
    reason = unfolding.path_obstacle(path)
    return Obstacle(reason) if reason else path


def _is_plain(path: Path) -> bool:
    return path != regex.EMPTY and not any(isinstance(letter, Stay) for letter in regex.letters(path))


def _walk(subject: Term, path: Path, value: Term, shape: Callable[[str], Shape], fresh: Fresh) -> Formula:
    if isinstance(path, Stay):
        return all_of([_holds(shape(path.name), subject), equal(subject, value)])
    then = partial(_walk, shape=shape, fresh=fresh)
    if not _is_plain(path):
        return split(subject, path, value, fresh, whole=_is_plain, then=then)
    if len(regex.steps(path)) > LONGEST_SEQUENCE:
        return split(subject, path, value, fresh, whole=lambda _: False, then=then)
    return FALSE if path == regex.VOID else Triple(subject, path, value)


def _staged_path(atom: Connected, obstacle: Obstacle, unfolding: Unfolding) -> Formula:
    automaton = atom.automaton.substitute(partial(_stored, unfolding=unfolding))
    tests = tuple(letter.name for _, letter, _ in automaton.transitions if isinstance(letter, Stay))
    unfolding.obstacles[automaton] = Obstacle(obstacle.reason, tests)
    return Staged(Connected(atom.subject, automaton, atom.object))


def _possible_links(atom: Linked, unfolding: Unfolding) -> tuple[tuple[str, Constant], ...]:
    return tuple(link for link in atom.links if unfolding.program.is_possible(link[0]))


def _staged_links(atom: Linked, unfolding: Unfolding) -> Formula:
    links = _possible_links(atom, unfolding)
    unfolding.obstacles[links] = Obstacle(TOO_LARGE)
    return Staged(Linked(atom.subject, links, atom.object))


def _linked(atom: Linked, shape: Callable[[str], Shape], unfolding: Unfolding, fresh: Fresh) -> Formula:
    """Classes share most of their shapes, so each part is matched once, and a table gives its targets."""
    links = _possible_links(atom, unfolding)
    if len(links) * ATOMS_PER_LINK > unfolding.largest:
        return _staged_links(atom, unfolding)
    by_class: list[tuple[Constant, Constant]] = []
    by_edge: dict[tuple[bool, bool], list[tuple[Constant, Constant]]] = defaultdict(list)
    by_shape: dict[Shape, list[tuple[Constant]]] = defaultdict(list)
    for name, target in links:
        for way in unfolded.options(shape(name)):
            if isinstance(way, Stated):
                by_class += [(NamedNode(stated), target) for stated in sorted(way.classes)]
            elif edges := _single_edges(way):
                for edge in edges:
                    by_edge[edge.inverse, edge.guarded].append((NamedNode(str(edge.predicate)), target))
            else:
                by_shape[way].append((target,))
    subject, key, other = atom.subject, fresh(), fresh()
    ways = [all_of([Triple(subject, Edge(TYPE), key), table([key, atom.object], by_class)])]
    for (inverse, guarded), rows in by_edge.items():
        triple = Triple(other, key, subject) if inverse else Triple(subject, key, other)
        ways.append(all_of([triple, table([key, atom.object], rows), *[resource(triple.object)] * guarded]))
    ways += [all_of([Holds(way, subject), table([atom.object], rows)]) for way, rows in by_shape.items()]
    return any_of(ways)


def _single_edges(shape: Shape) -> list[Edge]:
    """The edges, if the shape asks for no more than to have one of them."""
    ways = regex.choices(shape.path) if isinstance(shape, Some) and shape.filler == ALWAYS else ()
    edges = [way for way in ways if regex.is_predicate(way)]
    return edges if len(edges) == len(ways) else []
