"""The values that could keep a promise, sorted into *kinds* by the data ranges that they are in.

The kinds are found by trying literals on and around the constants of the ranges. Where those may miss one,
as with patterns, we add every outcome that the tests could have. So each value is of some kind, but a kind
without an example may have no value.
"""

import math
import struct
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise, product

from pyoxigraph import Literal, NamedNode

from reasoner.logic.concepts import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, OWL, XSD
from reasoner.oracle.datatests import COMPARISONS, LENGTHS, identity, passes
from reasoner.oracle.errors import CannotJudge
from reasoner.oracle.literals import ENDLESS, INTEGERS, Meaning, local_name, meaning, rounded

_GUESSES = 10
_LONGEST = 100_000
_TRIED_IN_FULL = ("real", "float", "double", "boolean", "dateTime")
_IRRATIONAL: dict[DataRange, bool] = {Datatype(OWL + "rational"): False}
_EXAMPLES = {
    "boolean": ("true", "false"),
    "dateTime": ("0001-01-01T00:00:00", "9999-01-01T00:00:00"),
    "date": ("0001-01-01", "9999-01-01"),
    "gYear": ("0001", "9999"),
    "gYearMonth": ("0001-01", "9999-01"),
    "time": ("00:00:00", "23:59:59"),
    "duration": ("-P9999Y", "P9999Y"),
    "yearMonthDuration": ("-P9999Y", "P9999Y"),
    "dayTimeDuration": ("-P999999D", "P999999D"),
}


@dataclass
class Kind:
    examples: dict[object, Literal] = field(default_factory=dict)
    """Literals of this kind, one for each value."""
    may_have_others: bool = False


def kinds(ranges: Sequence[DataRange]) -> dict[frozenset[DataRange], Kind]:
    """Each by the ranges that its values are in."""
    tests = list(dict.fromkeys(test for one in ranges for test in _simple_tests(one)))
    facets = [test for test in tests if isinstance(test, Facet)]
    constants = [member for test in tests if isinstance(test, DataOneOf) for member in test.members]
    constants += [facet.value for facet in facets if facet.operator in COMPARISONS]
    datatypes = [test.name for test in tests if isinstance(test, Datatype) and test.name != LITERAL]
    found: dict[frozenset[DataRange], Kind] = {}

    def kind_of(literal: Literal, granted: dict[DataRange, bool]) -> Kind:
        return found.setdefault(frozenset(one for one in ranges if passes(literal, one, granted)), Kind())

    named = set(map(identity, constants))
    for literal in _tries(constants, datatypes, facets):
        kind_of(literal, {}).examples.setdefault(identity(literal), literal)
        if identity(literal) in named:
            continue
        if literal.datatype.value == OWL + "rational":
            kind_of(literal, _IRRATIONAL).examples[literal] = literal
        guessed = [facet for facet in facets if _is_guessed(facet, literal)]
        if len(guessed) > _GUESSES:
            raise CannotJudge(f"the oracle cannot compare a promised value with over {_GUESSES} such facets")
        for outcome in product((False, True), repeat=len(guessed)) if guessed else ():
            kind_of(literal, dict(zip(guessed, outcome, strict=True))).may_have_others = True
    return found


def _simple_tests(test: DataRange) -> Iterator[DataRange]:
    if isinstance(test, DataAnd | DataOr):
        yield from (simple for part in test.parts for simple in _simple_tests(part))
    else:
        yield from _simple_tests(test.part) if isinstance(test, DataNot) else [test]


def _is_guessed(facet: Facet, literal: Literal) -> bool:
    """Whether the literals that we try may miss an outcome of the facet, for values like this one."""
    kind, _, tag = meaning(literal)
    if facet.operator in COMPARISONS:
        return kind == meaning(facet.value).kind and kind not in _TRIED_IN_FULL
    if facet.operator in ("language", "langRange"):
        return kind == "string" and bool(tag)
    return facet.operator not in LENGTHS and kind == local_name(facet.space or "string")


def _typed(name: str, text: object) -> Literal:
    return Literal(str(text), datatype=NamedNode(name if ":" in name else XSD + name))


