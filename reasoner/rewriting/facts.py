"""The triples that the ontology adds to the data: its own, and the axioms that it entails between names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias, cast

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Variable

from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.hierarchy import Hierarchy, Relation
from reasoner.plan.letters import Edge, ExpressionEdge
from reasoner.plan.literals import canonical
from sparql.syntax.tree import Constant, Term

Pair: TypeAlias = tuple[Constant, Constant]


class Facts:
    """`triples` are the ontology's own, if the data's store lacks them.

    An edge that names its predicate also has the pairs of `relations`. A variable predicate and a negated
    set have those of `hierarchies`.
    """

    def __init__(
        self,
        triples: Sequence[Quad] = (),
        hierarchies: Mapping[str, Hierarchy] = {},
        relations: Mapping[str, Relation] = {},
    ) -> None:
        self._triples = triples
        self._hierarchies = hierarchies
        self.relations = relations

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
        """The properties with facts that a variable predicate can match."""
        return dict.fromkeys([*self._stated, *self._hierarchies])

    def along(self, edge: Edge) -> list[str]:
        """The properties with facts that the edge can follow."""
        if isinstance(name := edge.predicate, str):
            return [name] if name in self.predicates or name in self.relations else []
        return [other for other in self.predicates if NamedNode(other) not in name.excluded]

    def stated(self, predicate: str) -> list[Pair]:
        return self._stated.get(predicate, [])

    def pairs(self, subject: Term, predicate: str, value: Term) -> list[Pair]:
        """The pairs of a property that a variable predicate matches, at least those that fit the ends."""
        return self.stated(predicate) + _entailed(subject, self._hierarchies.get(predicate), value)

    def edges(self, start: Term, edge: Edge, end: Term) -> list[Pair]:
        """The starts and ends of an edge, at least those that fit the given ones."""
        subject, value = (end, start) if edge.inverse else (start, end)
        found = [pair for name in self.along(edge) for pair in self.stated(name)]
        if isinstance(edge, ExpressionEdge):
            found = [(s, o) for s, o in found if isinstance(s if edge.at_subject else o, BlankNode)]
        else:
            found += [pair for one in self._followed(edge) for pair in _entailed(subject, one, value)]
        kept = [(s, o) for s, o in found if not (edge.guarded and isinstance(o, Literal))]
        return [(o, s) for s, o in kept] if edge.inverse else kept

    def unordered(self, edge: Edge) -> Iterator[Pair]:
        """The subjects and objects of an edge, but for the pairs that `steps` stands for."""
        for name in self.along(edge):
            yield from self.stated(name)
        for relation in self._followed(edge):
            if not isinstance(relation, Hierarchy):
                yield from _nodes(relation.pairs(None, None))

    def steps(self, edge: Edge) -> Iterator[Pair]:
        """Pairs whose transitive closure is the hierarchies that the edge follows."""
        for relation in self._followed(edge):
            if isinstance(relation, Hierarchy):
                yield from _nodes(relation.steps())

    def _followed(self, edge: Edge) -> list[Relation]:
        relations = self.relations if isinstance(edge.predicate, str) else self._hierarchies
        return [relations[name] for name in self.along(edge) if name in relations]


def _entailed(subject: Term, relation: Relation | None, value: Term) -> list[Pair]:
    if relation is None or not all(isinstance(end, Variable | NamedNode) for end in (subject, value)):
        return []
    return list(
        _nodes(relation.pairs(*(None if isinstance(e, Variable) else e.value for e in (subject, value))))
    )


def _nodes(pairs: Iterable[tuple[str, str]]) -> Iterator[Pair]:
    return ((NamedNode(subject), NamedNode(value)) for subject, value in pairs)
