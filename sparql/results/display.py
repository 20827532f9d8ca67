"""Results as tables for people: in a terminal and in a notebook."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyoxigraph import Triple

from sparql.errors import printable
from sparql.syntax.spelling import Speller
from sparql.syntax.vocabulary import RDF, XSD

_HTML_ROWS = 200
_WIDEST_PADDING = 80
"""A longer cell pushes its own row out of line, rather than widening all the others."""


def text_table(columns: Sequence[str], rows: Sequence[Any], prefixes: Mapping[str, str]) -> str:
    lines = [list(columns), *_cells(rows, prefixes)]
    widths = [min(max(map(_width, column)), _WIDEST_PADDING) for column in zip(*lines, strict=True)]
    lines.insert(1, ["─" * width for width in widths])
    padded = (
        "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        for line in lines
    )
    return "".join(f"{line.rstrip()}\n" for line in padded) if columns else f"{_count(len(rows))}\n"


def html_table(columns: Sequence[str], rows: Sequence[Any], prefixes: Mapping[str, str]) -> str:
    body = "".join(_html_row("td", row) for row in _cells(rows[:_HTML_ROWS], prefixes))
    shown = f"The first {_HTML_ROWS} of " * (len(rows) > _HTML_ROWS)
    table = f"<table><thead>{_html_row('th', columns)}</thead><tbody>{body}</tbody></table>"
    return f"{table}<p>{shown}{_count(len(rows))}</p>"


def html_notes(notes: Iterable[str]) -> str:
    return "".join(f"<p><em>{html.escape(note)}</em></p>" for note in notes)


def _html_row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _count(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"


def _cells(rows: Iterable[Any], prefixes: Mapping[str, str]) -> list[list[str]]:
    speller = Speller({"rdf": RDF, "xsd": XSD, **prefixes})

    def cell(term: object) -> str:
        if isinstance(term, Triple):
            return f"<<( {' '.join(map(cell, term))} )>>"
        return "" if term is None else printable(speller.term(term))

    return [list(map(cell, row)) for row in rows]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
