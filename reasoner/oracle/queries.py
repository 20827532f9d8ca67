"""A basic graph pattern as a union of conjunctive path queries.

Sequences become joins and alternatives become branches, since that is how SPARQL counts their matches.

>>> (pattern,) = query("ASK { ?x :r/(:s|^:t) ?y }").where.elements
>>> for atoms in branches(pattern.triples, counted=True):
...     print([(atom.subject.name, atom.predicate.value[-1], atom.object.name) for atom in atoms])
[('?x', 'r', '0'), ('0', 's', '?y')]
[('?x', 'r', '0'), ('?y', 't', '0')]
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, product
from typing import TypeAlias

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.errors import LimitExceeded
from sparql.syntax import paths
from sparql.syntax.tree import Constant, Term, TriplePattern

MAX_BRANCHES = 4096


@dataclass(frozen=True, slots=True)
class Var:
    """A variable of a conjunctive query: a SPARQL variable or blank node, or the middle of a sequence."""

    name: str
    counts: bool = True
    """Whether another value makes another match. A negated set matches each pair once."""


End: TypeAlias = Var | Constant | tuple[Var, ...]
"""A class expression stands in an atom as the tuple of its variables."""


@dataclass(frozen=True, slots=True)
class Asked(paths.Letter):
    """A relation that is worked out for one atom. It is no term, so no variable predicate sees it."""

    symbol: str


@dataclass(frozen=True, slots=True)
class Atom:
    subject: End
    predicate: Var | paths.Path
    object: End
    excluded: tuple[NamedNode, ...] = ()
    """What a variable predicate may not be."""

    @property
    def variables(self) -> list[Var]:
        places = (self.subject, self.predicate, self.object)
        parts = (part for place in places for part in (place if isinstance(place, tuple) else [place]))
        return [part for part in parts if isinstance(part, Var)]


def as_var(term: Variable | BlankNode) -> Var:
    return Var(str(term))


def branches(triples: Sequence[TriplePattern], *, counted: bool) -> list[list[Atom]]:
    """The members of the union. Unless matches are `counted`, an alternative may stay one path."""
    expander = _Expander(counted)
    return _joined([expander.triple(triple) for triple in triples])


def _joined(unions: list[list[list[Atom]]]) -> list[list[Atom]]:
    choices = list(islice(product(*unions), MAX_BRANCHES + 1))
    if len(choices) > MAX_BRANCHES:
        raise LimitExceeded(
            f"the oracle counts at most {MAX_BRANCHES} alternatives in a pattern; use DISTINCT"
        )
    return [[atom for part in choice for atom in part] for choice in choices]


class _Expander:
    def __init__(self, counted: bool) -> None:
        self._counted = counted
        self._fresh: Iterator[Var] = (Var(str(number)) for number in count())

    def triple(self, triple: TriplePattern) -> list[list[Atom]]:
        start, end = _end(triple.subject), _end(triple.object)
        if isinstance(triple.predicate, Variable):
            return [[Atom(start, as_var(triple.predicate), end)]]
        return self._path(start, triple.predicate, end)

    def _path(self, start: Var | Constant, path: paths.Path, end: Var | Constant) -> list[list[Atom]]:
        match path:
            case paths.Inverse(inner):
                return self._path(end, inner, start)
            case paths.Sequence(parts) if parts:
                stops = [start, *islice(self._fresh, len(parts) - 1), end]
                return _joined([self._path(stops[i], part, stops[i + 1]) for i, part in enumerate(parts)])
            case paths.Alternative(parts) if self._counted or any(map(_has_negated_step, parts)):
                return [branch for part in parts for branch in self._path(start, part, end)]
            case paths.NegatedSet(excluded):
                return [[Atom(start, Var(next(self._fresh).name, counts=False), end, excluded)]]
        return [[Atom(start, path, end)]]


def _has_negated_step(path: paths.Path) -> bool:
    return isinstance(path.path if isinstance(path, paths.Inverse) else path, paths.NegatedSet)


def _end(term: Term) -> Var | Constant:
    return as_var(term) if isinstance(term, Variable | BlankNode) else term
