"""Rewriting a conjunctive query under graph mappings, by piece unifiers.

A *piece* is a set of patterns that one firing of a mapping can match at once. It must hold every
pattern of a variable that meets an invented node. The search is breadth-first and drops a query
that another subsumes, so it ends if a finite union exists, as one does for linear, sticky and acyclic
mappings. Unlike the thesis, each query keeps its guards: what a mapping exports is no blank node.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, cast

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from reasoner.backends.peers.rules import MappingRule
from reasoner.errors import NotRewritable
from reasoner.plan.formulas import Fresh, Triple
from reasoner.plan.triples import triple_terms
from reasoner.plan.visitor import substitute
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import Path
from sparql.syntax.tree import Term

Substitution: TypeAlias = Mapping[Any, Any]

MAX_STEPS = 300_000
_MAX_GROWTH = 3


class Endless(NotRewritable):
    """The search does not end: the mappings make ever more, or ever longer, queries."""


@dataclass(frozen=True)
class GuardedQuery:
    """A conjunctive query, with guards on what some of its variables may be."""

    atoms: tuple[Triple, ...]
    """Single forward edges, or longer paths, which read stated triples only."""
    answers: tuple[Term, ...]
    named: frozenset[Variable] = frozenset()
    """Variables that must not be blank nodes."""
    resources: frozenset[Variable] = frozenset()
    """Variables that must not be literals."""
    growth: int = 0
    """How many times a recursive mapping with a join in its body was applied to derive the query."""

    @cached_property
    def terms(self) -> list[Sequence[Term | Path]]:
        return list(map(triple_terms, self.atoms))

    @cached_property
    def predicates(self) -> frozenset[object]:
        return frozenset(p for _, p, _ in self.terms if not isinstance(p, Variable))

    def is_named(self, term: Term) -> bool:
        return not isinstance(term, Variable) or term in self.named or any(t[1] == term for t in self.terms)

    def is_resource(self, term: Term) -> bool:
        return isinstance(term, NamedNode) or term in self.resources or any(term in t[:2] for t in self.terms)

    def renamed(self, names: Substitution) -> GuardedQuery:
        guards = (frozenset(map(names.__getitem__, guarded)) for guarded in (self.named, self.resources))
        answers = tuple(names.get(term, term) for term in self.answers)
        return GuardedQuery(_substituted(self.atoms, names), answers, next(guards), next(guards))


class Unfolder:
    """Rewrites conjunctive queries. All its searches share one budget of steps."""

    def __init__(
        self, rules: Sequence[MappingRule], fresh: Fresh, stated_path: Callable[[Path], Path]
    ) -> None:
        self._rules, self._fresh, self._stated_path = rules, fresh, stated_path
        self._steps = 0

    def unfold(self, query: GuardedQuery, is_possible: Callable[[GuardedQuery], bool]) -> list[GuardedQuery]:
        """Queries over the stated triples, which together have the certain answers of `query`.

        Where no finite union does, the recursive predicates are read through property paths.
        """
        try:
            return self._search(query, self._rules, is_possible)
        except Endless as endless:
            behind = _rules_behind(query.atoms, self._rules)
            if not (recursive := [rule for rule in behind if _is_recursive_join(rule, behind)]):
                raise
            cause = f"{endless} ({'; '.join(rule.source for rule in recursive[:3])})"
        try:
            predicates = _predicates(atom for rule in recursive for atom in rule.head)
            paths: Substitution = {edge: self._stated_path(edge) for edge in predicates}
            self._steps = 0
            found = self._search(query, [rule for rule in self._rules if rule not in recursive], is_possible)
            _predicates(atom for one in found for atom in one.atoms)
        except NotRewritable as refusal:
            raise NotRewritable(f"{cause}, and {refusal}") from None
        return [
            replace(
                one, atoms=tuple(replace(a, predicate=paths.get(a.predicate, a.predicate)) for a in one.atoms)
            )
            for one in found
        ]

    def _search(
        self,
        query: GuardedQuery,
        rules: Sequence[MappingRule],
        is_possible: Callable[[GuardedQuery], bool],
    ) -> list[GuardedQuery]:
        kept, waiting = [query], deque([query])
        while waiting:
            current = waiting.popleft()
            if not any(current is other for other in kept):
                continue
            for new in filter(is_possible, self._rewritings(current, rules)):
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

    def _rewritings(self, query: GuardedQuery, rules: Sequence[MappingRule]) -> Iterator[GuardedQuery]:
        for rule in _rules_for(query.terms, rules):
            copy = {variable: self._fresh() for variable in rule.variables}
            body, head = _substituted(rule.body, copy), _substituted(rule.head, copy)
            exported = [copy[variable] for variable in rule.named]
            growth = query.growth + _is_recursive_join(rule, rules)
            for piece, unifier in self._unifiers(query.atoms, head, {}):
                if piece and (new := _replace(query, piece, unifier, body, exported, growth)):
                    yield new

    def _unifiers(
        self, atoms: Sequence[Triple], head: Sequence[Triple], unifier: Substitution
    ) -> Iterator[tuple[list[Triple], Substitution]]:
        """Each way to match some of the atoms to atoms of the head."""
        self.spend()
        if not atoms:
            yield [], unifier
            return
        yield from self._unifiers(atoms[1:], head, unifier)
        for derived in head:
            if (wider := _unify(atoms[0], derived, unifier)) is not None:
                for piece, whole in self._unifiers(atoms[1:], head, wider):
                    yield [atoms[0], *piece], whole

    def _subsumes(self, general: GuardedQuery, special: GuardedQuery) -> bool:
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

        def search(atoms: Sequence[Sequence[object]], image: Substitution | None) -> bool:
            self.spend()
            if image is None or not atoms:
                return image is not None
            return any(search(atoms[1:], extend(image, atoms[0], target)) for target in special.terms)

        return search(general.terms, extend({}, general.answers, special.answers))


def may_unify(head: Sequence[object], terms: Sequence[object]) -> bool:
    """Whether the terms of a head's atom and of a query's clash in no position."""
    pairs = zip(head, terms, strict=True)
    return isinstance(terms[1], Term) and all(a == b or Variable in (type(a), type(b)) for a, b in pairs)


def _rules_for(atoms: Collection[Sequence[object]], rules: Iterable[MappingRule]) -> list[MappingRule]:
    return [rule for rule in rules if any(may_unify(h, terms) for h in rule.head_terms for terms in atoms)]


def _rules_behind(atoms: Iterable[Triple], rules: Collection[MappingRule]) -> Collection[MappingRule]:
    """The rules that may add to the atoms' matches, at any depth."""
    first = _rules_for(list(map(triple_terms, atoms)), rules)
    return reachable(first, lambda rule: _rules_for(list(map(triple_terms, rule.body)), rules))


