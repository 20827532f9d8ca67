"""A row as a user types it, or pastes it from a table or from TSV."""

import re
from collections.abc import Mapping
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from reasoner.errors import ReasonerError
from sparql.syntax.parser import parse
from sparql.syntax.tree import Constant, Query, Row
from sparql.syntax.variables import projected

_CELL = re.compile(
    r"""(?:[?$](?P<name>\w+)\s*=\s*)?
    (?P<term>(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|<[^<>\s]*>|\\.|[^\s,"'<>\\])+)""",
    re.VERBOSE,
)
_GAP = re.compile(r"[\s,]*")
_UNBOUND = ("-", "UNDEF")


def columns(query: Query) -> list[str]:
    """A row of CONSTRUCT or DESCRIBE is a triple."""
    if query.form in ("CONSTRUCT", "DESCRIBE"):
        return ["subject", "predicate", "object"]
    return [variable.value for variable in projected(query) if not variable.value.startswith("_no_variables")]


def parse_row(text: str, query: Query, prefixes: Mapping[str, str]) -> Row:
    """Terms in the order of the columns, or as `?x=term`. `-`, or an empty cell between tabs, is unbound."""
    names, known = columns(query), {**prefixes, **query.prefixes}
    text = text.strip("\r\n")
    if text.count("\t") == len(names) - 1:
        text = " ".join(cell.strip() or "-" for cell in text.split("\t"))
    cells = _cells(text)
    if len(names) == 3 and query.form != "SELECT" and cells[3:] == [(None, ".")]:
        cells.pop()
    named = {name: term for name, term in cells if name is not None}
    listed = [term for name, term in cells if name is None]
    for name in named.keys() - names:
        raise ReasonerError(f"row: the query has no column ?{name}")
    if len(named) + len(listed) < len(cells):
        raise ReasonerError("row: a column is given twice")
    require_width(len(cells), query)
    terms = (named[name] if name in named else listed.pop(0) for name in names)
    return tuple(_term(term, known, query.base) for term in terms)


def require_width(width: int, query: Query) -> None:
    names = columns(query)
    if width != len(names):
        wanted = " ".join(f"?{name}" for name in names)
        wanted = f"a term for each of {wanted}, or - where it is unbound" if names else "no row"
        raise ReasonerError(f"row: this query takes {wanted}, but got {width} term{'s' * (width != 1)}")


def _cells(text: str) -> list[tuple[str | None, str]]:
    found: list[tuple[str | None, str]] = []
    position = 0
    while (position := position + len(_GAP.match(text, position)[0])) < len(text):  # type: ignore[index]
        cell = _CELL.match(text, position)
        if cell is None:
            raise ReasonerError(
                f"row, column {position + 1}: this {text[position]} is not closed, or not expected"
            )
        found.append((cell["name"], cell["term"]))
        position = cell.end()
    return found


def _term(word: str, prefixes: Mapping[str, str], base: str | None) -> Constant | None:
    if word in _UNBOUND:
        return None
    try:
        if word.startswith("_:"):
            return BlankNode(word[2:])
        if re.match(r"[a-z][a-z0-9+.-]*://", word):
            return NamedNode(word)
    except ValueError as error:
        raise ReasonerError(f"row: cannot read {word}: {error}") from None
    is_bare = re.fullmatch(r"[^\W\d][\w.-]*", word) and word not in ("true", "false")
    if is_bare and "" not in prefixes:
        raise ReasonerError(f"row: {word} needs a prefix, for the empty one is not declared")
    try:
        parsed: Any = parse(f"ASK {{ ?s ?p {':' * bool(is_bare)}{word}\n}}", base=base, prefixes=prefixes)
    except ReasonerError as error:
        raise ReasonerError(f"row: cannot read {word}: {str(error).partition(': ')[2]}") from None
    match parsed.where.elements:
        case [pattern] if len(getattr(pattern, "triples", ())) == 1:
            if isinstance(term := pattern.triples[0].object, NamedNode | Literal):
                return term
    raise ReasonerError(f"row: {word} is not an IRI, a literal or a blank node")
