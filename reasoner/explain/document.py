"""An explanation is sections of a few kinds of block. Text, JSON and HTML all come from the same blocks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")
Cell: TypeAlias = str | int | bool | list[str]

ROWS = 40
LINES = 200
CHARACTERS = 1_500
_HEADINGS = {"helper_classes": "fresh concepts", "offending_pair": "harmful pair"}
"""The keys of the JSON are stable. These are shown under another name."""


class Vertex(NamedTuple):
    label: str
    kinds: str = ""
    """Words that the page's style sheet knows, such as `final` or `unnamed`."""


class Arrow(NamedTuple):
    source: int
    label: str
    target: int
    kinds: str = ""


@dataclass(frozen=True)
class Drawing:
    vertices: Sequence[Vertex]
    arrows: Sequence[Arrow]
    caption: str
    downwards: bool = False


@dataclass(frozen=True)
class Remark:
    key: str
    text: str


@dataclass(frozen=True)
class Field:
    key: str
    value: Cell


@dataclass(frozen=True)
class Code:
    key: str
    text: str


@dataclass(frozen=True)
class Listing:
    key: str
    columns: tuple[str, ...]
    rows: Sequence[Sequence[Cell]]
    more: int = 0
    """The rows that were cut."""


@dataclass(frozen=True)
class Figure:
    """A drawing. Only HTML shows it, so it is computed on demand."""

    draw: Callable[[], Drawing]


@dataclass(frozen=True)
class Parts:
    key: str
    sections: Sequence[Section]


Block: TypeAlias = Remark | Field | Code | Listing | Figure | Parts


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence[Block]
    lead: str = ""
    """A sentence on what this step does, the same for every query."""


def listing(
    key: str, columns: str, items: Sequence[T], row: Callable[[T], Sequence[Cell]], most: int = ROWS
) -> Listing:
    """A table of the first `most` items. `columns` are its JSON keys, with spaces between."""
    return Listing(key, tuple(columns.split()), list(map(row, items[:most])), max(len(items) - most, 0))


def code(key: str, text: str) -> Code:
    lines = text.rstrip("\n").split("\n")
    rest = [f"… {len(lines) - LINES:,} more lines"] if len(lines) > LINES else []
    return Code(key, "\n".join([*map(shortened, lines[:LINES]), *rest]))


def shortened(text: str) -> str:
    excess = len(text) - CHARACTERS
    return f"{text[:CHARACTERS]}… {excess:,} more characters" if excess > 0 else text


def first_of(items: Sequence[T], text: Callable[[T], str], most: int) -> list[str]:
    rest = [f"… {len(items) - most:,} more"] if len(items) > most else []
    return [*map(text, items[:most]), *rest]


def heading(key: str) -> str:
    return _HEADINGS.get(key) or key.replace("_", " ")


def cell_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, list):
        return ("; " if any("⊑" in item or "≡" in item for item in cell) else ", ").join(cell) or "none"
    return f"{cell:,}" if isinstance(cell, int) else cell
