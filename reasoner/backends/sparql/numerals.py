"""Comparing a number with a bound by its digits, where one of them is too long for an engine's arithmetic.

>>> print(_above(Fraction(18), inclusive=True))
0*(([1-9][0-9]{2,}|[2-9][0-9]|19|18)([.][0-9]*)?)
"""

from collections.abc import Iterator
from fractions import Fraction

from pyoxigraph import Literal, NamedNode

from reasoner.backends.sparql.operators import conjunction, negation
from reasoner.backends.sparql.regexes import well_formed
from reasoner.datatypes.values import DECIMAL, is_decimal, numeral
from sparql.syntax.tree import Expression


def constant(number: Fraction) -> Literal | None:
    """The number as a literal that Oxigraph computes with: up to 20 digits before the point, and 18 after."""
    if abs(number) >= 10**20 or (number * 10**18).denominator != 1:
        return None
    if number.denominator == 1 and abs(number) < 2**63:
        return Literal(int(number))
    text = numeral(number)
    return Literal(text + ".0" * ("." not in text), datatype=NamedNode(DECIMAL))


def compared(digits: Expression, sign: str, bound: Fraction) -> Expression:
    """`digits` is the text of a well-typed integer or decimal."""
    if sign in ("=", "!="):
        equal = conjunction(compared(digits, side, bound) for side in (">=", "<="))
        return equal if sign == "=" else negation(equal)
    if sign[0] == "<":
        return negation(compared(digits, ">" if sign == "<=" else ">=", bound))
    if bound > 0 or (bound == 0 and sign == ">"):
        return well_formed(digits, "[+]?" + _above(bound, inclusive=sign == ">="))
    return negation(well_formed(digits, "-" + _above(-bound, inclusive=sign == ">")))


def _above(bound: Fraction, *, inclusive: bool) -> str:
    """A pattern of the numerals without a sign that are above a bound, which is not negative."""
    whole, _, fraction = numeral(bound).lstrip("0").partition(".")
    inclusive &= is_decimal(bound)
    wholes = [f"[1-9][0-9]{{{len(whole)},}}"]
    wholes += [start + "[0-9]" * (len(whole) - length) for start, length in _higher_starts(whole)]
    if inclusive and not fraction:
        return f"0*(({'|'.join([*wholes, whole])})([.][0-9]*)?)"
    fractions = [*(start for start, _ in _higher_starts(fraction)), fraction + "0*[1-9]" * (not inclusive)]
    return f"0*(({'|'.join(wholes)})([.][0-9]*)?|{whole}[.]({'|'.join(fractions)})[0-9]*)"


def _higher_starts(digits: str) -> Iterator[tuple[str, int]]:
    """The starts of the strings that agree with the digits up to a higher one, with their lengths."""
    for position, digit in enumerate(digits):
        if digit != "9":
            yield digits[:position] + ("9" if digit == "8" else f"[{int(digit) + 1}-9]"), position + 1
