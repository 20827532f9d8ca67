"""A few values that stand for all values, as far as some datatypes, facets and enumerations can tell.

Every value passes the same of those tests as some sample does. If several values do, so do two samples.
The bounds of the facets cut each ordered space into points and gaps, and the samples are taken from those.
"""

import math
import struct
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from reasoner.datatypes.patterns import Pattern, matches, parse
from reasoner.datatypes.ranges import (
    COMPARISONS,
    LANGUAGES,
    NUMBERS,
    Atom,
    are_durations,
    as_pattern,
    promoted,
)
from reasoner.datatypes.values import (
    ANY_URI,
    BASE64,
    BOOLEAN,
    DATE,
    DATE_TIME,
    DAY,
    DOUBLE,
    FLOAT,
    HEX,
    ILL_TYPED,
    INTEGER_BOUNDS,
    PLAIN,
    REAL,
    STRING_PATTERNS,
    TIMELINES,
    YEAR,
    ZONES,
    DataValue,
    day_of,
    floating,
    midnight,
    space_of,
    value_of,
)
from reasoner.datatypes.words import MANY, words
from reasoner.logic.concepts import DataOneOf, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, XSD

_GUESSED_FACETS = 8
_TAG = "[a-z]{2,3}(-[a-z0-9]{2,8}|-x-[a-z0-9]{1,8})*"
_DAYS = ("-P9999999D", "-PT1S", "PT0S", "PT1S", "P9999999D")
_EXAMPLES = {
    XSD + "duration": _DAYS,
    XSD + "dayTimeDuration": _DAYS,
    XSD + "yearMonthDuration": ("-P99999Y", "-P1M", "P1M", "P99999Y"),
    XSD + "time": ("00:00:00", "00:00:00Z", "12:00:00", "12:00:00Z", "23:59:59", "23:59:59Z"),
}


class Sample(NamedTuple):
    value: DataValue
    is_many: bool = False
    """Whether it is known to stand for `MANY` values."""
    assumed: Mapping[Facet, bool] = {}
    """If not empty, the sample is a guess: a value that fares so with these facets, and may not exist."""


class TooManyGuesses(Exception):
    """There are too many facets whose relations we cannot work out."""


def samples(atoms: Collection[Atom]) -> Iterator[Sample]:
    named: dict[str, dict[DataValue, None]] = defaultdict(dict)
    facets = [atom for atom in atoms if isinstance(atom, Facet)]
    datatypes = [atom.name for atom in atoms if isinstance(atom, Datatype) and atom.name != LITERAL]
    literals = [member for atom in atoms if isinstance(atom, DataOneOf) for member in atom.members]
    literals += [facet.value for facet in facets if facet.operator in COMPARISONS]
    for value in map(value_of, literals):
        named[value.space][value] = None
    spaces = {
        *named,
        *map(space_of, datatypes),
        *(f.space or PLAIN for f in facets if f.operator not in COMPARISONS),
    }
    spaces |= {*NUMBERS} if spaces & {*NUMBERS} else set()
    spaces |= {space for space in _EXAMPLES if any(are_durations(space, other) for other in spaces)}
    # `!=` holds across spaces, so it needs some besides those that are named.
    spaces |= {BOOLEAN, PLAIN} if any(facet.operator == "!=" for facet in facets) else set()
    numbers = [number for space in NUMBERS for number in named[space]]
    for space in sorted(spaces | {"urn:ontopath:another-datatype"}):
        if space == REAL:
            limits = [limit for name in datatypes for limit in INTEGER_BOUNDS.get(name, ())]
            yield from _reals([*limits, *(promoted(number, REAL) for number in numbers)])
        elif space in (FLOAT, DOUBLE):
            yield from _floats(space, [promoted(number, space) for number in numbers])
        elif space in TIMELINES:
            yield from _moments(space, named[space])
        elif space in (PLAIN, ANY_URI):
            yield from _texts(space, named[space], datatypes, facets)
        elif space in (HEX, BASE64):
            yield from _octets(space, named[space], [facet for facet in facets if facet.space == space])
        else:
            yield from _others(space, named[space], facets)


