"""Building SPARQL expressions, with constants folded away."""

from collections.abc import Iterable

from pyoxigraph import Literal

from sparql.syntax.tree import Call, Expression, Operation

TRUE, FALSE = Literal(True), Literal(False)


def conjunction(conditions: Iterable[Expression]) -> Expression:
    return _flat("&&", conditions, neutral=TRUE, absorbing=FALSE)


def disjunction(conditions: Iterable[Expression]) -> Expression:
    return _flat("||", conditions, neutral=FALSE, absorbing=TRUE)


def _flat(
    operator: str, conditions: Iterable[Expression], neutral: Literal, absorbing: Literal
) -> Expression:
    operands: list[Expression] = []
    for part in conditions:
        if part == absorbing:
            return absorbing
        if part != neutral:
            operands += part.operands if isinstance(part, Operation) and part.operator == operator else [part]
    return Operation(operator, tuple(operands)) if len(operands) > 1 else next(iter(operands), neutral)


def negation(condition: Expression) -> Expression:
    if isinstance(condition, Operation) and condition.operator == "!":
        return condition.operands[0]
    return Operation("!", (condition,))


def call(function: str, *arguments: Expression) -> Expression:
    return Call(function, arguments)


def infix(left: Expression, operator: str, right: Expression) -> Expression:
    return Operation(operator, (left, right))


def among(term: Expression, options: Iterable[Expression]) -> Expression:
    listed = tuple(dict.fromkeys(options))
    return Operation("IN" if listed[1:] else "=", (term, *listed)) if listed else FALSE
