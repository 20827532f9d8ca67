"""Rewriting a conjunctive query under graph mappings, by piece unifiers.

A *piece* is a set of patterns that one firing of a mapping can match at once. It must hold every
pattern of a variable that meets an invented node. The search is breadth-first and drops a query
that another subsumes, so it ends if a finite union exists, as one does for linear, sticky and acyclic
mappings. Unlike the thesis, each query keeps its guards: what a mapping exports is no blank node.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.errors import NotRewritable
from reasoner.logic import mappings as logic
from sparql.syntax.tree import Term, TriplePattern

Atom: TypeAlias = tuple[Any, Any, Any]
"""A triple pattern. A predicate that is a longer path reads stated triples only."""
Substitution: TypeAlias = Mapping[Any, Any]

MAX_STEPS = 300_000
_MAX_GROWTH = 3


class Endless(NotRewritable):
    """The mappings go on making longer queries."""


@dataclass(frozen=True)
class ConjunctiveQuery:
    atoms: tuple[Atom, ...]
    answers: tuple[Term, ...]
    named: frozenset[Variable] = frozenset()
    """Variables that must not be blank nodes."""
    resources: frozenset[Variable] = frozenset()
    """Variables that must not be literals."""
    growth: int = 0
    """How many recursive joins it took to get here."""

    @cached_property
    def predicates(self) -> frozenset[object]:
        return frozenset(atom[1] for atom in self.atoms if not isinstance(atom[1], Variable))

    def is_named(self, term: Term) -> bool:
        return not isinstance(term, Variable) or term in self.named or any(a[1] == term for a in self.atoms)

    def is_resource(self, term: Term) -> bool:
        return isinstance(term, NamedNode) or term in self.resources or any(term in a[:2] for a in self.atoms)


def atom_of(triple: TriplePattern) -> Atom:
    return triple.subject, triple.predicate, triple.object


class Unfolder:
    """All its searches share one budget of steps."""

    def __init__(self, mappings: Sequence[logic.Mapping], fresh: Callable[[], Variable]) -> None:
        self._mappings = mappings
        self._fresh = fresh
        self._steps = 0

    def unfold(
        self, query: ConjunctiveQuery, is_possible: Callable[[ConjunctiveQuery], bool]
    ) -> list[ConjunctiveQuery]:
        """Queries over the stated triples, which together have the certain answers of `query`."""
        kept, waiting = [query], deque([query])
        while waiting:
            current = waiting.popleft()
            if not any(current is other for other in kept):
                continue
            for new in filter(is_possible, self._rewritings(current)):
                if any(self._subsumes(old, new) for old in kept):
                    continue
                if new.growth > _MAX_GROWTH + len(query.atoms):
                    raise Endless("no finite union covers the recursion of the mappings")
                kept = [*(old for old in kept if not self._subsumes(new, old)), new]
                waiting.append(new)
        return kept

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            self._steps = 0
            raise Endless("the union of rewritings is too large to write")

    def _rewritings(self, query: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
        for mapping in self._mappings:
            if not any(may_unify(atom_of(t), atom) for t in mapping.head for atom in query.atoms):
                continue
            terms = [term for triple in mapping.body for term in atom_of(triple)]
            copy = {term: self._fresh() for term in dict.fromkeys(terms) if isinstance(term, Variable)}
            body, head = ([_apply(copy, atom_of(t)) for t in part] for part in (mapping.body, mapping.head))
            exported = [copy[variable] for variable in mapping.exported]
            growth = query.growth + (len(body) > 1 and is_recursive(mapping, self._mappings))
            for piece, unifier in self._unifiers(query.atoms, head, {}):
                if piece and (new := _replace(query, piece, unifier, body, exported, growth)):
                    yield new

    def _unifiers(
        self, atoms: Sequence[Atom], head: Sequence[Atom], unifier: Substitution
    ) -> Iterator[tuple[list[Atom], Substitution]]:
        """Each way to match some of the atoms to triples of the head."""
        self.spend()
        if not atoms:
            yield [], unifier
            return
        yield from self._unifiers(atoms[1:], head, unifier)
        for triple in head:
            if (wider := _unify(atoms[0], triple, unifier)) is not None:
                for piece, whole in self._unifiers(atoms[1:], head, wider):
                    yield [atoms[0], *piece], whole

    def _subsumes(self, general: ConjunctiveQuery, special: ConjunctiveQuery) -> bool:
        self.spend()
        if not general.predicates <= special.predicates:
            return False

        def extend(
            image: Substitution, sources: Iterable[Any], targets: Iterable[Any]
        ) -> Substitution | None:
            wider = dict(image)
            for source, target in zip(sources, targets, strict=True):
                if (wider.setdefault(source, target) if isinstance(source, Variable) else source) != target:
                    return None
                is_barred = source in general.named and not special.is_named(target)
                if is_barred or (source in general.resources and not special.is_resource(target)):
                    return None
                if isinstance(source, Variable) and not isinstance(target, Term):
                    return None
            return wider

        def search(atoms: Sequence[Atom], image: Substitution | None) -> bool:
            self.spend()
            if image is None or not atoms:
                return image is not None
            return any(search(atoms[1:], extend(image, atoms[0], target)) for target in special.atoms)

        return search(general.atoms, extend({}, general.answers, special.answers))


def may_unify(head: Atom, atom: Atom) -> bool:
    return isinstance(atom[1], Term) and all(
        one == other or isinstance(one, Variable) or isinstance(other, Variable)
        for one, other in zip(head, atom, strict=True)
    )


def mappings_behind(atoms: Iterable[Atom], mappings: Collection[logic.Mapping]) -> list[logic.Mapping]:
    """The mappings that may add to the atoms' matches, at any depth."""
    found: dict[logic.Mapping, None] = {}
    waiting = list(atoms)
    while waiting:
        atom = waiting.pop()
        for mapping in mappings:
            if mapping not in found and any(may_unify(atom_of(triple), atom) for triple in mapping.head):
                found[mapping] = None
                waiting += map(atom_of, mapping.body)
    return list(found)


