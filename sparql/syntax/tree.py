"""The syntax tree of a SPARQL 1.1 query.

It follows the text rather than the algebra, so that a printed query reads like the one that was
parsed. IRIs are absolute, and `[]`, `;`, `,` and collections are spelled out as triple patterns.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal as OneOf
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from sparql.syntax.paths import Path

Constant: TypeAlias = NamedNode | BlankNode | Literal
Term: TypeAlias = Constant | Variable
Row: TypeAlias = tuple[Constant | None, ...]


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator. `||` and `&&` take any number of operands; `IN` tests its first against the rest."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in by its upper-case name, or an extension function by its IRI."""

    function: str | NamedNode
    arguments: tuple[Expression, ...]
    distinct: bool = False


@dataclass(frozen=True, slots=True)
class Aggregate:
    """An aggregate by its upper-case name. `COUNT(*)` has no argument."""

    function: str
    argument: Expression | None
    distinct: bool = False
    separator: str | None = None


@dataclass(frozen=True, slots=True)
class Exists:
    pattern: Group
    negated: bool = False


Expression: TypeAlias = NamedNode | Literal | Variable | Operation | Call | Aggregate | Exists


@dataclass(frozen=True, slots=True)
class TriplePattern:
    subject: Term
    predicate: Path | Variable
    object: Term


@dataclass(frozen=True, slots=True)
class BGP:
    """A basic graph pattern, which may have property paths."""

    triples: tuple[TriplePattern, ...]


@dataclass(frozen=True, slots=True)
class Group:
    elements: tuple[Element, ...]


@dataclass(frozen=True, slots=True)
class Union:
    branches: tuple[Group, ...]


@dataclass(frozen=True, slots=True)
class Optional:
    pattern: Group


@dataclass(frozen=True, slots=True)
class Minus:
    pattern: Group


@dataclass(frozen=True, slots=True)
class Lateral:
    """Oxigraph's join in a fixed order. It is printed but never parsed: it is not SPARQL 1.1."""

    pattern: Group


@dataclass(frozen=True, slots=True)
class Graph:
    name: NamedNode | Variable
    pattern: Group


@dataclass(frozen=True, slots=True)
class Service:
    name: NamedNode | Variable
    pattern: Group
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Filter:
    condition: Expression


@dataclass(frozen=True, slots=True)
class Bind:
    """`expression AS ?variable`: in a group, a projection or GROUP BY."""

    expression: Expression
    variable: Variable


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class OrderKey:
    expression: Expression
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Dataset:
    """The FROM and FROM NAMED clauses."""

    default: tuple[NamedNode, ...] = ()
    named: tuple[NamedNode, ...] = ()


@dataclass(frozen=True, slots=True)
class Query:
    """A query of any form. As an element of a group, a sub-select."""

    form: OneOf["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    where: Group
    projection: tuple[Variable | Bind | NamedNode, ...] | None = None
    """What SELECT or DESCRIBE lists; None for `*`."""
    modifier: OneOf["DISTINCT", "REDUCED"] | None = None
    template: tuple[TriplePattern, ...] = ()
    dataset: Dataset | None = None
    group_by: tuple[Expression | Bind, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[OrderKey, ...] = ()
    limit: int | None = None
    offset: int | None = None
    values: Values | None = None
    base: str | None = None
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)


Element: TypeAlias = (
    BGP | Group | Union | Optional | Minus | Lateral | Graph | Service | Filter | Bind | Values | Query
)
Dependent: TypeAlias = Bind | Optional | Minus | Lateral
"""The elements that work on the solutions of those before them. The others are joined, or are filters."""


def group_of(elements: Iterable[Element]) -> Group:
    """A group in which adjacent basic graph patterns are merged. A filter between two does not part them."""
    merged: list[Element] = []
    last = None
    for element in elements:
        if isinstance(element, BGP) and last is not None and isinstance(earlier := merged[last], BGP):
            merged[last] = BGP(earlier.triples + element.triples)
            continue
        if not isinstance(element, Filter):
            last = len(merged)
        merged.append(element)
    return Group(tuple(merged))
