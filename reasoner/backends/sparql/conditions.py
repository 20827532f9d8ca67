"""Data ranges and other tests on one term, as SPARQL expressions."""

from collections.abc import Iterable

from pyoxigraph import Literal, NamedNode

from reasoner.logic.concepts import DataAnd, DataNot, DataOr, DataRange, Datatype, Facet
from reasoner.logic.vocabulary import LITERAL, NAMED_INDIVIDUAL, RESERVED, THING, XSD
from reasoner.plan.formulas import Sort
from sparql.syntax.tree import Call, Expression, Operation

INTEGER_BOUNDS: dict[str, tuple[int | None, int | None]] = {
    "integer": (None, None),
    "nonNegativeInteger": (0, None),
    "positiveInteger": (1, None),
    "nonPositiveInteger": (None, 0),
    "negativeInteger": (None, -1),
    **{
        name: (-(2 ** (n - 1)), 2 ** (n - 1) - 1)
        for name, n in [("long", 64), ("int", 32), ("short", 16), ("byte", 8)]
    },
    **{
        f"unsigned{name}": (0, 2**n - 1)
        for name, n in [("Long", 64), ("Int", 32), ("Short", 16), ("Byte", 8)]
    },
}

_TEXT_TESTS = {"prefix": "STRSTARTS", "suffix": "STRENDS", "substring": "CONTAINS"}
_LENGTH_TESTS = {"length": "=", "minLength": ">=", "maxLength": "<="}


def conjunction(conditions: Iterable[Expression]) -> Expression:
    return _flat("&&", conditions)


def disjunction(conditions: Iterable[Expression]) -> Expression:
    return _flat("||", conditions)


def _flat(operator: str, conditions: Iterable[Expression]) -> Expression:
    operands: list[Expression] = []
    for part in conditions:
        operands += part.operands if isinstance(part, Operation) and part.operator == operator else [part]
    if not operands:
        return Literal(operator == "&&")
    return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))


def _not(condition: Expression) -> Expression:
    return Operation("!", (condition,))


def passes(term: Expression, condition: DataRange | Sort) -> Expression:
    """True if the term passes; false or an error if not."""
    match condition:
        case Sort.RESOURCE:
            return disjunction([Call("ISIRI", (term,)), Call("ISBLANK", (term,))])
        case Sort.OWN_PROPERTY:
            return conjunction(
                _not(Call("STRSTARTS", (Call("STR", (term,)), Literal(ns)))) for ns in RESERVED
            )
        case Sort.OWN_CLASS:
            special = Operation("IN", (term, NamedNode(THING), NamedNode(NAMED_INDIVIDUAL)))
            return disjunction([special, Call("ISBLANK", (term,)), passes(term, Sort.OWN_PROPERTY)])
        case Datatype(name):
            return _has_datatype(term, name)
        case Facet(operator, value):
            return _facet(term, operator, value)
        case DataAnd(parts):
            return conjunction(passes(term, part) for part in parts)
        case DataOr(parts):
            return disjunction(passes(term, part) for part in parts)
        case DataNot(part):
            failed = _not(Call("COALESCE", (passes(term, part), Literal(False))))
            return conjunction([Call("ISLITERAL", (term,)), failed])


def _has_datatype(term: Expression, name: str) -> Expression:
    datatype = Call("DATATYPE", (term,))
    local = name.removeprefix(XSD)
    if name == LITERAL:
        return Call("ISLITERAL", (term,))
    if local != "decimal" and local not in INTEGER_BOUNDS:
        return Operation("=", (datatype, NamedNode(name)))
    tests: list[Expression] = [
        Call("ISNUMERIC", (term,)),
        Operation("NOT IN", (datatype, NamedNode(XSD + "double"), NamedNode(XSD + "float"))),
    ]
    if local in INTEGER_BOUNDS:
        tests.append(Operation("=", (term, Call("FLOOR", (term,)))))
        for operator, bound in zip((">=", "<="), INTEGER_BOUNDS[local], strict=True):
            if bound is not None:
                # As a decimal, because 2⁶⁴ is past the integers of some engines.
                number = (
                    Literal(bound)
                    if bound < 2**63
                    else Literal(f"{bound}.0", datatype=NamedNode(XSD + "decimal"))
                )
                tests.append(Operation(operator, (term, number)))
    return conjunction(tests)


def _facet(term: Expression, operator: str, value: Literal) -> Expression:
    if operator in _TEXT_TESTS:
        return Call(_TEXT_TESTS[operator], (term, value))
    if operator in _LENGTH_TESTS:
        return Operation(_LENGTH_TESTS[operator], (Call("STRLEN", (term,)), value))
    if operator == "pattern":
        return Call("REGEX", (term, Literal(f"^({value.value})$")))
    if operator == "language":
        return Call("LANGMATCHES", (Call("LANG", (term,)), value))
    comparison = Operation(operator, (term, value))
    return conjunction([Call("ISLITERAL", (term,)), comparison]) if operator == "!=" else comparison
