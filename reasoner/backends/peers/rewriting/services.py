"""A conjunctive query over stated triples as SPARQL that asks the right peers.

Peers from files and stores are the default graph of whatever runs the query, and endpoints are
SERVICE clauses. A blank node is lost between two clauses, so where a join may be on one, there is
a branch that keeps the join inside one clause, and another for the other terms.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations

from pyoxigraph import BlankNode, Literal, NamedNode, Store, Variable

from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.rewriting.conditions import is_not
from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import GuardedQuery
from reasoner.backends.peers.rules import terms_in
from reasoner.backends.peers.selectors import terms_of
from reasoner.errors import NotRewritable
from reasoner.execution.backend import LINKS
from reasoner.execution.equivalences import Equivalences
from reasoner.plan import regex
from reasoner.plan.formulas import TRUE, Formula, Fresh, Table, Triple, table
from reasoner.plan.letters import Edge
from reasoner.plan.triples import sparql_path, triple_terms
from reasoner.utils.graphs import connected
from sparql.syntax import paths
from sparql.syntax.tree import (
    BGP,
    Bind,
    Call,
    Element,
    Filter,
    Group,
    Optional,
    Row,
    Service,
    Term,
    TriplePattern,
    Union,
    Values,
)
from sparql.syntax.walk import find, transform

NOTHING = Group((Filter(Literal(False)),))
_MAX_BLANK_JOINS = 6

_Place = Peer | None
"""None is the default graph."""


def union(groups: Iterable[Group]) -> Group:
    branches = tuple(group for group in groups if group != NOTHING)
    return NOTHING if not branches else branches[0] if len(branches) == 1 else Group((Union(branches),))


def join(groups: Sequence[Group], after: Iterable[Element] = ()) -> Group:
    if NOTHING in groups:
        return NOTHING
    elements: list[Element] = []
    for group in groups:
        is_open = all(
            isinstance(element, BGP | Union | Values | Service | Group) for element in group.elements
        )
        elements += group.elements if is_open or len(groups) == 1 else [group]
    return Group((*elements, *after))


def look_up(source: Variable, target: Variable, rows: Iterable[Row], fresh: Fresh) -> list[Element]:
    """Binds `target` to what the table gives for `source`, or to `source` if it is not listed."""
    found = fresh()
    table = Values((source, found), tuple(rows))
    return [Optional(Group((table,))), Bind(Call("COALESCE", (found, source)), target)]


def matches_in(atom: Triple, store: Store, equivalences: Equivalences) -> Formula:
    """The matches of the atom in a store that the query cannot reach, as a table in canonical names."""
    found = table(terms_in(atom), map(terms_of, equivalences.rename(store)))
    if not isinstance(found, Table):
        return found
    if any(isinstance(term, BlankNode) for row in found.rows for term in row):
        raise NotRewritable("the query matches blank nodes of the ontology, which a query cannot name")
    return Table(found.columns, tuple(sorted(found.rows, key=str)))


def values(listed: Formula) -> Group:
    """A table as a group. One without columns or rows is `TRUE` or `FALSE`."""
    if isinstance(listed, Table):
        return Group((Values(listed.columns, listed.rows),))
    return Group(()) if listed == TRUE else NOTHING


class ServiceWriter:
    def __init__(self, summary: DataSummary, fresh: Fresh) -> None:
        self._summary, self._fresh = summary, fresh
        self._equivalences = summary.spellings.equivalences
        self._to_canonical = [(name, group[0]) for group in self._equivalences.groups() for name in group[1:]]

    def blank_at(self, atom: Triple, variable: Variable) -> frozenset[Peer]:
        """The endpoints at which the atom can bind the variable to a blank node."""
        terms = triple_terms(atom)
        ends = [position for position in (0, 2) if terms[position] == variable]
        if ends and not isinstance(terms[1], Term):
            ends = [0, 2]
        found = (
            self._summary.endpoints_with_blanks(p, end) for p in _predicates(atom.predicate) for end in ends
        )
        return frozenset().union(*found)

    def group(self, query: GuardedQuery, shown: Collection[Term]) -> Group:
        """The query as a group. It is refused if one of the `shown` answers may be a remote blank node."""
        uses = Counter(t for terms in query.terms for t in dict.fromkeys(terms) if isinstance(t, Variable))
        maybe_blank = [v for v in uses if v not in query.named and self._is_blank_throughout(query, v)]
        if lost := [variable for variable in maybe_blank if variable in shown]:
            atom = next(atom for atom in query.atoms if lost[0] in atom.variables)
            name = min(peer.name for peer in self.blank_at(atom, lost[0]))
            raise NotRewritable(
                f"an answer may be a blank node of peer {name!r}, which is lost between SERVICE calls"
            )
        joins = [variable for variable, count in uses.items() if count > 1]
        exclusive = [variable for variable in joins if self._is_exclusive(query, variable)]
        split = [v for v in maybe_blank if v in joins and v not in exclusive and v not in query.answers]
        if len(split) > _MAX_BLANK_JOINS:
            raise NotRewritable(f"{len(split)} joins may be on blank nodes across SERVICE calls")
        subsets = (inner for size in range(len(split) + 1) for inner in combinations(split, size))
        guards = [is_not("ISBLANK", v) for v in sorted(query.named, key=str)]
        guards += [is_not("ISLITERAL", v) for v in sorted(query.resources, key=str)]
        return join(
            [union(join(list(self._blocks(query, [*exclusive, *inner]))) for inner in subsets)],
            map(Filter, guards),
        )

    def _is_blank_throughout(self, query: GuardedQuery, variable: Variable) -> bool:
        """Whether one endpoint can bind the variable to a blank node in all its atoms."""
        return bool(
            frozenset.intersection(
                *(self.blank_at(a, variable) for a in query.atoms if variable in a.variables)
            )
        )

    def _is_exclusive(self, query: GuardedQuery, variable: Variable) -> bool:
        places = {
            place
            for atom in query.atoms
            if variable in atom.variables
            for place in self.places(atom.predicate)
        }
        return len(places) == 1 and not self._equivalences

    def _blocks(self, query: GuardedQuery, inner: Collection[Variable]) -> Iterator[Group]:
        for block in connected(query.atoms, lambda atom: atom.variables.intersection(inner)):
            others = [term for atom in query.atoms if atom not in block for term in atom.variables]
            shared = {*query.answers, *others}
            places = [
                p
                for p in self.places(block[0].predicate)
                if all(p in self.places(a.predicate) for a in block[1:])
            ]
            yield union(self._block_at(place, block, inner, shared, query) for place in places)

    def _block_at(
        self,
        place: _Place,
        block: Sequence[Triple],
        inner: Collection[Variable],
        shared: Collection[Term],
        query: GuardedQuery,
    ) -> Group:
        if place is not None and isinstance(place.source, Store):
            return join([values(matches_in(atom, place.source, self._equivalences)) for atom in block])
        before: list[Element] = []
        guards: list[Element] = []
        after: list[Element] = []
        seen: set[Term] = set()
        terms = [term for atom in block for term in triple_terms(atom)]

        def written(term: Term, atom: Triple) -> Term:
            if not isinstance(term, Variable):
                if len(names := self._equivalences.members(term)) == 1:
                    return term
                before.append(Values((variable := self._fresh(),), tuple((name,) for name in names)))
                return variable
            is_read = term in shared or terms.count(term) > 1
            raw = self._fresh() if self._equivalences and is_read and term not in inner else term
            if term in shared and place in self.blank_at(atom, term):
                guards.append(Filter(is_not("ISBLANK", raw)))
            if raw != term:
                target = self._fresh() if term in seen else term
                after.extend(look_up(raw, target, self._to_canonical, self._fresh))
                after.extend([Filter(Call("SAMETERM", (target, term)))] if term in seen else [])
                seen.add(term)
            return raw

        triples = tuple(
            TriplePattern(
                written(atom.subject, atom),
                written(p, atom) if isinstance(p, Term) else self._spelled(p),  # type: ignore[arg-type]
                written(atom.object, atom),
            )
            for atom in block
            for p in [atom.predicate if isinstance(atom.predicate, Variable) else sparql_path(atom.predicate)]
        )
        body: list[Element] = [*before, BGP(triples), *dict.fromkeys(guards)]
        if place is not None and not isinstance(place.source, Store):
            body = [Service(NamedNode(place.source.url), Group(tuple(body)))]
        return Group((*body, *after))

    def _spelled(self, path: paths.Path) -> paths.Path:
        def spell(node: object) -> object:
            names = self._equivalences.members(node) if isinstance(node, NamedNode) else ()
            return paths.Alternative(names) if len(names) > 1 else node  # type: ignore[arg-type]

        return transform(path, spell)

    def places(self, path: paths.Path | Variable) -> list[_Place]:
        """Where a predicate or path has to be matched. A path that no one place can follow is refused."""
        holders = [peer for predicate in _predicates(path) for peer in self._summary.holders(predicate)]
        places = [None if isinstance(p.source, Store) and p.name != LINKS else p for p in holders]
        # With local data alone, the query is to hold for whatever is put in the default graph.
        distinct = list(dict.fromkeys(places if self._summary.has_endpoints else [None, *places]))
        if not isinstance(path, Variable | Edge):
            _check_path(holders, distinct)
        return distinct


def _predicates(path: paths.Path | Variable) -> Sequence[NamedNode | None]:
    """None stands for any predicate."""
    if isinstance(path, Variable) or not all(map(regex.is_predicate, regex.letters(path))):
        return [None]
    return list(dict.fromkeys(find(sparql_path(path), NamedNode)))


def _check_path(holders: Sequence[Peer], places: Sequence[_Place]) -> None:
    if len(places) > 1 or any(peer.name == LINKS for peer in holders):
        names = ", ".join(dict.fromkeys(repr(peer.name) for peer in holders))
        raise NotRewritable(f"a repeated path may change peer among {names}, and SERVICE cannot follow it")
    for peer in holders:
        if not isinstance(peer.source, Store) and not peer.source.is_trusted:
            raise NotRewritable(f"peer {peer.name!r} runs Virtuoso, which gets some repeated paths wrong")
