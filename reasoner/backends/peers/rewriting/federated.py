"""One federated query for a pattern.

Parts that no blank or invented node can join are rewritten apart and then joined, so their unions
add up and do not multiply. The query computes in canonical names, and spells them out at its end.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from pyoxigraph import BlankNode, NamedNode, Store, Variable

from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.rewriting import formulas
from reasoner.backends.peers.rewriting.formulas import Either, Equal, Fresh, Part, leaves, variables_of
from reasoner.backends.peers.rewriting.regular import stated_path
from reasoner.backends.peers.rewriting.services import (
    ServiceWriter,
    is_not,
    join,
    linked_through,
    look_up,
    table_of,
    union,
)
from reasoner.backends.peers.rewriting.steps import map_triples, take_apart
from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import (
    Atom,
    ConjunctiveQuery,
    Endless,
    Unfolder,
    atom_of,
    is_recursive,
    mappings_behind,
    may_unify,
)
from reasoner.backends.peers.spellings import Spellings
from reasoner.errors import NotRewritable
from reasoner.execution.equivalences import Equivalences
from reasoner.logic.mappings import Mapping
from sparql.oxigraph.engine import run
from sparql.syntax.paths import Path
from sparql.syntax.tree import Bind, Call, Element, Filter, Group, Query, Term, TriplePattern, Values
from sparql.syntax.walk import find, map_terms

_BRANCH_STEPS = 100


def rewrite(
    peers: Sequence[Peer],
    mappings: Sequence[Mapping],
    equivalences: Equivalences,
    pattern: Group,
    exported: Sequence[Variable],
    fresh: Fresh,
) -> Group:
    members = [(group[0], name) for group in equivalences.groups() for name in group]
    if equivalences.with_invented or any(isinstance(name, BlankNode) for _, name in members):
        raise NotRewritable("owl:sameAs links a blank node, which a query cannot name")
    spellings = Spellings(equivalences)
    inner: dict[Term, Variable] = {variable: fresh() if members else variable for variable in exported}

    def canonical(term: Term) -> Term:
        return term if isinstance(term, Variable) else spellings.canonical(term)

    def renamed(triples: Sequence[TriplePattern]) -> tuple[TriplePattern, ...]:
        return tuple(map_terms(triple, canonical) for triple in triples)

    rewriter = _Rewriter(
        peers, [Mapping(renamed(m.body), renamed(m.head), m.source) for m in mappings], spellings, fresh
    )
    parts = rewriter.read(map_terms(pattern, lambda term: inner.get(term) or canonical(term)))
    kept = frozenset(inner.values())
    body = rewriter.conjunction(parts, _Needs(kept, kept))
    return join([body], [e for v in exported if members for e in look_up(inner[v], v, members, fresh)])


@dataclass(frozen=True, slots=True)
class _Needs:
    kept: frozenset[Variable]
    """The variables that the outside reads. None of them is an invented node."""
    shown: frozenset[Variable]
    """Those of them that it would take as blank nodes of an endpoint."""


class _Rewriter:
    def __init__(
        self, peers: Sequence[Peer], mappings: Sequence[Mapping], spellings: Spellings, fresh: Fresh
    ) -> None:
        self._mappings, self._fresh, self._equivalences = mappings, fresh, spellings.equivalences
        self._aside = [p.source for p in peers if not p.feeds_mappings and isinstance(p.source, Store)]
        self._summary = DataSummary([peer for peer in peers if peer.feeds_mappings], spellings)
        self._services = ServiceWriter(self._summary, fresh)
        self._unfolder = Unfolder(mappings, fresh)
        self._stated_path = cache(lambda path: stated_path(path, mappings, self._summary))
        self._inventing = [atom_of(t) for m in mappings for t in m.head if any(find(t, BlankNode))]

    def read(self, pattern: Group) -> list[Part]:
        parts = formulas.read_group(pattern, self._fresh)
        parts = map_triples(parts, lambda t: take_apart(t, self._fresh, self._can_follow))
        return map_triples(parts, self._over_all_sources)

    def conjunction(self, parts: Sequence[Part], needs: _Needs) -> Group:
        self._unfolder.spend(_BRANCH_STEPS)
        if equality := next((part for part in parts if isinstance(part, Equal)), None):
            return self._equated(equality, _without(parts, equality), needs)
        for either in (part for part in parts if isinstance(part, Either)):
            rest = _without(parts, either)
            shared = (variables_of(either) & variables_of(*rest)) - needs.kept
            if not formulas.stands_alone(either) or any(self._is_elusive(v, parts) for v in shared):
                return union(self.conjunction([*rest, *branch], needs) for branch in either.branches)
        return self._factors(parts, needs)

    def _can_follow(self, path: Path) -> bool:
        anything = self._fresh()
        try:
            (stated,) = self._over_all_sources(TriplePattern(anything, path, anything))
            return isinstance(stated, TriplePattern) and len(self._services.places(atom_of(stated))) == 1
        except NotRewritable:
            return False

    def _over_all_sources(self, triple: TriplePattern) -> list[Part]:
        """Triples that mappings do not read are few, and go into the query as a table."""
        is_path = not isinstance(triple.predicate, Term)
        anything = self._fresh(), self._fresh()
        atoms = [(anything[0], p, anything[1]) for p in find(triple.predicate, NamedNode)]
        tables = [
            table_of(a, s, self._equivalences)
            for a in (atoms if is_path else [atom_of(triple)])
            for s in self._aside
        ]
        tables = [table for table in tables if table.rows]
        if not is_path:
            return [Either(((triple,), *((table,) for table in tables)))] if tables else [triple]
        if tables:
            raise NotRewritable("a repeated path runs over triples of the ontology, which no peer holds")
        return [replace(triple, predicate=self._stated_path(triple.predicate))]

    def _equated(self, equality: Equal, rest: list[Part], needs: _Needs) -> Group:
        gone, stays = sorted((equality.one, equality.other), key=needs.kept.__contains__)
        parts = [formulas.rename(part, gone, stays) for part in rest]
        if equality.is_empty_path and not any(_may_bind(part, stays) for part in parts):
            predicate, other = self._fresh(), self._fresh()
            sides = TriplePattern(stays, predicate, other), TriplePattern(other, predicate, stays)
            parts += map_triples([Either(tuple((side,) for side in sides))], self._over_all_sources)
        shown = needs.shown | {stays} if gone in needs.shown else needs.shown
        if gone == stays or gone not in needs.kept:
            return self.conjunction(parts, needs)
        return join([self.conjunction(parts, _Needs(needs.kept - {gone}, shown))], [Bind(stays, gone)])

    def _factors(self, parts: Sequence[Part], needs: _Needs) -> Group:
        elusive = {v for v in variables_of(*parts) if self._is_elusive(v, parts)}
        hidden = elusive - needs.kept
        resources = {v for v in hidden if is_not("ISLITERAL", v) in parts}
        tests = [
            p for p in parts if isinstance(p, Filter) and p not in [is_not("ISLITERAL", v) for v in resources]
        ]
        tested = hidden & variables_of(*tests)
        for variable in tested:
            if not any(variables_of(test) == {variable} and not _passes_blanks(test) for test in tests):
                raise NotRewritable("a filter reads a variable that may be a blank node, invented or remote")
        hidden -= tested
        atoms = [atom_of(part) for part in parts if isinstance(part, TriplePattern)]
        tables = [part for part in parts if isinstance(part, Values)]
        factors: list[Sequence[Part]] = [
            [TriplePattern(*a) for a in c] for c in linked_through(atoms, hidden)
        ]
        factors += [[part] for part in parts if isinstance(part, Either)]
        groups = [Group((table,)) for table in tables]
        for factor in factors:
            outside = variables_of(
                *tables, *tests, *(p for other in factors if other is not factor for p in other)
            )
            inner = _Needs(frozenset(variables_of(*factor) & (needs.kept | outside)), needs.shown & elusive)
            if isinstance(factor[0], Either):
                groups.append(union(self.conjunction(branch, inner) for branch in factor[0].branches))
            else:
                groups.append(self._cluster(factor, inner, resources, tables))
        return join(groups, tests)

    def _cluster(
        self, triples: Sequence[Part], needs: _Needs, resources: set[Variable], tables: Sequence[Values]
    ) -> Group:
        answers = tuple(sorted(needs.kept, key=str))
        atoms = tuple(dict.fromkeys(atom_of(t) for t in triples if isinstance(t, TriplePattern)))
        columns = [
            (answers.index(variable), {row[index] for row in table.rows})
            for table in tables
            for index, variable in enumerate(table.variables)
            if variable in answers and _is_full(table)
        ]
        query = ConjunctiveQuery(atoms, answers, resources=frozenset(resources & variables_of(*triples)))
        found = self._unfold(
            query, lambda q: all(isinstance(q.answers[n], Variable) or q.answers[n] in c for n, c in columns)
        )
        return union(self._placed(rewriting, answers, needs) for rewriting in found)

    def _unfold(
        self, query: ConjunctiveQuery, is_possible: Callable[[ConjunctiveQuery], bool]
    ) -> list[ConjunctiveQuery]:
        try:
            return self._unfolder.unfold(query, is_possible)
        except Endless as endless:
            behind = mappings_behind(query.atoms, self._mappings)
            recursive = [m for m in behind if len(m.body) > 1 and is_recursive(m, behind)]
            if not recursive:
                raise
            cause = f"{endless} ({'; '.join(mapping.source for mapping in recursive[:3])})"
        try:
            return self._unfold_to_paths(query, recursive, is_possible)
        except NotRewritable as refusal:
            raise NotRewritable(f"{cause}, and {refusal}") from None

    def _unfold_to_paths(
        self,
        query: ConjunctiveQuery,
        recursive: Sequence[Mapping],
        is_possible: Callable[[ConjunctiveQuery], bool],
    ) -> list[ConjunctiveQuery]:
        """The recursive predicates are read through their paths, and only the others are unfolded."""
        predicates = [triple.predicate for mapping in recursive for triple in mapping.head]
        if any(isinstance(predicate, Variable) for predicate in predicates):
            raise NotRewritable("no path has a variable predicate")
        solved = {predicate: self._stated_path(predicate) for predicate in predicates}
        others = [mapping for mapping in self._mappings if mapping not in recursive]
        unfolded = Unfolder(others, self._fresh).unfold(query, is_possible)
        if any(isinstance(atom[1], Variable) for rewriting in unfolded for atom in rewriting.atoms):
            raise NotRewritable("no path has a variable predicate")
        return [replace(q, atoms=tuple((s, solved.get(p, p), o) for s, p, o in q.atoms)) for q in unfolded]

    def _placed(self, query: ConjunctiveQuery, answers: Sequence[Variable], needs: _Needs) -> Group:
        """The query under the names of its answers, and with new names for all its other variables."""
        names: dict[object, Variable] = {}
        for term, variable in zip(query.answers, answers, strict=True):
            if isinstance(term, Variable):
                names.setdefault(term, variable)
        for term in (term for atom in query.atoms for term in atom):
            if isinstance(term, Variable) and term not in names:
                names[term] = self._fresh()
        values = [names.get(term, term) for term in query.answers]
        renamed = ConjunctiveQuery(
            tuple((names.get(s, s), names.get(p, p), names.get(o, o)) for s, p, o in query.atoms),
            tuple(values),
            frozenset(names[variable] for variable in query.named),
            frozenset(names[variable] for variable in query.resources),
        )
        pairs = list(zip(values, answers, strict=True))
        binds: list[Element] = [Bind(value, variable) for value, variable in pairs if value != variable]  # type: ignore[arg-type]
        return join([self._services.place(renamed, {value for value, v in pairs if v in needs.shown})], binds)

    def _is_elusive(self, variable: Variable, parts: Sequence[Part]) -> bool:
        """Whether it may be a node that cannot be handed from one part to another."""

        def allows(part: Part) -> bool:
            if isinstance(part, TriplePattern):
                return self._may_be_elusive(atom_of(part), variable)
            return isinstance(part, Equal) or (isinstance(part, Values) and not _is_full(part))

        own = [part for part in parts if not isinstance(part, Filter) and variable in variables_of(part)]
        if any(not allows(part) for part in own if not isinstance(part, Either)):
            return False
        return any(allows(leaf) for part in own for leaf in leaves(part) if variable in variables_of(leaf))

    def _may_be_elusive(self, atom: Atom, variable: Variable) -> bool:
        heads = (head for head in self._inventing if may_unify(head, atom))
        is_invented = any(isinstance(h[n], BlankNode) and atom[n] == variable for h in heads for n in (0, 2))
        return is_invented or bool(self._services.blank_at(atom, variable))


def _without(parts: Sequence[Part], part: Part) -> list[Part]:
    return [other for other in parts if other is not part]


def _is_full(table: Values) -> bool:
    return not any(None in row for row in table.rows)


def _may_bind(part: Part, variable: Variable) -> bool:
    return not isinstance(part, Filter) and variable in variables_of(part)


def _passes_blanks(test: Filter) -> bool:
    binds = (Bind(Call("BNODE", ()), variable) for variable in variables_of(test))
    return bool(run(Store(), Query("ASK", Group((*binds, test)))))
