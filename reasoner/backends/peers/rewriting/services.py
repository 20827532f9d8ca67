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

from reasoner.backends.peers.peer import LINKS, Peer
from reasoner.backends.peers.rewriting.formulas import Fresh
from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import Atom, ConjunctiveQuery
from reasoner.backends.peers.selectors import terms_of
from reasoner.errors import NotRewritable
from reasoner.execution.equivalences import Equivalences
from sparql.syntax import paths
from sparql.syntax.tree import (
    BGP,
    Bind,
    Call,
    Constant,
    Element,
    Filter,
    Group,
    Operation,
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


def is_not(function: str, variable: Variable) -> Filter:
    return Filter(Operation("!", (Call(function, (variable,)),)))


def look_up(source: Variable, target: Variable, rows: Iterable[Row], fresh: Fresh) -> list[Element]:
    """Binds `target` to what the table gives for `source`, or to `source` if it is not listed."""
    found = fresh()
    table = Values((source, found), tuple(rows))
    return [Optional(Group((table,))), Bind(Call("COALESCE", (found, source)), target)]


def table_of(atom: Atom, store: Store, equivalences: Equivalences) -> Values:
    """The matches of the atom in a store that the query cannot reach, in canonical names."""
    variables = tuple(dict.fromkeys(term for term in atom if isinstance(term, Variable)))
    rows: dict[Row, None] = {}
    for fact in map(terms_of, equivalences.rename(store)):
        values: dict[Term, Constant] = {}
        pairs = zip(atom, fact, strict=True)
        if all((values.setdefault(a, b) if isinstance(a, Variable) else a) == b for a, b in pairs):
            rows[tuple(values[variable] for variable in variables)] = None
    if any(isinstance(term, BlankNode) for row in rows for term in row):
        raise NotRewritable("the query matches blank nodes of the ontology, which a query cannot name")
    return Values(variables, tuple(sorted(rows, key=str)))


def linked_through(atoms: Iterable[Atom], variables: Collection[Variable]) -> list[list[Atom]]:
    """The atoms, in the groups that these variables hold together."""
    rest, groups = list(atoms), []
    while rest:
        group = [rest.pop(0)]
        for member in group:
            joined = [atom for atom in rest if any(term in variables and term in atom for term in member)]
            rest = [atom for atom in rest if atom not in joined]
            group += joined
        groups.append(group)
    return groups


class ServiceWriter:
    def __init__(self, summary: DataSummary, fresh: Fresh) -> None:
        self._summary, self._fresh = summary, fresh
        self._equivalences = summary.spellings.equivalences
        self._to_canonical = [(name, group[0]) for group in self._equivalences.groups() for name in group[1:]]

    def blank_at(self, atom: Atom, variable: Variable) -> frozenset[Peer]:
        """The endpoints at which the atom can bind the variable to a blank node."""
        ends = [position for position, term in enumerate(atom) if term == variable]
        asked = [(atom[1], position) for position in ends]
        if not isinstance(atom[1], Term):
            asked = [(letter, position) for letter in _letters(atom[1]) for position in (0, 2) if ends]
        return frozenset().union(*(self._summary.endpoints_with_blanks(*pair) for pair in asked))

    def place(self, query: ConjunctiveQuery, shown: Collection[Term]) -> Group:
        """`shown` are the answers whose blank nodes would have to be told apart outside."""
        uses = Counter(
            term for atom in query.atoms for term in dict.fromkeys(atom) if isinstance(term, Variable)
        )
        maybe_blank = [v for v in uses if v not in query.named and self._is_blank_throughout(query, v)]
        if lost := [variable for variable in maybe_blank if variable in shown]:
            atom = next(atom for atom in query.atoms if lost[0] in atom)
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
            [union(join(list(self._blocks(query, [*exclusive, *inner]))) for inner in subsets)], guards
        )

    def _is_blank_throughout(self, query: ConjunctiveQuery, variable: Variable) -> bool:
        return bool(
            frozenset.intersection(*(self.blank_at(a, variable) for a in query.atoms if variable in a))
        )

    def _is_exclusive(self, query: ConjunctiveQuery, variable: Variable) -> bool:
        places = {place for atom in query.atoms if variable in atom for place in self.places(atom)}
        return len(places) == 1 and not self._equivalences

    def _blocks(self, query: ConjunctiveQuery, inner: Collection[Variable]) -> Iterator[Group]:
        for block in linked_through(query.atoms, inner):
            others = [term for atom in query.atoms if atom not in block for term in atom]
            shared = {*query.answers, *others}
            places = [p for p in self.places(block[0]) if all(p in self.places(a) for a in block[1:])]
            yield union(self._block_at(place, block, inner, shared, query) for place in places)

    def _block_at(
        self,
        place: _Place,
        block: Sequence[Atom],
        inner: Collection[Variable],
        shared: Collection[Term],
        query: ConjunctiveQuery,
    ) -> Group:
        if place is not None and isinstance(place.source, Store):
            return Group(tuple(table_of(atom, place.source, self._equivalences) for atom in block))
        before: list[Element] = []
        guards: list[Element] = []
        after: list[Element] = []
        seen: set[Term] = set()
        terms = [term for atom in block for term in atom]

        def written(term: Term, atom: Atom) -> Term:
            if not isinstance(term, Variable):
                if len(names := self._equivalences.members(term)) == 1:
                    return term
                before.append(Values((variable := self._fresh(),), tuple((name,) for name in names)))
                return variable
            is_read = term in shared or terms.count(term) > 1
            raw = self._fresh() if self._equivalences and is_read and term not in inner else term
            if term in shared and place in self.blank_at(atom, term):
                guards.append(is_not("ISBLANK", raw))
            if raw != term:
                target = self._fresh() if term in seen else term
                after.extend(look_up(raw, target, self._to_canonical, self._fresh))
                after.extend([Filter(Call("SAMETERM", (target, term)))] if term in seen else [])
                seen.add(term)
            return raw

        triples = tuple(
            TriplePattern(
                written(atom[0], atom),
                written(atom[1], atom) if isinstance(atom[1], Term) else self._spelled(atom[1]),  # type: ignore[arg-type]
                written(atom[2], atom),
            )
            for atom in block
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

    def places(self, atom: Atom) -> list[_Place]:
        """Where the atom has to be matched. A path that no one place can follow is refused."""
        letters = [atom[1]] if isinstance(atom[1], Term) else _letters(atom[1])
        holders = [peer for letter in letters for peer in self._summary.holders(letter)]
        places = [None if isinstance(p.source, Store) and p.name != LINKS else p for p in holders]
        # Local data alone needs no summary, so the query holds for whatever is put there.
        distinct = list(dict.fromkeys(places if self._summary.has_endpoints else [None, *places]))
        if not isinstance(atom[1], Term):
            _check_path(holders, distinct)
        return distinct


def _letters(path: paths.Path) -> list[object]:
    """None stands for any predicate."""
    return [None] if any(find(path, paths.NegatedSet)) else list(dict.fromkeys(find(path, NamedNode)))


def _check_path(holders: Sequence[Peer], places: Sequence[_Place]) -> None:
    if len(places) > 1 or any(peer.name == LINKS for peer in holders):
        names = ", ".join(dict.fromkeys(repr(peer.name) for peer in holders))
        raise NotRewritable(f"a repeated path may change peer among {names}, and SERVICE cannot follow it")
    for peer in holders:
        if not isinstance(peer.source, Store) and not peer.source.is_trusted:
            raise NotRewritable(f"peer {peer.name!r} runs Virtuoso, which gets some repeated paths wrong")
