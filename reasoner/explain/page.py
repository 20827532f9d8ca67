"""An explanation as HTML. Every text passes through `escape`."""

from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

from reasoner.explain import document as doc
from reasoner.explain.svg import as_svg, why_not_drawn

_PROSE = frozenset({"meaning", "reason", "why"})
"""Columns that hold words, not formulas."""


def as_page(title: str, sections: Sequence[doc.Section]) -> str:
    links = "".join(f'<a href="#{s.key}">{escape(s.title)}</a>' for s in sections)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>body {{ margin: 0 }}</style></head>\n"
        f"<body>{as_element(title, sections, f'<nav>{links}</nav>')}</body></html>\n"
    )


def as_element(title: str, sections: Sequence[doc.Section], navigation: str = "") -> str:
    """The explanation as one `div`, whose style affects nothing outside it, as a notebook needs."""
    style = (files("reasoner.explain") / "page.css").read_text(encoding="utf-8")
    body = "\n".join(
        f'<section id="{section.key}">{_section(section, "h2")}</section>' for section in sections
    )
    main = f"<main><h1>{escape(title)}</h1>\n{body}</main>"
    return f'<style>{style}</style>\n<div class="ontopath">{navigation}{main}</div>'


def _section(section: doc.Section, tag: str) -> str:
    lead = f'<p class="lead">{escape(section.lead)}</p>' if section.lead else ""
    blocks = "\n".join(html for block in section.blocks for html in _block(block))
    title = f"<{tag}>{escape(section.title)}</{tag}>" if section.title else ""
    return f"{title}{lead}\n{blocks}"


def _block(block: doc.Block) -> Iterator[str]:
    match block:
        case doc.Remark(_, text):
            yield f"<p>{escape(text)}</p>"
        case doc.Field(key, value):
            yield f"<dl><dt>{doc.heading(key)}</dt><dd>{_cell(value)}</dd></dl>"
        case doc.Code(_, text):
            yield f"<pre>{escape(text)}</pre>"
        case doc.Listing() if block.rows:
            yield _table(block)
        case doc.Figure(draw):
            yield _figure(draw())
        case doc.Parts(_, sections):
            for section in sections:
                inside = _section(section, "h3")
                yield f"<article>{inside}</article>" if section.title else inside


def _cell(cell: doc.Cell) -> str:
    text = escape(doc.cell_text(cell))
    return f'<span class="{text}">{text}</span>' if isinstance(cell, bool) else text


def _table(table: doc.Listing) -> str:
    more = f'<p class="more">… {table.more:,} more</p>' if table.more else ""
    title = f"<h4>{doc.heading(table.key)}</h4>"
    if len(table.columns) == 1:
        items = "".join(f"<li>{_cell(cell)}</li>" for (cell,) in table.rows)
        return f'{title}<ul class="{table.key}">{items}</ul>{more}'
    tags = ['<td class="prose">' if column in _PROSE else "<td>" for column in table.columns]
    head = "".join(f"<th>{doc.heading(column)}</th>" for column in table.columns)
    rows = "".join(
        "<tr>" + "".join(f"{tag}{_cell(cell)}</td>" for tag, cell in zip(tags, row, strict=True)) + "</tr>"
        for row in table.rows
    )
    return f'{title}<div class="wide"><table><tr>{head}</tr>{rows}</table></div>{more}'


def _figure(drawing: doc.Drawing) -> str:
    if not drawing.vertices:
        return f"<p>{escape(drawing.caption)}</p>"
    picture = f"<p>{escape(lack)}</p>" if (lack := why_not_drawn()) else as_svg(drawing)
    return f"<figure>{picture}<figcaption>{escape(drawing.caption)}</figcaption></figure>"
