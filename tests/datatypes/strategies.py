"""Random literals and data ranges, near enough to one another that they often meet at a bound."""

from hypothesis import strategies as st

from reasoner.datatypes.facets import restricting
from reasoner.logic.concepts import DataAnd, DataNot, DataOneOf, DataOr, Datatype, Facet
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from tests.oracle.support import store


def literals(*texts):
    """As a store gives them back."""
    return [next(iter(store(f":s :p {text} ."))).object for text in texts]


def typed(datatype, texts):
    return literals(*(f'"{text}"^^{datatype}' for text in texts.split("|")))


def datatypes(names):
    parts = (name.rpartition(":") for name in names.split())
    return [Datatype(STANDARD_PREFIXES[prefix or "xsd"] + local) for prefix, _, local in parts]


REALS = [
    *literals("-1", "0", "1", "1.0", "2", "3", "0.5", "-0.5", "127", "128", "0.333333333333333333"),
    *literals("18446744073709551615", "18446744073709551616", "-1" + "0" * 30, "1." + "0" * 25 + "1"),
    *typed("owl:rational", "1/3|1/2|4/2|-7/2|0/5"),
]
DOUBLES = typed("xsd:double", "0|-0|1|1.5|-1|INF|-INF|NaN|5e-324|1.0000000000000002")
FLOATS = typed("xsd:float", "0|-0|1|0.1|INF|NaN|1.0000001")
STRINGS = [
    *typed("xsd:string", r"|a|b|ab|a b| a|a\n|1|a:b|é|en-GB|aaa|$5"),
    *literals('"a"@en', '"a"@en-gb', '"ab"@de-latn-de', '"a"@de-x-de', '""@de-de'),
    *typed("xsd:token", "a|a b"),
    *typed("rdf:PlainLiteral", "a@|a@EN|a@b@|@|a"),
]
INSTANTS = typed(
    "xsd:dateTime",
    "2020-01-01T00:00:00Z|2020-01-01T01:00:00+01:00|2020-01-01T00:00:00|2020-01-01T14:00:00|"
    "2020-01-01T14:00:00.5|2019-12-31T24:00:00Z|2021-06-30T12:00:00-05:30|-0044-03-15T12:00:00Z",
)
DATES = typed("xsd:date", "2020-01-01|2020-01-02|2020-01-01Z|2020-01-03+14:00|2020-02-29")
YEARS = typed("xsd:gYear", "2019|2020|2021Z")
BINARIES = [*typed("xsd:hexBinary", "|0a|0A|0A0B"), *typed("xsd:base64Binary", "|Cg==|C g = =|Cgs=|YWJj")]
URIS = typed("xsd:anyURI", "a|ab|")
OTHERS = [
    *literals("true", "false", '"a"^^:unknown', '"<a/>"^^rdf:XMLLiteral', '"1"^^owl:real'),
    *(
        one
        for kind in ("integer", "double", "dateTime", "date", "boolean")
        for one in typed(f"xsd:{kind}", "x")
    ),
    *typed("xsd:hexBinary", "0"),
    *typed("owl:rational", "1/0"),
]
LITERALS = [*REALS, *DOUBLES, *FLOATS, *STRINGS, *INSTANTS, *DATES, *YEARS, *BINARIES, *URIS, *OTHERS]


def facets(operators, values):
    return [Facet(operator, value) for operator in operators.split() for value in values]


_ORDER = "< <= > >="
_LENGTHS = facets("length minLength maxLength", literals("0", "1", "2"))
_PATTERNS = facets("pattern", typed("xsd:string", r"a+|a|[a-z-[b]]*|.b?|$\\d|\\w+|\\S \\S"))
_PATTERNS += facets("pattern", literals('"a|b"', '"(a|b){2,3}"'))
_TAGS = facets("langRange", typed("xsd:string", "*|en|de-DE|*-gb"))
_FAMILIES = [
    (
        "owl:real owl:rational decimal integer byte unsignedLong nonPositiveInteger",
        facets(_ORDER, REALS),
        REALS,
    ),
    ("double", facets(_ORDER, DOUBLES), DOUBLES),
    ("float", facets(_ORDER, FLOATS), FLOATS),
    (
        "rdf:PlainLiteral rdf:langString string normalizedString token NMTOKEN Name NCName language",
        _LENGTHS + _PATTERNS + _TAGS,
        STRINGS[:-1],
    ),
    ("dateTime dateTimeStamp", facets(_ORDER, INSTANTS), INSTANTS),
    ("date", facets(_ORDER, DATES), DATES),
    ("gYear", facets(_ORDER, YEARS), YEARS),
    ("hexBinary base64Binary", _LENGTHS, BINARIES),
    ("anyURI", _LENGTHS + _PATTERNS, URIS),
    ("boolean rdfs:Literal rdf:XMLLiteral", [], OTHERS[:4]),
]


def _restricted(base, chosen):
    return DataAnd((base, *(restricting(base, facet) for facet in chosen))) if chosen else base


def _simple(names, tests, members):
    chosen = st.lists(st.sampled_from(tests), max_size=2) if tests else st.just([])
    listed = st.lists(st.sampled_from(members), min_size=1, max_size=3).map(tuple).map(DataOneOf)
    restricted = st.builds(_restricted, st.sampled_from(datatypes(names)), chosen)
    return st.one_of(restricted, restricted, listed)


def _combined(simple):
    def larger(inner):
        pair = st.tuples(inner, inner)
        return inner.map(DataNot) | pair.map(DataAnd) | pair.map(DataOr)

    return st.recursive(simple, larger, max_leaves=3)


_SIMPLE = [_simple(*family) for family in _FAMILIES]
_OF_ONE_KIND = [_combined(simple) for simple in (*_SIMPLE, _SIMPLE[0], _SIMPLE[3], st.one_of(_SIMPLE))]
RANGES = st.one_of(_OF_ONE_KIND)
RELATED_RANGES = st.one_of([st.lists(ranges, min_size=2, max_size=3, unique=True) for ranges in _OF_ONE_KIND])
