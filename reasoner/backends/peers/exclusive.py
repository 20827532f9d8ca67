"""Exclusive groups: connected patterns that only one endpoint can answer go to it as one join."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pyoxigraph import Literal, NamedNode, Variable

from reasoner.backends.peers import requests
from reasoner.backends.peers.demands import Demand, Domains, always_bound
from reasoner.backends.peers.graph import VirtualGraph
from reasoner.backends.peers.selectors import Fact, Terms, can_match, is_sendable
from sparql.client.paging import Unpageable
from sparql.syntax.tree import Row, TriplePattern

if TYPE_CHECKING:
    from reasoner.backends.peers.remote import RemoteReader


@dataclass(frozen=True, slots=True)
class ExclusiveGroup:
    reader: RemoteReader
    patterns: tuple[TriplePattern, ...]

    @property
    def variables(self) -> list[Variable]:
        return sorted({variable for pattern in self.patterns for variable in always_bound(pattern)}, key=str)


def exclusive_group(
    first: Demand, parts: Sequence[Demand], sole_endpoint: Callable[[TriplePattern], RemoteReader | None]
) -> ExclusiveGroup | None:
    """The group that grows from `first`, if it has company."""
    plain = [p for p in parts if isinstance(p, TriplePattern) and isinstance(p.predicate, NamedNode)]
    if not isinstance(first, TriplePattern) or first not in plain or not (reader := sole_endpoint(first)):
        return None
    rest = [p for p in dict.fromkeys(plain) if p != first and sole_endpoint(p) is reader]
    group = [first]
    for member in group:
        # Patterns that share only an object would pair everything that has it with everything else.
        joined = [p for p in rest if _meet(member, p) or _meet(p, member)]
        rest = [p for p in rest if p not in joined]
        group += joined
    return ExclusiveGroup(reader, tuple(group)) if len(group) > 1 else None


def fetch_group(graph: VirtualGraph, group: ExclusiveGroup, domains: Domains) -> Domains | None:
    """The values of the group's variables. None where blank nodes take part: then go pattern by pattern."""
    group, domains = _without_literals(group, domains)
    variables, names = group.variables, graph.sources.names
    bound = {variable: names.spellings(domains[variable]) for variable in variables if variable in domains}
    if not all(is_sendable(term) for terms in bound.values() for term in terms):
        return None
    replies = graph.sources.each(lambda _: _rows(group, bound), [group.reader])
    if not replies or (rows := replies[0]) is None:
        return None
    graph.add(names.quads(list(set(_facts(group, rows)))), group.reader.peer.feeds_mappings)
    graph.complete(())
    columns = {variable: {row[index] for row in rows} for index, variable in enumerate(variables)}
    return {v: frozenset(names.canonical(t) for t in terms if t is not None) for v, terms in columns.items()}


def _without_literals(group: ExclusiveGroup, domains: Domains) -> tuple[ExclusiveGroup, Domains]:
    """Literals go as bound variables, so that each can be sent in all its forms."""
    patterns, bound = list(group.patterns), dict(domains)
    for index, pattern in enumerate(patterns):
        if isinstance(pattern.object, Literal):
            variable = Variable("literal·" + str(pattern).encode().hex())
            patterns[index], bound[variable] = replace(pattern, object=variable), frozenset([pattern.object])
    return replace(group, patterns=tuple(patterns)), bound


def _meet(one: TriplePattern, other: TriplePattern) -> bool:
    return isinstance(one.subject, Variable) and one.subject in (other.subject, other.object)


def _rows(group: ExclusiveGroup, bound: dict[Variable, Terms]) -> list[Row] | None:
    if not all(map(group.reader.can_look_up, bound.values())):
        return None
    first = always_bound(group.patterns[0])
    lead = min((v for v in bound if v in first), key=lambda variable: len(bound[variable]), default=None)
    small = {v: terms for v, terms in bound.items() if v != lead and len(requests.chunks(terms)) == 1}
    batches = (
        [small] if lead is None else [{lead: frozenset(c), **small} for c in requests.chunks(bound[lead])]
    )
    rows: list[Row] = []
    for batch in batches:
        try:
            rows += group.reader.select(requests.join(group.patterns, group.variables, batch))
        except Unpageable:
            return None
    return rows if all(term is not None and is_sendable(term) for row in rows for term in row) else None


def _facts(group: ExclusiveGroup, rows: Sequence[Row]) -> Iterator[Fact]:
    variables = group.variables
    for row in rows:
        values: dict[object, object] = dict(zip(variables, row, strict=True))
        for p in group.patterns:
            fact: Fact = values.get(p.subject, p.subject), p.predicate, values.get(p.object, p.object)  # type: ignore[assignment]
            if can_match(fact):
                yield fact
