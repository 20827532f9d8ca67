"""Whether a value is in a data range.

>>> adult = DataAnd((Datatype(DECIMAL), Facet(">=", Literal(18))))
>>> holds(value_of(Literal(65)), adult), holds(value_of(Literal(65.0)), adult)
(True, False)
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, isfinite
from typing import Any, TypeAlias

from pyoxigraph import Literal, Store

from reasoner.datatypes.patterns import ANY, ANYTHING, Pattern, Repeat, exactly, matches, parse
from reasoner.datatypes.values import (
    DECIMAL,
    DOUBLE,
    FLOAT,
    INTEGER_BOUNDS,
    PLAIN,
    RATIONAL,
    REAL,
    STAMP,
    STRING,
    STRING_PATTERNS,
    TAGGED,
    TIMELINES,
    ZONES,
    DataValue,
    floating,
    is_decimal,
    literal_of,
    space_of,
    value_of,
)
from reasoner.logic.concepts import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, RESERVED

Atom: TypeAlias = Datatype | Facet | DataOneOf

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
LENGTHS = {"length": "=", "minLength": ">=", "maxLength": "<="}
LANGUAGES = ("language", "langRange")
NUMBERS = (REAL, FLOAT, DOUBLE)


def atoms(data_range: DataRange, positive: bool = True) -> Iterator[tuple[Atom, bool]]:
    """Each with whether it stands under an even number of complements."""
    if isinstance(data_range, DataAnd | DataOr):
        for part in data_range.parts:
            yield from atoms(part, positive)
    elif isinstance(data_range, DataNot):
        yield from atoms(data_range.part, not positive)
    else:
        yield data_range, positive


def holds(value: DataValue, data_range: DataRange, assumed: Mapping[Facet, bool] = {}) -> bool:
    """`assumed` overrules what the value would make of some facets."""
    match data_range:
        case Datatype(name):
            return name == LITERAL or (value.space == space_of(name) and _in_subtype(value, name))
        case DataOneOf(members):
            return value in _values(members)
        case DataAnd(parts):
            return all(holds(value, part, assumed) for part in parts)
        case DataOr(parts):
            return any(holds(value, part, assumed) for part in parts)
        case DataNot(part):
            return not holds(value, part, assumed)
    return assumed[data_range] if assumed and data_range in assumed else _meets(value, data_range)


@lru_cache(maxsize=4096)
def _values(members: tuple[Literal, ...]) -> frozenset[DataValue]:
    return frozenset(map(value_of, members))


def _in_subtype(value: DataValue, name: str) -> bool:
    _, point, detail = value
    if name in INTEGER_BOUNDS:
        low, high = INTEGER_BOUNDS[name]
        return point.denominator == 1 and (low is None or low <= point) and (high is None or point <= high)
    if name in (RATIONAL, DECIMAL):
        return not detail and (name == RATIONAL or is_decimal(point))
    if name in STRING_PATTERNS:
        return not detail and matches(parse(STRING_PATTERNS[name]), point)
    if name in (STRING, TAGGED):
        return bool(detail) == (name == TAGGED)
    return name != STAMP or detail is not None


def _meets(value: DataValue, facet: Facet) -> bool:
    if facet.operator in COMPARISONS:
        return _compare(value, facet.operator, value_of(facet.value))
    if value.space != (facet.space or PLAIN):
        return False
    if facet.operator in LENGTHS:
        return _compare(DataValue(REAL, len(value.point)), LENGTHS[facet.operator], value_of(facet.value))
    return matches(as_pattern(facet), value.detail if facet.operator in LANGUAGES else value.point)


def _compare(value: DataValue, sign: str, bound: DataValue) -> bool:
    """As SPARQL's operators do. Within one of OWL's datatypes, that is OWL's order."""
    if value.space in NUMBERS and bound.space in NUMBERS:
        point = promoted(bound, value.space)
        return sign == "!=" if None in (value.point, point) else COMPARISONS[sign](value.point, point)
    if value.space == bound.space and value.space in TIMELINES:
        is_near = (value.detail is None) != (bound.detail is None) and abs(value.point - bound.point) <= ZONES
        return not is_near and COMPARISONS[sign](value.point, bound.point)
    if value.space == bound.space == PLAIN and value.detail == bound.detail:
        return COMPARISONS[sign](value.point, bound.point)
    if sign != "!=" and value.space != bound.space and not are_durations(value.space, bound.space):
        return False
    return bool(Store().query(f"ASK {{ FILTER({literal_of(value)} {sign} {literal_of(bound)}) }}"))


def are_durations(*spaces: str) -> bool:
    return all(space.startswith(RESERVED) and space.endswith("uration") for space in spaces)


def promoted(number: DataValue, space: str) -> Any:
    """The point that a number stands for, when it is compared with the values of a numeric space."""
    if number.space == REAL:
        return number.point if space == REAL else floating(space, number.point).point
    is_finite = number.point is not None and isfinite(number.point)
    return Fraction(repr(number.point)) if space == REAL and is_finite else number.point


@lru_cache(maxsize=4096)
def as_pattern(facet: Facet) -> Pattern:
    """What a text must match to pass a facet that is no comparison; or a tag, for a language range."""
    text = facet.value.value
    match facet.operator:
        case "pattern":
            return parse(text)
        case "prefix" | "suffix" | "substring" as kind:
            return (ANYTHING,) * (kind != "prefix") + exactly(text) + (ANYTHING,) * (kind != "suffix")
        case "language":
            return parse(".+") if text == "*" else exactly(text.lower()) + parse("(-.+)?")
        case "langRange":
            # Extended filtering (RFC 4647, section 3.3.2) may skip any subtag of two characters or more.
            first, *others = text.lower().split("-")
            later = "".join(f"(-[^-]{{2,}})*-{subtag}" for subtag in others if subtag != "*")
            return parse(f"{'[^-]+' if first == '*' else first}{later}(-.+)?")
    bound, sign = value_of(facet.value), LENGTHS[facet.operator]
    if bound.space not in NUMBERS or bound.point is None or not isfinite(bound.point):
        return (ANYTHING,) if _meets(DataValue(PLAIN, ""), facet) else (~ANY,)
    least, most = (
        0 if sign == "<=" else max(ceil(bound.point), 0),
        None if sign == ">=" else floor(bound.point),
    )
    return (Repeat(ANY, least, most),) if most is None or least <= most else (~ANY,)


def is_ill_typed(literal: Literal) -> bool:
    """Whether its text is none that its datatype allows."""
    return not holds(value_of(literal), Datatype(literal.datatype.value))
