"""SPARQL 1.1 query text to a syntax tree.

>>> parse("SELECT ?x { ?x a :C }", prefixes={"": "http://example.org/"}).projection
(<Variable value=x>,)
"""

import re
from collections.abc import Mapping

from lark import UnexpectedToken

from sparql.errors import QueryError, printable
from sparql.syntax.limits import MAX_CHARACTERS, MAX_DEPTH, depth, past_limit
from sparql.syntax.parsing.grammar import lalr_parser
from sparql.syntax.parsing.lexer import ParseError, decode_names
from sparql.syntax.parsing.queries import QueryBuilder
from sparql.syntax.tree import Query

_KINDS = {
    "IRI": "an IRI",
    "PREFIXED": "a prefixed name",
    "VARIABLE": "a variable",
    "STRING": "a string",
    "INTEGER": "a whole number",
    "FUNCTION": "a function",
    "AGGREGATE": "a function",
    "$END": "the end of the query",
}


def parse(
    text: str, *, base: str | None = None, prefixes: Mapping[str, str] = {}, name: str = "query"
) -> Query:
    """Parse a query. `prefixes` serve where it declares none; `name` is for messages.

    A user's query must also pass `sparql.oxigraph.limits.check_limits` before it runs.
    """
    if len(text) > MAX_CHARACTERS:
        raise QueryError(f"{name}: {past_limit('characters', MAX_CHARACTERS)}")
    text = text.removeprefix("\ufeff")
    losses: list[tuple[int, int]] = []
    try:
        if surrogate := re.search("[\ud800-\udfff]", text):
            raise ParseError(surrogate.start(), "the query is not valid Unicode")
        decoded, losses = decode_names(text)
        try:
            tree = lalr_parser().parse(decoded)
        except UnexpectedToken as error:
            raise _unexpected(error, decoded) from None
        query: Query = QueryBuilder(decoded, base, prefixes).build(tree)
    except ParseError as error:
        offset = error.offset + sum(lost for at, lost in losses if at < error.offset)
        lines = re.split(r"\r\n?|\n", text[:offset])
        cause = printable(str(error))
        raise QueryError(f"{name}, line {len(lines)}, column {len(lines[-1]) + 1}: {cause}") from None
    if depth(query) > MAX_DEPTH:
        raise QueryError(f"{name}: {past_limit('levels of operators and patterns', MAX_DEPTH)}")
    return query


def _unexpected(error: UnexpectedToken, text: str) -> ParseError:
    token, hint = error.token, _expectation(set(error.expected))
    if token.type == "$END":
        return ParseError(len(text.rstrip()), f"the query ends too soon{hint}")
    if text.startswith("<<", token.start_pos):
        hint = "; the triple terms of SPARQL 1.2 are not supported"
    elif token == "<":
        hint = "; an IRI ends with '>' and holds no space, quote or brace"
    return ParseError(token.start_pos, f"unexpected {token.value[:40]!r}{hint}")


def _expectation(expected: set[str]) -> str:
    if {"DOT", "RBRACE", "SEMICOLON"} <= expected and "VARIABLE" not in expected:
        return "; expected '.', ';' or '}' after a triple"
    if {"FUNCTION", "STRING", "BANG"} <= expected and "BLANK" not in expected:
        return "; expected an expression"
    if {"A", "CIRCUMFLEX"} <= expected and "STRING" not in expected:
        return "; expected a predicate"
    if {"BLANK", "SLASH"} <= expected and "DOT" not in expected:
        return "; expected an object"
    words = _KINDS | {terminal.name: f"'{terminal.pattern.value}'" for terminal in lalr_parser().terminals}
    options = sorted({words[kind] for kind in expected if kind in words})
    if not 0 < len(options) <= 6:
        return ""
    return "; expected " + " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))
