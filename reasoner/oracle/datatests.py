"""Whether a canonical literal is in a data range, by the fine points of docs/semantics.md."""

import operator
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

from pyoxigraph import Literal

from reasoner.logic.concepts import DataAnd, DataNot, DataOr, DataRange, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, XSD
from reasoner.oracle.errors import CannotJudge
from reasoner.oracle.terms import canonical

_ENDLESS = float("inf")
_WIDTHS = {"Long": 64, "Int": 32, "Short": 16, "Byte": 8}
_INTEGER_BOUNDS: dict[str, tuple[float, float]] = {
    "integer": (-_ENDLESS, _ENDLESS),
    "nonNegativeInteger": (0, _ENDLESS),
    "positiveInteger": (1, _ENDLESS),
    "nonPositiveInteger": (-_ENDLESS, 0),
    "negativeInteger": (-_ENDLESS, -1),
    **{name.lower(): (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _WIDTHS.items()},
    **{f"unsigned{name}": (0, 2**bits - 1) for name, bits in _WIDTHS.items()},
}
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
_TEXT_TESTS: dict[str, Callable[[str, str], bool]] = {
    "prefix": str.startswith,
    "suffix": str.endswith,
    "substring": operator.contains,
    "pattern": lambda text, pattern: re.fullmatch(pattern, text) is not None,
    "length": lambda text, length: len(text) == int(length),
    "minLength": lambda text, length: len(text) >= int(length),
    "maxLength": lambda text, length: len(text) <= int(length),
}
# What completes each kind of moment to a date and time, before and after its own text.
_MOMENTS = {
    "dateTime": ("", ""),
    "date": ("", "T00:00:00"),
    "time": ("1972-12-31T", ""),
    "gYear": ("", "-01-01T00:00:00"),
    "gYearMonth": ("", "-01T00:00:00"),
}
_DURATION = r"(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?"
# Months differ in length, so XML Schema compares durations from each of these.
_MONTH_STARTS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))


def passes(literal: Literal, test: DataRange) -> bool:
    match test:
        case Datatype(name):
            return _has_datatype(literal, name)
        case DataAnd(parts):
            return all(passes(literal, part) for part in parts)
        case DataOr(parts):
            return any(passes(literal, part) for part in parts)
        case DataNot(part):
            return not passes(literal, part)
        case Facet():
            return _meets(literal, test)


def _has_datatype(literal: Literal, name: str) -> bool:
    if name == XSD + "decimal":
        return isinstance(_value(literal)[1], Decimal)
    if bounds := _INTEGER_BOUNDS.get(name.removeprefix(XSD)):
        value = _value(literal)[1]
        return isinstance(value, Decimal) and value == int(value) and bounds[0] <= int(value) <= bounds[1]
    return name in (LITERAL, literal.datatype.value)


def _meets(literal: Literal, facet: Facet) -> bool:
    if facet.operator in _COMPARISONS:
        bound = canonical(facet.value)
        assert isinstance(bound, Literal)
        return _compare(literal, facet.operator, bound)
    wanted = facet.value.value
    if facet.operator == "language":
        tag = literal.language or ""
        return bool(tag) if wanted == "*" else f"{tag}-".lower().startswith(f"{wanted}-".lower())
    if not literal.language and literal.datatype.value != XSD + "string":
        return False
    try:
        return _TEXT_TESTS[facet.operator](literal.value, wanted)
    except (re.error, ValueError) as error:
        raise CannotJudge(
            f"the oracle cannot evaluate the facet {facet.operator} {wanted!r}: {error}"
        ) from None


def _compare(literal: Literal, relation: str, bound: Literal) -> bool:
    (kind, left), (bound_kind, right) = _value(literal), _value(bound)
    if kind != bound_kind:
        return False
    if left is None or right is None:
        if literal == bound:
            return relation == "="
        return relation == "!=" and bool(literal.language)
    if kind == "duration":
        return all(_COMPARISONS[relation](*ends) for ends in zip(left, right, strict=True))
    if isinstance(left, float) or isinstance(right, float):
        left, right = float(left), float(right)
    if isinstance(left, datetime) and (left.tzinfo is None) != (right.tzinfo is None):
        left, right = (moment.replace(tzinfo=moment.tzinfo or UTC) for moment in (left, right))
        if abs(left - right) <= timedelta(hours=14):  # the missing time zone could tip it
            return False
    return _COMPARISONS[relation](left, right)


def _value(literal: Literal) -> tuple[str, Any]:
    """What the literal can be compared with, and its value, or None if it has none that is ordered."""
    kind, text = literal.datatype.value.removeprefix(XSD), literal.value
    if kind == "string":
        return kind, text
    if kind == "boolean":
        return kind, {"true": True, "false": False}.get(text)
    if kind in _INTEGER_BOUNDS or kind == "decimal":
        form = r"[+-]?(\d+\.?\d*|\.\d+)" if kind == "decimal" else r"[+-]?\d+"
        return "number", Decimal(text) if re.fullmatch(form, text, re.ASCII) else None
    if kind in ("duration", "dayTimeDuration", "yearMonthDuration"):
        return "duration", _duration(text)
    try:
        if kind in ("float", "double"):
            return "number", float(text)
        if kind in _MOMENTS:
            before, after = _MOMENTS[kind]
            moment, *zone = re.split(r"(Z|[+-]\d\d:\d\d)$", text)
            return kind, datetime.fromisoformat(before + moment + after + "".join(zone))
    except ValueError:
        pass
    return kind, None


def _duration(text: str) -> list[Decimal] | None:
    """Where it ends, in seconds, from each of the starts."""
    if not (found := re.fullmatch(_DURATION, text, re.ASCII)):
        return None
    years, months, days, hours, minutes, seconds = (Decimal(found[1] + n) for n in found.groups("0")[1:])
    ends = []
    for year, month in _MONTH_STARTS:
        cycles, rest = divmod(
            12 * year + month - 1 + int(12 * years + months), 4800
        )  # the calendar's 400 years
        day = 146_097 * cycles + date(400 + rest // 12, 1 + rest % 12, 1).toordinal()
        ends.append(((day + days) * 24 + hours) * 3600 + minutes * 60 + seconds)
    return ends
