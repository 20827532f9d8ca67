"""The oracle's own reading of literals: the kind of value that each has, and that value."""

import re
import struct
from base64 import b64decode
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from pyoxigraph import Literal

from reasoner.logic.vocabulary import OWL, RDF, XSD

ENDLESS = float("inf")
_WIDTHS = {"Long": 64, "Int": 32, "Short": 16, "Byte": 8}
INTEGERS: dict[str, tuple[float, float]] = {
    "integer": (-ENDLESS, ENDLESS),
    "nonNegativeInteger": (0, ENDLESS),
    "positiveInteger": (1, ENDLESS),
    "nonPositiveInteger": (-ENDLESS, 0),
    "negativeInteger": (-ENDLESS, -1),
    **{name.lower(): (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _WIDTHS.items()},
    **{f"unsigned{name}": (0, 2**bits - 1) for name, bits in _WIDTHS.items()},
}
STRINGS = ("string", "normalizedString", "token", "NMTOKEN", "Name", "NCName", "language")
"""Each is a subtype of the one before."""
_NUMERALS = {"decimal": r"[+-]?(\d+\.?\d*|\.\d+)", "rational": r"[+-]?\d+/\d+"}
# What completes each kind of moment to a date and time, before and after its own text.
MOMENTS = {
    "dateTime": ("", ""),
    "date": ("", "T00:00:00"),
    "time": ("1972-12-31T", ""),
    "gYear": ("", "-01-01T00:00:00"),
    "gYearMonth": ("", "-01T00:00:00"),
}
_DURATION = r"(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?"
# Months differ in length, so XML Schema compares durations from each of these.
_MONTH_STARTS = ((1696, 9), (1697, 2), (1903, 3), (1903, 7))


class Meaning(NamedTuple):
    kind: str
    value: Any
    """None if the literal is ill-typed."""
    mark: Any = None
    """A language tag, a time zone in minutes, or a float in hexadecimal."""


def local_name(datatype: str) -> str:
    return next((datatype.removeprefix(ns) for ns in (XSD, RDF, OWL) if datatype.startswith(ns)), datatype)


@lru_cache(maxsize=4096)
def meaning(literal: Literal) -> Meaning:
    kind = local_name(literal.datatype.value)
    try:
        return _read(kind, literal)
    except (ValueError, ZeroDivisionError):
        return Meaning("ill-typed", None, literal)


def _read(kind: str, literal: Literal) -> Meaning:
    text = literal.value
    if kind in STRINGS or kind == "langString":
        return Meaning("string", text, literal.language or "")
    if kind == "PlainLiteral":
        text, tag = _whole(r"(?s)(.*)@((?:[A-Za-z]+(?:-[A-Za-z0-9]+)*)?)", text).groups()
        return Meaning("string", text, tag.lower())
    if kind in INTEGERS or kind in _NUMERALS:
        return Meaning("real", Fraction(_whole(_NUMERALS.get(kind, r"[+-]?\d+"), text)[0]))
    if kind in ("float", "double"):
        number = rounded(float(_whole(r"[^\s_]+", text)[0]), kind)
        return Meaning(kind, number, number.hex())
    if kind == "boolean":
        return Meaning(kind, _whole("(true|1)|false|0", text)[1] is not None)
    if kind == "hexBinary":
        return Meaning(kind, bytes.fromhex(_whole(r"\w*", text)[0]))
    if kind == "base64Binary":
        return Meaning(kind, b64decode(text.replace(" ", ""), validate=True))
    if kind in ("duration", "dayTimeDuration", "yearMonthDuration"):
        return Meaning("duration", _duration(text), kind)
    if (kind := kind.removesuffix("Stamp")) in MOMENTS:
        return _moment(kind, text)
    return Meaning(kind if kind == "anyURI" else literal.datatype.value, text)


def _whole(pattern: str, text: str) -> re.Match[str]:
    if not (found := re.fullmatch(pattern, text, re.ASCII)):
        raise ValueError(text)
    return found


def rounded(number: float | Fraction, kind: str) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", number))[0] if kind == "float" else number)
    except OverflowError:
        return ENDLESS if number > 0 else -ENDLESS


def _moment(kind: str, text: str) -> Meaning:
    before, after = MOMENTS[kind]
    moment, zone = _whole(r"(.*?)(Z|[+-]\d\d:\d\d)?", text).groups()
    fields = _whole(r"(-?\d{4,})-(\d\d)-(\d\d)T(\d\d):([0-5]\d):([0-5]\d(?:\.\d+)?)", before + moment + after)
    year, month, day, hours, minutes = map(int, fields.groups()[:5])
    offset = None if zone is None else 0 if zone == "Z" else 60 * int(zone[:3]) + int(zone[0] + zone[4:])
    minutes += 60 * (24 * _day_number(year, month, day) + hours) - (offset or 0)
    return Meaning(kind, 60 * minutes + Fraction(fields[6]), offset)


def _day_number(year: int, month: int, day: int) -> int:
    """The calendar repeats every 400 years."""
    return 146_097 * (year // 400) + date(400 + year % 400, month, day).toordinal()


def _duration(text: str) -> tuple[Fraction, ...]:
    """Where it ends, in seconds, from each of the starts."""
    found = _whole(_DURATION, text)
    years, months, days, hours, minutes, seconds = (Fraction(found[1] + n) for n in found.groups("0")[1:])
    ends = (divmod(12 * year + month - 1 + int(12 * years + months), 12) for year, month in _MONTH_STARTS)
    time = (days * 24 + hours) * 3600 + minutes * 60 + seconds
    return tuple(86_400 * _day_number(year, month + 1, 1) + time for year, month in ends)
