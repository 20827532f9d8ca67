"""Queries in SPARQL, in Cypher, as a class expression, or as rules with nested regular expressions.

    q(x, y) ← (advisor·⟨wrote·topic·Physics?⟩)*(x, y)

The language is that of Bienvenu, Calvanese, Ortiz and Šimkus, "Nested Regular Path Queries in
Description Logics", definition 3.1. All kinds of query become the same syntax tree.
"""

import re
from collections.abc import Callable, Mapping

from pyoxigraph import NamedNode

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
_QUOTED = re.compile(r"""'(?>(?:[^'\\\n]|\\.)*)'|"(?>(?:[^"\\\n]|\\.)*)"|<[A-Za-z][^\s<>"]*+>|(#[^\n]*+)""")
_OTHER_LANGUAGES = re.compile(r"[?$*←]|<-|:-|//")
_KEYWORD = re.compile(
    r"(select|ask|construct|describe|base|version|prefix|insert|delete|load|clear|create|drop|copy|move|add|with)"
    r"(?![\w:-])",
    re.I,
)
_CLASS_EXPRESSION = re.compile(
    r"[\s(]*+(\{|(not|inverse)[\s(]|[\w:.%-]++\s++(and|or|that|some|only|value|min|max|exactly|[Ss]elf)\b)"
)
_NAMES_ALONE = re.compile(r"[\s(]*+[\w:.%-]++(?!\s*\()[^{]*")


def read_query(
    text: str,
    *,
    prefixes: Mapping[str, str],
    base: str | None = None,
    name: str = "query",
    wanted: str | None = None,
    in_data: Callable[[NamedNode], bool] | None = None,
) -> Query:
    """`prefixes` are those that the query may use without declaring them. `name` starts each error.

    A class expression asks for instances, unless "subclasses" or "superclasses" are `wanted`. It may name
    what is `in_data`, besides what the ontology has.
    """
    text = text.removeprefix("\ufeff")
    if is_class_expression(text) or (wanted and text.strip().isalpha()):
        from reasoner.readers.manchester import read_manchester

        return read_manchester(text, prefixes, name, wanted or "instances", in_data)
    if wanted:
        raise ReasonerError(f"{name}: {wanted} are those of a class expression, such as 'A and r some B'")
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


def is_class_expression(text: str) -> bool:
    """Whether the text is meant as a class expression in Manchester syntax. It may still be malformed."""
    start = PROLOGUE.sub("", text, count=1)
    if (_KEYWORD.match(start) or _CYPHER.match(start)) and not _CLASS_EXPRESSION.match(start):
        return False
    bare = _QUOTED.sub(lambda found: "" if found[1] else "name", start)
    return not _OTHER_LANGUAGES.search(bare) and bool(
        _CLASS_EXPRESSION.match(bare) or _NAMES_ALONE.fullmatch(bare)
    )


def is_rule(text: str) -> bool:
    """Whether the text is meant as rules. It may still be malformed."""
    start = PROLOGUE.sub("", text, count=1)
    return bool(_HEAD.match(start) or _HEAD_WITH_ARROW.match(start))