def _tries(constants: list[Literal], datatypes: list[str], facets: list[Facet]) -> Iterator[Literal]:
    values = list(map(meaning, constants))
    numbers = [v.value for v in values if v.kind in ("real", "float", "double") and abs(v.value) < ENDLESS]
    numbers += [end for name in datatypes for end in INTEGERS.get(local_name(name), ()) if abs(end) < ENDLESS]
    yield from _reals(sorted({Fraction(0), *(Fraction(str(number)) for number in numbers)}))
    yield from (_typed(kind, near) for kind in ("float", "double") for near in _floats(kind, numbers))
    yield from constants
    yield from _instants([value for value in values if value.kind == "dateTime"])
    counts = [1, *(int(meaning(facet.value).value) for facet in facets if facet.operator in LENGTHS)]
    if max(counts) > _LONGEST:
        raise CannotJudge(f"the oracle cannot compare a promised value with lengths over {_LONGEST:,}")
    tags = {"zz", "zy", *(value.mark for value in values if value.kind == "string")}
    tags |= {f.value.value.replace("*", "zz") for f in facets if f.operator in ("language", "langRange")}
    for length in sorted({max(count + step, 0) for count in counts for step in (-1, 0, 1)}):
        yield from _of_length(length, sorted(tags | {""}), {value.value for value in values})
    for name in dict.fromkeys([*datatypes, *(one.datatype.value for one in constants), "urn:other"]):
        if (local := local_name(name).removesuffix("Stamp")) in _EXAMPLES:
            zones = ("", "Z") if local.startswith(("date", "g", "time")) else ("",)
            yield from (_typed(local, text + zone) for text in _EXAMPLES[local] for zone in zones)
        elif meaning(_typed(name, "?")).kind == name:
            yield from (_typed(name, text) for text in ("some value", "another value"))


def _reals(cuts: list[Fraction]) -> Iterator[Literal]:
    points = [Fraction(math.floor(cut) + step) for cut in cuts for step in range(-2, 3)] + cuts
    for low, high in pairwise(sorted(set(points))):
        unit = Fraction(1, 10 ** (len(str((high - low).denominator)) + 1))
        points += [(low // unit + steps) * unit for steps in (1, 2, Fraction(4, 3), Fraction(5, 3))]
    for point in points:
        places = next((n for n in range(400) if 10**n % point.denominator == 0), None)
        if places is None:
            yield _typed(OWL + "rational", point)
        else:
            whole, rest = divmod(int(abs(point) * 10**places), 10**places)
            text = f"{'-' * (point < 0)}{whole}"
            yield _typed("decimal", f"{text}.{rest:0{places}}") if places else _typed("integer", text)


def _instants(named: list[Meaning]) -> Iterator[Literal]:
    """On and between the named ones, and the ends of the 14 hours in which a missing time zone matters."""
    cuts = sorted({one.value + 3600 * hours for one in named for hours in (-15, -14, 0, 14, 15)})
    between = [low + (high - low) * quarters / 4 for low, high in pairwise(cuts) for quarters in (1, 2)]
    for instant, zone in product(cuts + between, {None, 0, 1, 2, *(one.mark for one in named)}):
        minutes, seconds = divmod(instant + 60 * (zone or 0), 60)
        cycles, minutes = divmod(minutes - 1440, 146_097 * 1440)
        day = datetime(1, 1, 1) + timedelta(minutes=minutes)
        year = day.year + 400 * (cycles - 1)
        fraction = f"{int(seconds % 1 * 10**30):030}".rstrip("0") or "0"
        offset = "" if zone is None else f"{'+-'[zone < 0]}{abs(zone) // 60:02}:{abs(zone) % 60:02}"
        text = f"{year:0{4 + (year < 0)}}{day:-%m-%dT%H:%M}:{int(seconds):02}.{fraction}{offset}"
        yield _typed("dateTime", text)


def _floats(kind: str, numbers: Iterable[float | Fraction]) -> Iterator[str]:
    """Those whose bits are nearly those of one of the numbers."""
    code = ">" + kind[0]
    yield from ("NaN", "INF", "-INF")
    for number in (0.0, -0.0, ENDLESS, -ENDLESS, *numbers):
        size = len(bits := struct.pack(code, rounded(number, kind)))
        for step in range(-2, 3):
            (near,) = struct.unpack(code, ((int.from_bytes(bits) + step) % 256**size).to_bytes(size))
            yield from [repr(near)] * math.isfinite(near)


def _of_length(length: int, tags: list[str], taken: set[object]) -> Iterator[Literal]:
    """Two strings of each subtype of xsd:string and no narrower one, and other values with a length."""
    stem = ("q-" * length)[: max(length - 2, 0)].removesuffix("-").ljust(length - 1, "q")
    for lasts in ("\t\n\r", " ", "!#%&*+/<=>?", ":", "_éèêàç", "zyxwvutsrqponmlkjihgfedcbaZYX"):
        texts = [
            text for last in lasts for start in (stem, stem.upper()) if (text := start + last) not in taken
        ]
        for text in list(dict.fromkeys(texts))[:2] if length else [""]:
            yield from (Literal(text, language=tag or None) for tag in tags)
            yield _typed("anyURI", text)
    yield from (Literal(digit * length) for digit in "0123456789")
    for octets in (bytes([number]) * length for number in range(len(taken) + 2) if number < 256):
        yield from (
            _typed("hexBinary", octets.hex().upper()),
            _typed("base64Binary", b64encode(octets).decode()),
        )
