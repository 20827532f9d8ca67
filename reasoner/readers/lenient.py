"""Reading the good statements of a data file that has errors."""

from __future__ import annotations

import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from pyoxigraph import Quad, RdfFormat, parse

from reasoner.readers.documents import parser, syntax_error
from reasoner.readers.files import File, Progress, as_stream, located
from reasoner.readers.syntaxes import Reading

_LINES_AT_ONCE = 256


class Salvage:
    """Skips each bad line of N-Triples or N-Quads. In Turtle, Oxigraph skips on to a later statement."""

    def __init__(self, file: File, readings: Sequence[Reading], progress: Progress | None = None) -> None:
        self._file, self._progress = file, progress
        self._first: SyntaxError | None = None
        self._bad_lines: set[int | None] = set()
        self.reading = readings[0] if len(readings) == 1 else _best(file, readings)

    def quads(self) -> Iterator[Quad]:
        by_line = self.reading.format == RdfFormat.N_QUADS
        reading = Reading(RdfFormat.N_QUADS, self._good_lines) if by_line else self.reading
        quads = parser(self._file, reading, self._progress)
        while True:
            try:
                yield from quads
                return
            except SyntaxError as error:
                self._record(error)
            except MemoryError:
                raise located(self._file.name, "a term is too long, or a quote is not closed") from None

    def notes(self) -> list[str]:
        if self._first is None:
            return []
        count = len(self._bad_lines)
        skipped = f"Skipped {count:,} bad line{'s' * (count > 1)}"
        if self.reading.format != RdfFormat.N_QUADS:
            skipped += ", each with what follows it up to the next statement that could be read"
        return [f"{skipped}. The first: {syntax_error(self._file, self._first)}"]

    def _record(self, error: SyntaxError) -> None:
        self._first = self._first or error
        self._bad_lines.add(error.lineno)

    def _good_lines(self, file: File, progress: Progress | None) -> Iterator[bytes]:
        """The lines that parse on their own. In one parse, an open quote would swallow good lines."""
        stream: Any = as_stream(self.reading.chunks(file, progress))
        lines = enumerate(io.BufferedReader(stream), 1)
        while batch := dict(islice(lines, _LINES_AT_ONCE)):
            if _error_in(text := b"".join(batch.values())) is None:
                yield text
                continue
            for number, line in batch.items():
                if (error := _error_in(line.rstrip())) is None:
                    yield line
                else:
                    error.lineno = number
                    self._record(error)


def _error_in(lines: bytes) -> SyntaxError | None:
    try:
        deque(parse(lines, RdfFormat.N_QUADS), maxlen=0)
    except SyntaxError as error:
        return error
    return None


def _best(file: File, readings: Sequence[Reading]) -> Reading:
    """The reading that saves most of the file's start, and N-Quads if it does as well as any."""
    if re.search(r"\.n[tq](\.gz|\.bz2)?$", file.name) and readings[0].format == RdfFormat.N_QUADS:
        return readings[0]
    start = File(file.name, file.base, next(file.chunks()))

    def merit(reading: Reading) -> tuple[int, bool]:
        return sum(1 for _ in Salvage(start, [reading]).quads()), reading.format == RdfFormat.N_QUADS

    return max(readings, key=merit)
