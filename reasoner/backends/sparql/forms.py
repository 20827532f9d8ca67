"""The forms in which a literal can spell a value, and how SPARQL tests the value in each.

SPARQL's operators understand the `Native` form. The others are rare, and each has a guard that tells it.
A form's test is FALSE itself if no value of the form passes, so that the form drops out of a condition.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from pyoxigraph import Literal, NamedNode

from reasoner.backends.sparql.numerals import compared, constant
from reasoner.backends.sparql.operators import (
    FALSE,
    TRUE,
    among,
    call,
    conjunction,
    disjunction,
    infix,
    negation,
)
from reasoner.backends.sparql.regexes import matching, well_formed
from reasoner.datatypes.patterns import parse
from reasoner.datatypes.ranges import COMPARISONS, LANGUAGES, LENGTHS, NUMBERS, Atom, as_pattern, promoted
from reasoner.datatypes.values import (
    ANY_URI,
    BASE64,
    BOOLEAN,
    DATE,
    DATE_TIME,
    DECIMAL,
    DOUBLE,
    FLOAT,
    HEX,
    INTEGER,
    INTEGER_BOUNDS,
    LEXICAL,
    PLAIN,
    RATIONAL,
    REAL,
    STAMP,
    STRING,
    STRING_PATTERNS,
    TAGGED,
    TIMELINES,
    DataValue,
    is_decimal,
    literal_of,
    space_of,
    value_of,
)
from reasoner.logic.concepts import DataOneOf, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, XSD
from sparql.syntax.tree import Call, Expression, Operation

_EMPTY = Literal("")
_UTC = ("Z", "+00:00", "-00:00")
_TEXT_TESTS = {"prefix": "STRSTARTS", "suffix": "STRENDS", "substring": "CONTAINS"}


def forms(term: Expression) -> list["Form"]:
    return [Native(term), LongNumeral(term), Ratio(term), Subtyped(term), PlainLiteral(term)]


class Form:
    def __init__(self, term: Expression) -> None:
        self.term, self.lexical, self.datatype = term, call("STR", term), call("DATATYPE", term)

    def guard(self) -> Expression:
        raise NotImplementedError

    def test(self, atom: Atom) -> Expression:
        if isinstance(atom, Datatype):
            return call("ISLITERAL", self.term) if atom.name == LITERAL else self.in_datatype(atom.name)
        if isinstance(atom, DataOneOf):
            return self.one_of([value_of(member) for member in atom.members])
        return self.meets(atom)

    def in_datatype(self, name: str) -> Expression:
        raise NotImplementedError

    def one_of(self, values: Sequence[DataValue]) -> Expression:
        raise NotImplementedError

    def meets(self, facet: Facet) -> Expression:
        raise NotImplementedError

    def typed(self, *names: str) -> Expression:
        return among(self.datatype, map(NamedNode, names))


class Real(Form):
    """A form of the numbers of owl:real."""

    def is_whole(self) -> Expression:
        raise NotImplementedError

    def is_decimal(self) -> Expression:
        return TRUE

    def compare(self, sign: str, bound: Fraction) -> Expression:
        raise NotImplementedError

    def in_datatype(self, name: str) -> Expression:
        if name not in INTEGER_BOUNDS:
            return self.is_decimal() if name == DECIMAL else Literal(name in (REAL, RATIONAL))
        bounds = zip((">=", "<="), INTEGER_BOUNDS[name], strict=True)
        within = [self.compare(sign, Fraction(bound)) for sign, bound in bounds if bound is not None]
        return conjunction([self.is_whole(), *within])

    def one_of(self, values: Sequence[DataValue]) -> Expression:
        return disjunction(self.compare("=", value.point) for value in values if value.space == REAL)

    def meets(self, facet: Facet) -> Expression:
        bound, sign = value_of(facet.value), facet.operator
        if sign not in COMPARISONS or bound.space not in NUMBERS or bound.point is None:
            return Literal(sign == "!=")
        point = promoted(bound, REAL)
        return Literal(COMPARISONS[sign](0, point)) if isinstance(point, float) else self.compare(sign, point)


class LongNumeral(Real):
    """An integer or decimal with more digits than the engine computes with."""

    def guard(self) -> Expression:
        both = call("CONCAT", call("STRAFTER", call("STR", self.datatype), Literal(XSD)), self.lexical)
        form = f"([a-zA-Z]*nteger|unsignedLong){LEXICAL[INTEGER]}|decimal{LEXICAL[DECIMAL]}"
        return conjunction([negation(call("ISNUMERIC", self.term)), well_formed(both, form)])

    def is_whole(self) -> Expression:
        return negation(call("REGEX", self.lexical, Literal("[.]0*[1-9]")))

    def compare(self, sign: str, bound: Fraction) -> Expression:
        return compared(self.lexical, sign, bound)

    def one_of(self, values: Sequence[DataValue]) -> Expression:
        # Oxigraph holds 19 digits or more as a decimal, but not as an integer.
        reals = [value for value in values if value.space == REAL and is_decimal(value.point)]
        return super().one_of([one for one in reals if abs(one.point) >= 2**63 or not constant(one.point)])


class Ratio(Real):
    """A literal of owl:rational, such as `1/3`."""

    def __init__(self, term: Expression) -> None:
        super().__init__(term)
        parts = (call(side, self.lexical, Literal("/")) for side in ("STRBEFORE", "STRAFTER"))
        self._above, self._below = (Call(NamedNode(DECIMAL), (part,)) for part in parts)
        self._quotient = infix(self._above, "/", self._below)

    def guard(self) -> Expression:
        return conjunction([self.typed(RATIONAL), well_formed(self.lexical, LEXICAL[RATIONAL])])

    def is_whole(self) -> Expression:
        return infix(infix(call("FLOOR", self._quotient), "*", self._below), "=", self._above)

    def is_decimal(self) -> Expression:
        return infix(infix(self._quotient, "*", self._below), "=", self._above)

    def compare(self, sign: str, bound: Fraction) -> Expression:
        above, below = (constant(Fraction(part)) for part in bound.as_integer_ratio())
        if above is None or below is None or abs(bound) >= 2**31:
            return compared(call("STR", self._quotient), sign, bound)
        left = self._above if bound.denominator == 1 else infix(self._above, "*", below)
        return infix(left, sign, infix(above, "*", self._below))


class Text(Form):
    """A form of the strings of rdf:PlainLiteral."""

    def text(self) -> Expression:
        return self.lexical

    def tag(self) -> Expression:
        return _EMPTY

    def has_tag(self, tag: str) -> Expression:
        return Literal(not tag) if self.tag() == _EMPTY else infix(self.tag(), "=", Literal(tag))

    def in_datatype(self, name: str) -> Expression:
        if name in STRING_PATTERNS:
            return conjunction([self.has_tag(""), matching(self.text(), parse(STRING_PATTERNS[name]))])
        if name == TAGGED and self.tag() != _EMPTY:
            return negation(self.has_tag(""))
        return self.has_tag("") if name == STRING else Literal(name == PLAIN)

    def one_of(self, values: Sequence[DataValue]) -> Expression:
        texts: dict[str, list[Literal]] = {}
        for _, text, tag in (value for value in values if value.space == PLAIN):
            texts.setdefault(tag, []).append(Literal(text))
        return disjunction(conjunction([self.has_tag(tag), among(self.text(), texts[tag])]) for tag in texts)

    def meets(self, facet: Facet) -> Expression:
        if facet.operator not in COMPARISONS:
            is_untagged = facet.operator in LANGUAGES and self.tag() == _EMPTY
            return FALSE if facet.space or is_untagged else _text_test(self.text(), self.tag(), facet)
        space, text, tag = value_of(facet.value)
        if space != PLAIN:
            return Literal(facet.operator == "!=")
        if facet.operator == "!=":
            return negation(self.one_of([DataValue(space, text, tag)]))
        return conjunction([self.has_tag(tag), infix(self.text(), facet.operator, Literal(text))])


class Subtyped(Text):
    """A literal of a subtype of xsd:string."""

    def guard(self) -> Expression:
        return self.typed(*STRING_PATTERNS)


class PlainLiteral(Text):
    """A literal such as `"Ada@en"^^rdf:PlainLiteral`, in data that we could not rewrite as we loaded it."""

    def guard(self) -> Expression:
        return conjunction([self.typed(PLAIN), well_formed(self.lexical, LEXICAL[PLAIN])])

    def text(self) -> Expression:
        return call("REPLACE", self.lexical, Literal("@[^@]*$"), _EMPTY)

    def tag(self) -> Expression:
        return call("LCASE", call("REPLACE", self.lexical, Literal(r"[\s\S]*@"), _EMPTY))


class Native(Real):
    def guard(self) -> Expression:
        return TRUE

    def is_whole(self) -> Expression:
        return infix(self.term, "=", call("FLOOR", self.term))

    def compare(self, sign: str, bound: Fraction) -> Expression:
        number = constant(bound)
        return compared(self.lexical, sign, bound) if number is None else infix(self.term, sign, number)

    def in_datatype(self, name: str) -> Expression:
        space = space_of(name)
        if space == REAL:
            inexact = Operation("NOT IN", (self.datatype, NamedNode(DOUBLE), NamedNode(FLOAT)))
            return conjunction([call("ISNUMERIC", self.term), inexact, super().in_datatype(name)])
        if name in STRING_PATTERNS:
            return conjunction([self.typed(STRING), matching(self.term, parse(STRING_PATTERNS[name]))])
        tests = [self.typed(*{PLAIN: (STRING, TAGGED), DATE_TIME: (DATE_TIME, STAMP)}.get(name, (name,)))]
        if name == STAMP:
            tests = [self.typed(DATE_TIME, STAMP), infix(call("TZ", self.term), "!=", _EMPTY)]
        elif name in (FLOAT, DOUBLE, DATE_TIME, DATE):
            tests.append(call("ISNUMERIC", self.term if space in NUMBERS else call("YEAR", self.term)))
        elif name in LEXICAL and name != PLAIN:
            tests.append(well_formed(self.lexical, LEXICAL[name]))
        return conjunction(tests)

    def one_of(self, values: Sequence[DataValue]) -> Expression:
        by_space: dict[str, list[DataValue]] = {}
        for value in values:
            by_space.setdefault(value.space, []).append(value)
        return disjunction(self._one_of_space(*group) for group in by_space.items())

    def _one_of_space(self, space: str, values: Sequence[DataValue]) -> Expression:
        literals = list(map(literal_of, values))
        if space in (PLAIN, BOOLEAN):
            return among(self.term, literals)
        if space == REAL:
            long = [value for value in values if is_decimal(value.point) and not constant(value.point)]
            short = among(self.term, filter(None, (constant(value.point) for value in values)))
            return conjunction([disjunction([short, super().one_of(long)]), self.in_datatype(REAL)])
        if space in (HEX, BASE64):
            text = call("UCASE", self.lexical) if space == HEX else self._without(" ")
            return conjunction(
                [among(text, (Literal(one.value) for one in literals)), self.in_datatype(space)]
            )
        if space in NUMBERS or space in TIMELINES:
            identical = (conjunction(self._identity(value)) for value in values)
            return conjunction([self.in_datatype(space), disjunction(identical)])
        return disjunction(call("SAMETERM", self.term, literal) for literal in literals)

    def _identity(self, value: DataValue) -> Iterator[Expression]:
        """`=` takes -0 for +0 and ignores the time zone, and NaN is not equal to itself."""
        literal = literal_of(value)
        yield infix(self.term, "!=", self.term) if value.point is None else infix(self.term, "=", literal)
        if value.space in TIMELINES and value.detail is not None:
            yield among(call("TZ", self.term), map(Literal, [literal.value[-6:]] if value.detail else _UTC))
        elif value.space in NUMBERS and value.point == 0:
            is_negative = call("STRSTARTS", self.lexical, Literal("-"))
            yield is_negative if value.detail else negation(is_negative)

    def meets(self, facet: Facet) -> Expression:
        if facet.operator in COMPARISONS:
            comparison = self._comparison(facet.operator, facet.value)
            return conjunction([call("ISLITERAL", self.term) if facet.operator == "!=" else TRUE, comparison])
        if facet.space in (HEX, BASE64):
            share = Literal("0.5" if facet.space == HEX else "0.75", datatype=NamedNode(DECIMAL))
            octets = call("FLOOR", infix(call("STRLEN", self._without(" =")), "*", share))
            return conjunction(
                [self.in_datatype(facet.space), infix(octets, LENGTHS[facet.operator], facet.value)]
            )
        if facet.space:
            return conjunction([self.typed(ANY_URI), _text_test(self.lexical, _EMPTY, facet)])
        return _text_test(self.term, call("LANG", self.term), facet)

    def _comparison(self, sign: str, bound: Literal) -> Expression:
        value = value_of(bound)
        if value.space != REAL:
            return infix(self.term, sign, literal_of(value) if value.space == PLAIN else bound)
        if number := constant(value.point):
            return infix(self.term, sign, number)
        rounded = infix(self.term, sign, Literal(promoted(value, DOUBLE)))
        exact = conjunction([call("ISNUMERIC", self.term), self.compare(sign, value.point)])
        return call("IF", self.typed(DOUBLE, FLOAT), rounded, exact)

    def _without(self, characters: str) -> Expression:
        return call("REPLACE", self.lexical, Literal(f"[{characters}]"), _EMPTY)


def _text_test(text: Expression, tag: Expression, facet: Facet) -> Expression:
    if facet.operator in _TEXT_TESTS:
        return call(_TEXT_TESTS[facet.operator], text, facet.value)
    if facet.operator in LENGTHS:
        return infix(call("STRLEN", text), LENGTHS[facet.operator], facet.value)
    if facet.operator == "language":
        return call("LANGMATCHES", tag, facet.value)
    return matching(call("LCASE", tag) if facet.operator == "langRange" else text, as_pattern(facet))
