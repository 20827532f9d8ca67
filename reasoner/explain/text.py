"""An explanation as plain text."""

import re
from collections.abc import Iterator, Sequence
from textwrap import wrap

from reasoner.explain.document import Block, Code, Field, Listing, Parts, Remark, Section, cell_text, heading

WIDTH = 100
WIDEST_COLUMN = 60


def as_text(sections: Sequence[Section]) -> str:
    paragraphs = (lines for section in sections for lines in _section(section, "="))
    text = "\n\n".join("\n".join(map(str.rstrip, lines)) for lines in paragraphs)
    # No control character from a user's file may reach a terminal.
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text) + "\n"


def _section(section: Section, rule: str) -> Iterator[list[str]]:
    paragraphs: list[list[str]] = []
    for before, block in zip([None, *section.blocks], section.blocks, strict=False):
        if isinstance(block, Field) and isinstance(before, Field):
            paragraphs[-1] += next(_block(block))
        else:
            paragraphs += _block(block)
    if paragraphs:
        if section.title:
            yield [section.title, rule * min(len(section.title), WIDTH), *wrap(section.lead, WIDTH)]
        yield from paragraphs


def _block(block: Block) -> Iterator[list[str]]:
    match block:
        case Remark(_, text):
            yield wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False)
        case Field(key, value):
            yield [f"{heading(key)}: {cell_text(value)}"]
        case Code(_, text):
            yield [f"  {line}" for line in text.split("\n")]
        case Listing() if block.rows:
            yield [f"{heading(block.key)}:", *_table(block)]
        case Parts(_, sections):
            for section in sections:
                yield from _section(section, "-")


def _table(table: Listing) -> Iterator[str]:
    rows = [list(map(cell_text, row)) for row in table.rows]
    if len(table.columns) > 1:
        rows.insert(0, [heading(column).upper() for column in table.columns])
    widths = [min(max(map(len, column)), WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    for row in rows:
        line, column = "", 2
        for cell, width in zip(row, widths, strict=True):
            if len(line) >= column:
                yield line
                line = ""
            line = line.ljust(column) + cell
            column += width + 3
        yield line
    if table.more:
        yield f"  … {table.more:,} more"