def is_recursive(mapping: logic.Mapping, mappings: Collection[logic.Mapping]) -> bool:
    return mapping in mappings_behind(map(atom_of, mapping.body), mappings)


def _resolve(unifier: Substitution, term: Any) -> Any:
    while term in unifier:
        term = unifier[term]
    return term


def _apply(unifier: Substitution, atom: Atom) -> Atom:
    return _resolve(unifier, atom[0]), _resolve(unifier, atom[1]), _resolve(unifier, atom[2])


def _unify(atom: Atom, triple: Atom, unifier: Substitution) -> Substitution | None:
    """An invented node counts as a constant. The query's variables outlive the mapping's."""
    if not isinstance(atom[1], Term):
        return None
    wider = dict(unifier)
    for ours, theirs in zip(atom, triple, strict=True):
        ours, theirs = _resolve(wider, ours), _resolve(wider, theirs)
        if ours == theirs:
            continue
        if isinstance(theirs, Variable):
            wider[theirs] = ours
        elif isinstance(ours, Variable):
            wider[ours] = theirs
        else:
            return None
    return wider


def _replace(
    query: ConjunctiveQuery,
    piece: Sequence[Atom],
    unifier: Substitution,
    body: Sequence[Atom],
    exported: Sequence[Variable],
    growth: int,
) -> ConjunctiveQuery | None:
    """The query with the body in place of the piece. None if that breaks a guard, or splits a piece."""
    rest = [atom for atom in query.atoms if atom not in piece]
    atoms = tuple(dict.fromkeys(_apply(unifier, atom) for atom in (*rest, *body)))
    answers = tuple(_resolve(unifier, term) for term in query.answers)
    named = {_resolve(unifier, term) for term in (*query.named, *exported)}
    # Only a triple that RDF allows is derived.
    resources = {_resolve(unifier, t) for t in (*query.resources, *(t for a in piece for t in a[:2]))}
    implied = {term for atom in atoms for term in atom[:2]}
    if any(isinstance(t, BlankNode) for t in (*answers, *named, *(t for atom in atoms for t in atom))):
        return None
    if any(isinstance(term, Literal) for term in resources | implied):
        return None
    return ConjunctiveQuery(
        atoms, answers, _variables(named - {a[1] for a in atoms}), _variables(resources - implied), growth
    )


def _variables(terms: Iterable[Term]) -> frozenset[Variable]:
    return frozenset(term for term in terms if isinstance(term, Variable))
