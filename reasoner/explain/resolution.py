"""Thesis algorithm 2: rewriting a conjunctive query by resolution, which need not end.

Under `∃R.A ⊑ A`, the query `A(x)` gives `R(x,y), A(y)`, then `R(x,y), R(y,z), A(z)`, and so on. This is
here to be read next to the path `R*`. No answer ever comes from it.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count
from typing import NamedTuple, TypeAlias, TypeVar

from pyoxigraph import Variable

from reasoner.ontology.linear import LinearForm, is_fresh
from sparql.syntax.tree import Term

T = TypeVar("T")
Argument: TypeAlias = Term | int
"""A number is an existential variable."""

MOST_ATOMS = 200_000
"""A run stops once its queries have this many atoms in all."""


class QueryAtom(NamedTuple):
    predicate: str
    arguments: tuple[Argument, ...]


class ConjunctiveQuery(NamedTuple):
    head: tuple[Argument, ...]
    body: tuple[QueryAtom, ...]


class Resolution:
    def __init__(self, form: LinearForm) -> None:
        self._subclasses = _by((rule.sup, rule.sub) for rule in form.subclasses)
        self._some_on_left = _by((rule.sup, (rule.role, rule.filler)) for rule in form.some_on_left)
        self._some_on_right = _by((rule.role, rule.sub) for rule in form.some_on_right)
        self._subroles = _by((rule.sup, (rule.sub, rule.inverse)) for rule in form.subroles)
        self.gave_up = False

    def queries(self, query: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
        """The rewritings, breadth first. Those with a fresh name are skipped: they match no data."""
        start = _canonical(query.head, query.body)
        marks = {start: True}
        queue = deque([start])
        made = 0
        yield start
        while queue:
            current = queue.popleft()
            for mark, others in ((False, _reduced(current)), (True, self._rewritten(current))):
                for other in others:
                    made += len(other.body)
                    if made > MOST_ATOMS:
                        self.gave_up = True
                        return
                    if other not in marks:
                        queue.append(other)
                    if mark and not marks.get(other) and not any(is_fresh(a.predicate) for a in other.body):
                        yield other
                    marks[other] = mark or marks.get(other, False)

    def _rewritten(self, query: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
        uses = Counter([*query.head, *(term for atom in query.body for term in atom.arguments)])
        unbound = {term for term, times in uses.items() if isinstance(term, int) and times == 1}
        for index, atom in enumerate(query.body):
            for atoms in self._replacements(atom, unbound):
                yield _canonical(query.head, (*query.body[:index], *atoms, *query.body[index + 1 :]))

    def _replacements(self, atom: QueryAtom, unbound: set[int]) -> Iterator[Sequence[QueryAtom]]:
        """Rules (a) to (f) of section 4.4.1."""
        name, (first, *rest), new = atom.predicate, atom.arguments, -1
        if not rest:
            yield from ([QueryAtom(sub, (first,))] for sub in self._subclasses.get(name, ()))
            for role, filler in self._some_on_left.get(name, ()):
                yield [QueryAtom(role, (first, new)), *([QueryAtom(filler, (new,))] if filler else [])]
            return
        if rest[0] in unbound:
            yield from ([QueryAtom(sub, (first,))] for sub in self._some_on_right.get(name, ()))
        for sub, inverse in self._subroles.get(name, ()):
            yield [QueryAtom(sub, atom.arguments[::-1] if inverse else atom.arguments)]


def _by(pairs: Iterable[tuple[str, T]]) -> dict[str, list[T]]:
    found = defaultdict(list)
    for key, value in pairs:
        found[key].append(value)
    return found


def _reduced(query: ConjunctiveQuery) -> Iterator[ConjunctiveQuery]:
    """The queries in which two atoms are unified."""
    for one, other in combinations(query.body, 2):
        if one.predicate == other.predicate and (unifier := _unifier(one, other)) is not None:
            body = (QueryAtom(name, tuple(unifier.get(t, t) for t in terms)) for name, terms in query.body)
            yield _canonical(tuple(unifier.get(term, term) for term in query.head), body)


def _unifier(one: QueryAtom, other: QueryAtom) -> dict[Argument, Argument] | None:
    if len(one.arguments) != len(other.arguments):
        return None
    found: dict[Argument, Argument] = {}
    for pair in zip(one.arguments, other.arguments, strict=True):
        kept, dropped = sorted((found.get(term, term) for term in pair), key=_freedom)
        if kept != dropped:
            if not _freedom(dropped):
                return None
            found = {term: kept if value == dropped else value for term, value in found.items()}
            found[dropped] = kept
    return found


def _freedom(term: Argument) -> int:
    """0 for a constant, 1 for an answer variable, 2 for an existential one. A unifier keeps the least."""
    return 2 if isinstance(term, int) else int(isinstance(term, Variable))


def _canonical(head: tuple[Argument, ...], body: Iterable[QueryAtom]) -> ConjunctiveQuery:
    """The query with each atom once, and its existential variables numbered as they appear."""
    numbers: dict[int, int] = defaultdict(count(1).__next__)
    atoms = (
        QueryAtom(name, tuple(numbers[term] if isinstance(term, int) else term for term in terms))
        for name, terms in dict.fromkeys(body)
    )
    return ConjunctiveQuery(head, tuple(atoms))
