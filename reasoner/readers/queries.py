"""Queries in SPARQL, in Cypher, or as rules with nested regular expressions.

    q(x, y) ← (advisor·⟨wrote·topic·Physics?⟩)*(x, y)

The language is that of Bienvenu, Calvanese, Ortiz and Šimkus, "Nested Regular Path Queries in
Description Logics", definition 3.1. All kinds of query become the same syntax tree.
"""

import re
from collections.abc import Mapping

from reasoner.errors import ReasonerError
from reasoner.readers.syntaxes import PROLOGUE
from sparql.errors import QueryError
from sparql.oxigraph.limits import check_limits
from sparql.syntax import parser
from sparql.syntax.tree import Query

_HEAD = re.compile(r"(?!(select|ask|construct|describe)\b)[^\s(){}<>?$*]+\s*(\(|←|<-|:-)", re.I)
_CYPHER = re.compile(
    r"(?>(\s++|//[^\n\r]*+|/\*.*?\*/)*)"
    r"(match\b(?!\s*(\([\w\s,?]*\))?\s*(←|:-|<-(?![-\[])))|optional\s+match|unwind\s|call\s|merge\s*\("
    r"|create\s*\((?![^()]*\)\s*(←|<-\s|:-))|return\s|with\s+(?!<))",
    re.I | re.S,
)
_HEAD_WITH_ARROW = re.compile(r"\w+\s*(\([^()]*\))?\s*(←|<-|:-)")


def read_query(
    text: str, *, prefixes: Mapping[str, str], base: str | None = None, name: str = "query"
) -> Query:
    """`prefixes` are those that the query may use without declaring them. `name` starts each error."""
    text = text.removeprefix("\ufeff")
    if _CYPHER.match(text):
        from reasoner.readers.cypher.queries import read_cypher

        return read_cypher(text, prefixes, name)
    if is_rule(text):
        from reasoner.readers.rules import read_rules

        return read_rules(text, prefixes, base, name)
    try:
        return check_limits(parser.parse(text, base=base, prefixes=prefixes, name=name), name)
    except QueryError as error:
        raise ReasonerError(str(error)) from None


def is_rule(text: str) -> bool:
    """Whether the text is meant as rules. It may still be malformed."""
    start = PROLOGUE.sub("", text, count=1)
    return bool(_HEAD.match(start) or _HEAD_WITH_ARROW.match(start))