def _is_recursive_join(rule: MappingRule, rules: Collection[MappingRule]) -> bool:
    return len(rule.body) > 1 and rule in _rules_behind(rule.body, rules)


def _predicates(atoms: Iterable[Triple]) -> list[Path]:
    """The predicates of the atoms. A variable among them is refused."""
    predicates = [atom.predicate for atom in atoms]
    if any(isinstance(predicate, Variable) for predicate in predicates):
        raise NotRewritable("no path has a variable predicate")
    return cast(list[Path], predicates)


def _substituted(atoms: Iterable[Triple], terms: Substitution) -> tuple[Triple, ...]:
    return tuple(dict.fromkeys(cast(Triple, substitute(atom, terms)) for atom in atoms))


def _unify(atom: Triple, derived: Triple, unifier: Substitution) -> Substitution | None:
    """An invented node counts as a constant. Of two variables, the query's is kept."""
    terms = triple_terms(atom)
    if not isinstance(terms[1], Term):
        return None
    for pair in zip(terms, triple_terms(derived), strict=True):
        ours, theirs = (unifier.get(term, term) for term in pair)
        if ours != theirs:
            gone, stays = (theirs, ours) if isinstance(theirs, Variable) else (ours, theirs)
            if not isinstance(gone, Variable):
                return None
            unifier = {v: stays if term == gone else term for v, term in unifier.items()} | {gone: stays}
    return unifier


def _replace(
    query: GuardedQuery,
    piece: Sequence[Triple],
    unifier: Substitution,
    body: Sequence[Triple],
    exported: Sequence[Variable],
    growth: int,
) -> GuardedQuery | None:
    """The query with the body in place of the piece. None if that breaks a guard, or splits a piece."""
    atoms = _substituted([*(atom for atom in query.atoms if atom not in piece), *body], unifier)
    terms = list(map(triple_terms, atoms))
    answers = tuple(unifier.get(term, term) for term in query.answers)
    named = {unifier.get(term, term) for term in (*query.named, *exported)}
    # Only a triple that RDF allows is derived.
    resources = {
        unifier.get(t, t) for t in (*query.resources, *(t for a in piece for t in triple_terms(a)[:2]))
    }
    implied = {term for own in terms for term in own[:2]}
    if any(isinstance(t, BlankNode) for t in (*answers, *named, *(t for own in terms for t in own))):
        return None
    if any(isinstance(term, Literal) for term in resources | implied):
        return None
    named -= {atom.predicate for atom in atoms}
    return GuardedQuery(atoms, answers, _variables(named), _variables(resources - implied), growth)


def _variables(terms: Iterable[object]) -> frozenset[Variable]:
    return frozenset(term for term in terms if isinstance(term, Variable))
