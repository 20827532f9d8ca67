"""The second layer of building a query: expressions and property paths."""

from typing import Any

from lark import Token
from pyoxigraph import NamedNode, Variable

from sparql.syntax.parsing.lexer import ParseError
from sparql.syntax.parsing.terms import TermBuilder
from sparql.syntax.paths import Alternative, Inverse, NegatedSet, Path, Repeat, Sequence
from sparql.syntax.tree import Aggregate, Call, Exists, Expression, Group, Operation
from sparql.syntax.vocabulary import FUNCTIONS
from sparql.syntax.walk import find


class ExpressionBuilder(TermBuilder):
    inverse, extension, exists = Inverse, Call, Exists

    def path(self, *parts: Path) -> Path:
        return Alternative(parts)

    def sequence(self, *parts: Path) -> Path:
        return Sequence(parts)

    def repeat(self, path: Path, quantifier: str) -> Path:
        return Repeat(path, optional=quantifier != "+", many=quantifier != "?")

    def negated_set(self, *members: Any) -> Path:
        forward = NegatedSet(tuple(member for member in members if isinstance(member, NamedNode)))
        backward = NegatedSet(tuple(member.path for member in members if not isinstance(member, NamedNode)))
        if not backward.excluded:
            return forward
        return Alternative((forward, Inverse(backward))) if forward.excluded else Inverse(backward)

    def expression(self, *operands: Expression) -> Expression:
        return Operation("||", operands)

    def conjunction(self, *operands: Expression) -> Expression:
        return Operation("&&", operands)

    def binary(self, left: Expression, operator: str, right: Expression) -> Expression:
        return Operation(operator, (left, right))

    def unary(self, operator: str, operand: Expression) -> Expression:
        return Operation(operator, (operand,))

    def one_of(self, tested: Expression, options: tuple[Expression, ...]) -> Expression:
        return Operation("IN", (tested, *options))

    def none_of(self, tested: Expression, options: tuple[Expression, ...]) -> Expression:
        return Operation("NOT IN", (tested, *options))

    def signed_sum(self, left: Expression, number: Token, *factors: Any) -> Expression:
        """In `?x -1 * 2` the lexer has taken the operator for the sign of the number."""
        right: Expression = self.number(number[1:])
        for operator, operand in zip(factors[::2], factors[1::2], strict=True):
            right = Operation(operator, (right, operand))
        return Operation(number[0], (left, right))

    def builtin(self, name: Token, arguments: tuple[Expression, ...]) -> Expression:
        fewest, most = FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            wanted = f"{fewest} or {most}" if fewest < most else str(most)
            noun = "argument" if wanted == "1" else "arguments"
            raise ParseError(name.start_pos, f"{name} takes {wanted} {noun}, not {len(arguments)}")
        if name == "BOUND" and not isinstance(arguments[0], Variable):
            raise ParseError(name.start_pos, "BOUND takes a variable")
        return Call(str(name), arguments)

    def distinct_extension(self, function: NamedNode, *arguments: Expression) -> Expression:
        return Call(function, arguments, distinct=True)

    def aggregate(
        self, name: Token, distinct: bool | None, argument: Expression | Token, separator: str | None
    ) -> Expression:
        if isinstance(argument, Token) and name != "COUNT":
            raise ParseError(argument.start_pos, f"{name} takes an expression, not *")
        if separator is not None and name != "GROUP_CONCAT":
            raise ParseError(name.start_pos, f"{name} takes no SEPARATOR")
        self._forbid_aggregates(argument, "another aggregate")
        operand = None if isinstance(argument, Token) else argument
        return self._located(Aggregate(str(name), operand, bool(distinct), separator), name)

    def not_exists(self, pattern: Group) -> Expression:
        return Exists(pattern, negated=True)

    def _forbid_aggregates(self, expression: object, place: str) -> None:
        for found in find(expression, Aggregate, skip=Exists):
            raise self._error_at(found, f"{found.function} cannot be used in {place}")
