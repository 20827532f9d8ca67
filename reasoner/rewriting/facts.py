"""The triples that the ontology adds to the data: its own, and its entailed hierarchies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TypeAlias, cast

from pyoxigraph import NamedNode, Quad, Variable

from reasoner import limits
from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.hierarchy import Hierarchy
from reasoner.plan.letters import Edge
from reasoner.plan.literals import canonical
from sparql.syntax.tree import Constant, Term

Pair: TypeAlias = tuple[Constant, Constant]


class Facts:
    """`triples` are the ontology's own, if the data's store lacks them."""

    def __init__(self, triples: Sequence[Quad] = (), hierarchies: Mapping[str, Hierarchy] = {}) -> None:
        self._triples = triples
        self.hierarchies = hierarchies

    @cached_property
    def _stated(self) -> dict[str, list[Pair]]:
        found = defaultdict(list)
        for subject, predicate, value, _ in self._triples:
            found[cast(NamedNode, predicate).value].append((subject, canonical(cast(Constant, value))))
        return cast(dict[str, list[Pair]], dict(found))

    @cached_property
    def instances(self) -> dict[str, list[Constant]]:
        found = defaultdict(list)
        for instance, kind in self._stated.get(TYPE, ()):
            if isinstance(kind, NamedNode):
                found[kind.value].append(instance)
        return dict(found)

    @cached_property
    def nodes(self) -> tuple[Constant, ...]:
        return tuple({term: None for pairs in self._stated.values() for pair in pairs for term in pair})

    @cached_property
    def predicates(self) -> dict[str, None]:
        return dict.fromkeys([*self._stated, *self.hierarchies])

    def along(self, edge: Edge) -> list[str]:
        """The properties with facts that the edge can follow."""
        if isinstance(edge.predicate, str):
            return [edge.predicate] if edge.predicate in self.predicates else []
        return [name for name in self.predicates if NamedNode(name) not in edge.predicate.excluded]

    def stated(self, predicate: str) -> list[Pair]:
        return self._stated.get(predicate, [])

    def pairs(self, subject: Term, predicate: str, value: Term) -> list[Pair]:
        """The edges of a property, at least those that fit the ends."""
        entailed = list(islice(self._entailed(subject, predicate, value), limits.SCHEMA_ROWS + 1))
        limits.enforce(len(entailed), limits.SCHEMA_ROWS, "entailed subclass or subproperty pairs in a query")
        return self.stated(predicate) + entailed

    def _entailed(self, subject: Term, predicate: str, value: Term) -> Iterator[Pair]:
        if predicate in self.hierarchies:
            ends = [None if isinstance(end, Variable) else end.value for end in (subject, value)]
            for sub, sup in self.hierarchies[predicate].pairs(*ends):
                yield NamedNode(sub), NamedNode(sup)
