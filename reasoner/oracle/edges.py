"""The edges that pass a test on their own properties, as in `employs[since < 2020]`.

Each stated edge carries its properties up the role inclusions.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from pyoxigraph import Literal, Triple

from reasoner.logic.concepts import And, Concept, Data, Or, Role, Some
from reasoner.logic.edges import REIFIES, edge_test
from reasoner.oracle.datatests import passes
from reasoner.oracle.errors import CannotJudge
from reasoner.oracle.reading import Axiom, Chain
from reasoner.oracle.triples import Stated

Properties = Mapping[str, Sequence[Literal]]


def described(stated: Collection[Stated], aside: Iterable[Stated]) -> list[tuple[Stated, Properties]]:
    """Each stated triple that has a reifier, once for each reifier. `aside` may hold reifiers too."""
    triples: list[Any] = [*stated, *aside]
    reified = [(s, tuple(o)) for s, p, o in triples if p == REIFIES and isinstance(o, Triple)]
    properties: dict[Any, dict[str, list[Literal]]] = {reifier: defaultdict(list) for reifier, _ in reified}
    for subject, key, value in triples:
        if subject in properties and isinstance(value, Literal):
            properties[subject][key.value].append(value)
    asserted = set(stated)
    return [(edge, properties[reifier]) for reifier, edge in reified if edge in asserted]


def tested_edges(
    names: Collection[str], edges: Iterable[tuple[Stated, Properties]], axioms: Iterable[Axiom]
) -> Iterator[tuple[Stated, Role]]:
    """Each edge with each of the named roles that it is in. An inverse role holds it the other way round."""
    inclusions = [(a.roles[0], a.sup) for a in axioms if isinstance(a, Chain) and len(a.roles) == 1]
    inclusions += [(~sub, ~sup) for sub, sup in inclusions]
    every = {*names, *(sub.name for sub, _ in inclusions)}
    tests = {name: test for name in every if (test := edge_test(name))}
    for edge, properties in edges:
        stated = Role(edge[1].value)
        steps = list(inclusions)
        for name, test in tests.items():
            if _holds(And(test.tests), properties):
                if test.property is None:
                    steps.append((stated, Role(name)))
                else:
                    steps += [(Role(test.property, way), Role(name, way)) for way in (False, True)]
        roles = {stated}
        while more := {sup for sub, sup in steps if sub in roles} - roles:
            roles |= more
        yield from ((edge, role) for role in roles if role.name in names)


def _holds(test: Concept, properties: Properties) -> bool:
    match test:
        case And(parts):
            return all(_holds(part, properties) for part in parts)
        case Or(parts):
            return any(_holds(part, properties) for part in parts)
        case Some(key, Data(data_range)):
            return any(passes(value, data_range) for value in properties.get(key.name, ()))
    raise CannotJudge(f"the oracle cannot test an edge for {type(test).__name__}")
