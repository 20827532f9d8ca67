"""Triples as facts for clingo.

A term is a string in N-Triples form. clingo cannot look into it, so the tests that it passes are facts too.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any

from pyoxigraph import Literal, NamedNode, Store, Variable

from reasoner.backends.sparql.conditions import passes
from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import Data, DataOneOf, DataRange, OneOf
from reasoner.logic.expressions import as_range
from reasoner.logic.notation import render
from reasoner.logic.vocabulary import RESERVED, STANDARD_PREFIXES
from sparql.oxigraph.engine import run
from sparql.syntax.tree import Filter, Group, Query, Values


def quoted(term: object) -> str:
    return '"' + str(term).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def range_name(data_range: DataRange) -> str:
    return quoted(render(Data(data_range), STANDARD_PREFIXES, ascii=True))


def data_ranges(thing: object) -> Iterator[DataRange]:
    """The data ranges that occur in some axioms or a query."""
    if isinstance(thing, Data):
        yield thing.range
    elif isinstance(thing, OneOf):
        yield from [values] if (values := as_range(thing)) else []
        yield from (DataOneOf((member,)) for member in thing.members if isinstance(member, Literal))
    elif isinstance(thing, tuple):
        for part in thing:
            yield from data_ranges(part)
    elif is_dataclass(thing) and not isinstance(thing, Statement):
        yield from data_ranges(tuple(getattr(thing, field.name) for field in fields(thing)))


def facts_of(triples: Iterable[Iterable[Any]], ranges: Iterable[DataRange]) -> Iterator[str]:
    terms: dict[object, None] = {}
    for triple in map(tuple, triples):
        terms.update(dict.fromkeys(triple))
        yield f"triple({', '.join(map(quoted, triple))})."
    yield from tests_on(terms, ranges)


def tests_on(terms: Iterable[object], ranges: Iterable[DataRange]) -> Iterator[str]:
    literals = []
    for term in terms:
        if isinstance(term, Literal):
            literals.append((term,))
            yield f"literal({quoted(term)})."
        elif isinstance(term, NamedNode) and term.value.startswith(RESERVED):
            yield f"reserved({quoted(term)})."
    value = Variable("value")
    for data_range in dict.fromkeys(ranges) if literals else ():
        where = Group((Values((value,), tuple(literals)), Filter(passes(value, data_range))))
        for (passing,) in run(Store(), Query("SELECT", where, (value,))):
            yield f"passes({range_name(data_range)}, {quoted(passing)})."
