"""Whole replies, as workers hand them to the server."""

import io
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from reasoner.utils.workers import MEGABYTE
from sparql.client.headers import EXACT_HEADER, NOTE_HEADER

TEXT = "text/plain"
MOST_NOTES = 6
LONGEST_NOTE = 500
"""Proxies refuse a reply with much more than 4 kB of headers."""

# HTTP may join repeated headers with commas.
_AS_IS = " " + "".join(mark for mark in string.punctuation if mark not in "%,")


@dataclass(frozen=True)
class Reply:
    body: bytes
    media_type: str = TEXT
    status: int = 200
    headers: Sequence[tuple[str, str]] = ()


class Refusal(Exception):
    """A request that gets an error status and a line of text."""

    def __init__(self, status: int, message: str, *headers: tuple[str, str]) -> None:
        super().__init__(message)
        self.reply = Reply(f"{message}\n".encode(errors="replace"), TEXT, status, headers)


class Bounded(io.BytesIO):
    """A buffer that refuses to grow past a size, and so stops the evaluation that writes to it."""

    def __init__(self, megabytes: float) -> None:
        super().__init__()
        self._megabytes = megabytes

    def write(self, chunk: Any) -> int:
        if self.tell() + len(chunk) > self._megabytes * MEGABYTE:
            raise Refusal(422, f"the result is past this server's limit of {self._megabytes:g} MB; use LIMIT")
        return super().write(chunk)


def answer_headers(exact: bool, notes: Sequence[str]) -> Iterator[tuple[str, str]]:
    yield EXACT_HEADER, str(exact).lower()
    if len(notes) > MOST_NOTES:
        notes = [*notes[: MOST_NOTES - 1], f"There are {len(notes) - MOST_NOTES + 1:,} more notes."]
    for note in notes:
        yield NOTE_HEADER, _header_text(note)


def _header_text(note: str) -> str:
    """Percent-encoded UTF-8, cut between two characters."""
    text = ""
    for character in note.strip():
        piece = quote(character, safe=_AS_IS, errors="replace")
        if len(text) + len(piece) > LONGEST_NOTE:
            return text + "..."
        text += piece
    return text
