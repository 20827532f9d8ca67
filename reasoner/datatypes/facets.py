"""Which facets make sense, and on which datatypes."""

import re

from reasoner.datatypes.patterns import BadPattern, parse
from reasoner.datatypes.ranges import COMPARISONS, LENGTHS, NUMBERS, are_durations, holds, is_ill_typed
from reasoner.datatypes.values import ANY_URI, BASE64, HEX, PLAIN, REAL, space_of, value_of
from reasoner.logic.concepts import DataAnd, DataRange, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, XSD

_LONGEST_BOUND = 400
_LANGUAGE_RANGE = r"(\*|[a-zA-Z]+)(-(\*|[a-zA-Z0-9]+))*"


class BadFacet(ValueError):
    """The facet tests nothing. The message says why."""


def checked(facet: Facet) -> Facet:
    bound, text = value_of(facet.value), facet.value.value
    if bound.space == REAL and len(text) > _LONGEST_BOUND:
        raise BadFacet(f"a bound has more than {_LONGEST_BOUND} digits")
    if facet.operator == "langRange" and not re.fullmatch(_LANGUAGE_RANGE, text):
        raise BadFacet("a language range is malformed")
    if facet.operator == "pattern":
        try:
            parse(text)
        except BadPattern as error:
            raise BadFacet(f"a pattern is malformed: {error}") from None
    return facet


def restricting(base: DataRange, facet: Facet) -> Facet:
    """The facet as it applies in an OWL datatype restriction of `base`."""
    if is_ill_typed(checked(facet).value):
        raise BadFacet("the value of a facet is ill-typed")
    if facet.operator in LENGTHS and not holds(value_of(facet.value), Datatype(XSD + "nonNegativeInteger")):
        raise BadFacet("a length is not a whole number")
    while isinstance(base, DataAnd):
        base = base.parts[0]
    if not isinstance(base, Datatype) or base.name == LITERAL:
        return facet
    space, other = space_of(base.name), value_of(facet.value).space
    if facet.operator in COMPARISONS:
        if space == other or (space in NUMBERS and other in NUMBERS) or are_durations(space, other):
            return facet
    elif space == PLAIN:
        return facet
    elif space in (HEX, BASE64, ANY_URI) and (
        facet.operator in LENGTHS or (space, facet.operator) == (ANY_URI, "pattern")
    ):
        return Facet(facet.operator, facet.value, space)
    raise BadFacet("a facet does not apply to its datatype")