def _reals(bounds: Iterable[Fraction | float | None]) -> Iterator[Sample]:
    cuts = sorted({Fraction(0), *(Fraction(b) for b in bounds if b is not None and not isinstance(b, float))})
    yield from (Sample(DataValue(REAL, cut)) for cut in cuts)
    for low, high in pairwise([cuts[0] - 2 * MANY, *cuts, cuts[-1] + 2 * MANY]):
        first = math.floor(low) + 1
        for whole in range(first, min(first + 2, math.ceil(high))):
            yield Sample(DataValue(REAL, Fraction(whole)), high - low > MANY)
        step = Fraction(1, 10)
        while 4 * step >= min(high - low, first - low):
            step /= 10
        for decimal in ((low // step + 1) * step, (low // step + 2) * step):
            yield Sample(DataValue(REAL, decimal), True)
            yield Sample(DataValue(REAL, decimal + step / 3), True)
            yield Sample(DataValue(REAL, decimal + step / 3, True), True)


def _floats(space: str, bounds: Iterable[float | None]) -> Iterator[Sample]:
    number, whole = ("f", "i") if space == FLOAT else ("d", "q")

    def rank(value: float) -> int:
        """The floats are numbered in order, with -0 just below +0."""
        (size,) = struct.unpack(whole, struct.pack(number, abs(floating(space, value).point)))
        return int(size if math.copysign(1, value) > 0 else ~size)

    def ranked(position: int) -> DataValue:
        (size,) = struct.unpack(number, struct.pack(whole, max(position, ~position)))
        return floating(space, size if position >= 0 else -size)

    cuts = sorted({rank(bound) for bound in (-math.inf, -0.0, 0.0, math.inf, *bounds) if bound is not None})
    yield Sample(floating(space, math.nan))
    yield from (Sample(ranked(cut)) for cut in cuts)
    for low, high in pairwise(cuts):
        yield from (Sample(ranked(at), high - low > MANY) for at in range(low + 1, min(low + 3, high)))


def _moments(space: str, named: Collection[DataValue]) -> Iterator[Sample]:
    """A moment with a time zone compares with one without only if they are over 14 hours apart."""
    cuts = sorted({value.point + shift for value in named for shift in (-ZONES, 0, ZONES)} or {0})
    zones = {None, 0, 60, 120, *(value.detail for value in named)}
    far = [cuts[0] - 9999 * DAY, cuts[-1] + 9999 * DAY]
    if space == DATE_TIME:
        yield from (Sample(DataValue(space, cut, zone)) for cut, zone in product(cuts, zones))
        for (low, high), quarter, zone in product(pairwise([far[0], *cuts, far[1]]), (1, 2), (None, 0)):
            yield Sample(DataValue(space, low + Fraction(high - low, 4) * quarter, zone), True)
        return
    for cut in (*cuts, *far):
        for start in _starts_around(space, cut):
            near = [start - cut + 60 * minutes for minutes in range(-2, 3)]
            for zone in {*zones, ZONES, -ZONES, *(zone for zone in near if abs(zone) <= ZONES)}:
                yield Sample(DataValue(space, start - (zone or 0), zone), cut in far)


def _starts_around(space: str, seconds: int) -> Iterator[int]:
    """Where the days, months or years near a moment begin."""
    year, month, day = day_of(seconds)
    for step in range(-3, 4):
        if space == DATE:
            yield midnight(year, month, day) + step * DAY
        else:
            years, months = (step, 0) if space == YEAR else divmod(month - 1 + step, 12)
            yield midnight(year + years, months + 1, 1)


def _texts(
    space: str, named: Collection[DataValue], datatypes: Iterable[str], facets: Sequence[Facet]
) -> Iterator[Sample]:
    own = [facet for facet in facets if facet.operator not in COMPARISONS and (facet.space or PLAIN) == space]
    on_text = [facet for facet in own if facet.operator not in LANGUAGES]
    on_tag = [facet for facet in own if facet.operator in LANGUAGES]
    guessed = [f for f in facets if f.operator[0] in "<>" and value_of(f.value).space == space]

    def search(always: list[Pattern], tests: list[Facet], constants: Iterable[str]) -> list[tuple[str, bool]]:
        distinct = dict.fromkeys(constants)
        if (found := words([*always, *map(as_pattern, tests)], distinct)) is None:
            guessed.extend(tests)
            found = words(always, distinct)
        if found is None:
            raise TooManyGuesses
        return found

    subtypes = [
        parse(STRING_PATTERNS[name]) for name in datatypes if name in STRING_PATTERNS and space == PLAIN
    ]
    texts = search(subtypes, on_text, (value.point for value in named))
    tags: list[str | None] = [None]
    if space == PLAIN:
        used = ["", *(value.detail for value in named)]
        others = search([parse(_TAG)] if on_tag else [], on_tag, used)
        tags = [tag for tag, _ in others if not on_tag or tag in used or _is_tag(tag, on_tag)]
    found = [Sample(DataValue(space, text, tag), is_many) for (text, is_many), tag in product(texts, tags)]
    return _with_guesses(found, guessed)


def _is_tag(text: str, ranges: Iterable[Facet]) -> bool:
    """Whether it is a usual language tag, or one that a range asks for."""
    return any(matches(pattern, text) for pattern in (parse(_TAG), *map(as_pattern, ranges)))


def _octets(space: str, named: Collection[DataValue], facets: Iterable[Facet]) -> Iterator[Sample]:
    yield from map(Sample, named)
    counts = [0, 2, *(int(value_of(facet.value).point) for facet in facets)]
    if max(counts) > 100 * MANY:
        raise TooManyGuesses
    for length in sorted({max(count + step, 0) for count in counts for step in (-1, 0, 1)}):
        numbers = range(min(len(named) + 2, 256 ** min(length, 4)))
        others = (value for n in numbers if (value := DataValue(space, n.to_bytes(length))) not in named)
        yield from (Sample(value, length > 2) for value in islice(others, 2))


def _others(space: str, named: Collection[DataValue], facets: Iterable[Facet]) -> Iterator[Sample]:
    """The booleans, and the spaces whose order we leave to the engine, such as that of durations."""
    if space in (BOOLEAN, ILL_TYPED):
        truths = [DataValue(BOOLEAN, "true"), DataValue(BOOLEAN, "false")]
        return map(Sample, truths if space == BOOLEAN else named)
    texts = _EXAMPLES.get(space) or [text for text, _ in words([], [value.point for value in named]) or ()]
    examples = [value_of(Literal(text, datatype=NamedNode(space))) for text in texts]
    bounds = [(facet, value_of(facet.value).space) for facet in facets if facet.operator in COMPARISONS]
    guessed = [facet for facet, other in bounds if other == space or are_durations(space, other)]
    values = dict.fromkeys([*named, *examples])
    return _with_guesses([Sample(value, not guessed and value not in named) for value in values], guessed)


def _with_guesses(found: Sequence[Sample], facets: Sequence[Facet]) -> Iterator[Sample]:
    """The samples, and each again with every outcome of the facets that they do not account for."""
    if len(facets) > _GUESSED_FACETS:
        raise TooManyGuesses
    yield from (Sample(value, is_many and not facets) for value, is_many, _ in found)
    for outcome in product((False, True), repeat=len(facets)) if facets else ():
        yield from (Sample(sample.value, False, dict(zip(facets, outcome, strict=True))) for sample in found)
