"""Graph mappings, compiled for evaluation on demand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.backends.peers.spellings import Names
from reasoner.backends.peers.selectors import Key
from reasoner.logic.mappings import Mapping
from sparql.syntax.tree import Constant, Term, TriplePattern

_T = TypeVar("_T")

Slot: TypeAlias = Constant | int
"""A constant, the number of a variable or, in a head, a blank node to invent."""
Atom: TypeAlias = tuple[Slot, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    number: int
    body: tuple[Atom, ...]
    head: tuple[Atom, ...]
    width: int
    named: frozenset[int]
    """The variables that must not be blank nodes."""
    blank: frozenset[int] = frozenset()
    """The variables that must be."""
    forward: bool | None = None
    """Set in the rules that stand for a transitivity mapping: the way in which they extend a chain."""


class Rules:
    """The rules of some mappings, found by what they derive."""

    def __init__(self, mappings: Sequence[Mapping], names: Names) -> None:
        self._heads: dict[Slot | None, dict[Slot | None, list[tuple[Rule, Atom]]]] = {}
        self._with_invented = names.equivalences.with_invented
        for number, mapping in enumerate(mappings):
            for rule in _linearised(_compile(number, mapping, names)):
                for atom in rule.head:
                    _, predicate, value = (s if _is_constant(s) else None for s in atom)
                    self._heads.setdefault(predicate, {}).setdefault(value, []).append((rule, atom))

    def __bool__(self) -> bool:
        return bool(self._heads)

    def deriving(self, key: Key) -> Iterator[tuple[Rule, dict[int, Constant]]]:
        """The rules that can derive a triple of the key, with the values that it gives their variables."""
        for by_object in _candidates(self._heads, key[1]):
            for heads in _candidates(by_object, key[2]):
                for rule, atom in heads:
                    if (values := self._unify(atom, key)) is not None:
                        yield rule, values

    def patterns_behind(self, keys: Iterable[Key]) -> set[Key]:
        """The body patterns of every rule that the keys may call on, at any depth."""
        found: set[Key] = set()
        waiting = list(keys)
        while waiting:
            for rule, _ in self.deriving(waiting.pop()):
                new = set(map(key_of, rule.body)) - found
                found |= new
                waiting += new
        return found

    def keep_only(self, keys: Iterable[Key]) -> set[Key]:
        """Forget the rules that cannot add to these keys. Returns the body patterns of the others."""
        keys = set(keys)
        behind = self.patterns_behind(keys)
        useful = {rule for key in keys | behind for rule, _ in self.deriving(key)}
        for by_object in self._heads.values():
            for heads in by_object.values():
                heads[:] = [head for head in heads if head[0] in useful]
        if not useful:
            self._heads.clear()
        return behind

    def _unify(self, atom: Atom, key: Key) -> dict[int, Constant] | None:
        values: dict[int, Constant] = {}
        for slot, term in zip(atom, key, strict=True):
            if term is None:
                continue
            if isinstance(slot, int):
                fits = not isinstance(term, BlankNode) and values.setdefault(slot, term) == term
            elif isinstance(slot, BlankNode):
                # An invented node is born with all its triples, so only another name for it has to ask.
                fits = term in self._with_invented
            else:
                fits = slot == term
            if not fits:
                return None
        return values


def key_of(atom: Atom) -> Key:
    """The atom's constants."""
    subject, predicate, value = (None if isinstance(slot, int) else slot for slot in atom)
    return subject, predicate, value


def _is_constant(slot: Slot) -> bool:
    return not isinstance(slot, int | BlankNode)


def _candidates(index: dict[Slot | None, _T], term: Constant | None) -> Iterable[_T]:
    return index.values() if term is None else [index[entry] for entry in (term, None) if entry in index]


def _compile(number: int, mapping: Mapping, names: Names) -> Rule:
    variables: dict[Variable, int] = {}

    def slot(term: Term) -> Slot:
        if isinstance(term, Variable):
            return variables.setdefault(term, len(variables))
        return term if isinstance(term, BlankNode) else names.canonical(term)

    def atoms(triples: Iterable[TriplePattern]) -> tuple[Atom, ...]:
        return tuple((slot(t.subject), slot(t.predicate), slot(t.object)) for t in triples)  # type: ignore[arg-type]

    body, head = atoms(mapping.body), atoms(mapping.head)
    return Rule(number, body, head, len(variables), frozenset(variables[v] for v in mapping.exported))


def _linearised(rule: Rule) -> list[Rule]:
    """Transitivity as rules that add one hop at a time, which a bound end turns into a plain search.

    Blank nodes are never exported, so a hop is one triple, or two that meet in a blank node.
    """
    if len(rule.head) != 1 or len(rule.body) != 2 or rule.width != 3:
        return [rule]
    x, p, y = rule.head[0]
    if not (isinstance(p, NamedNode) and isinstance(x, int) and isinstance(y, int) and x != y):
        return [rule]
    z, b = 3 - x - y, 3
    if set(rule.body) != {(x, p, z), (z, p, y)}:
        return [rule]
    named, blank = rule.named | {z}, frozenset([b])
    return [
        Rule(rule.number, ((x, p, z), (z, p, y)), rule.head, 3, rule.named, forward=True),
        Rule(rule.number, ((z, p, y), (x, p, z)), rule.head, 3, rule.named, forward=False),
        Rule(rule.number, ((x, p, z), (z, p, b), (b, p, y)), rule.head, 4, named, blank, forward=True),
        Rule(rule.number, ((z, p, y), (b, p, z), (x, p, b)), rule.head, 4, named, blank, forward=False),
    ]
