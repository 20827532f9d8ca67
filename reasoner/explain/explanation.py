"""What `explain` and `profile` return: sections, to be had as text, JSON or HTML."""

from dataclasses import dataclass
from typing import Any

from reasoner.explain.document import Code, Field, Listing, Parts, Remark, Section
from reasoner.explain.text import as_text


@dataclass(frozen=True, repr=False)
class Explanation:
    title: str
    sections: tuple[Section, ...]

    def text(self) -> str:
        return as_text(self.sections)

    def json(self) -> dict[str, Any]:
        return {section.key: fields for section in self.sections if (fields := _fields(section))}

    def html(self) -> str:
        """One page that needs no script and no network."""
        from reasoner.explain.page import as_page

        return as_page(self.title, self.sections)

    def _repr_html_(self) -> str:
        from reasoner.explain.page import as_element

        return as_element(self.title, self.sections)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return self.text()


def _fields(section: Section) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for block in section.blocks:
        match block:
            case Remark(key, value) | Code(key, value):
                found[key] = value
            case Field():
                found[block.key] = block.value
            case Listing(key, columns, rows, more):
                found[key] = {"rows": [dict(zip(columns, row, strict=True)) for row in rows], "more": more}
            case Parts(key, sections):
                found[key] = [({"title": s.title} if s.title else {}) | _fields(s) for s in sections]
    return found
