"""The rows of a SELECT, kept in whichever shape they were first asked for.

Oxigraph's iterator can be read once, and only by the thread that made it. The first use drains it:
into Python rows, or through Oxigraph's serialiser into bytes from which later uses are served.
"""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, ClassVar

from pyoxigraph import QueryResultsFormat, QuerySolutions, Triple, Variable, parse_query_results

from sparql.errors import EngineFailure, QueryError
from sparql.syntax.variables import NO_VARIABLES

_TSV = QueryResultsFormat.TSV
_LOSSLESS = (_TSV, QueryResultsFormat.JSON)


@contextlib.contextmanager
def engine_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, SyntaxError, ValueError) as error:
        raise EngineFailure(f"the query failed: {' '.join(str(error).split())}") from error


class NamedRow(tuple[Any, ...]):
    """A row that the name of a variable indexes too."""

    __slots__ = ()
    columns: ClassVar[dict[str, int]] = {}

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str | Variable):
            key = self.columns[str(key).lstrip("?$")]
        return tuple.__getitem__(self, key)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_row, (tuple(self.columns), tuple(self))


def _row_type(names: Iterable[str]) -> type[NamedRow]:
    return type("Row", (NamedRow,), {"__slots__": (), "columns": {n: i for i, n in enumerate(names)}})


def _restore_row(names: tuple[str, ...], cells: tuple[Any, ...]) -> NamedRow:
    return _row_type(names)(cells)


class _Tee:
    """Passes bytes on and keeps them. It tells the stream's own errors from the engine's."""

    def __init__(self, stream: IO[bytes] | None) -> None:
        self.stream = stream
        self.chunks: list[bytes] = []
        self.error: BaseException | None = None

    def write(self, chunk: bytes) -> int:
        self.chunks.append(chunk)
        try:
            if self.stream is not None and self.error is None:
                self.stream.write(chunk)
        except BaseException as error:
            self.error = error
            raise
        return len(chunk)

    def flush(self) -> None:
        """The stream's owner decides when to flush it."""


class Solutions:
    def __init__(
        self,
        variables: Iterable[Variable | str],
        source: Iterable[Any],
        again: Callable[[], Any] | None = None,
    ) -> None:
        """`again` runs the query anew, for a thread that may not touch `source`."""
        self.names = tuple(str(variable).lstrip("?") for variable in variables)
        if self.names == (NO_VARIABLES.value,):
            self.names, source = (), (() for _ in source)
        self._live = source if isinstance(source, QuerySolutions) else None
        self._thread, self._again, self._lock = threading.get_ident(), again, threading.RLock()
        self._saved: tuple[bytes, QueryResultsFormat] | None = None
        self._rows: list[NamedRow] | None = None
        if self._live is None:
            self._keep_rows(source)

    def rows(self) -> list[NamedRow]:
        with self._lock:
            return self._keep_rows(self._open()) if self._rows is None else self._rows

    def fetch(self) -> None:
        with self._lock:
            if self._rows is None and self._saved is None:
                self._save(None, _TSV)

    def write(self, stream: IO[bytes], format: QueryResultsFormat) -> None:
        with self._lock:
            if self._rows is None and self._saved is None and format in _LOSSLESS:
                self._save(stream, format)
                return
            self.fetch()
        if self._saved is not None and self._saved[1] == format:
            stream.write(self._saved[0])
        elif format == QueryResultsFormat.XML:
            document = self._open().serialize(format=format)
            if re.search(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", document):
                raise QueryError(
                    "XML cannot hold the control character in one of the results; use json or tsv"
                )
            stream.write(document)
        else:
            self._open().serialize(stream, format)

    def _keep_rows(self, source: Iterable[Any]) -> list[NamedRow]:
        with engine_errors():
            self._rows = list(map(_row_type(self.names), source))
        return self._rows

    def _save(self, stream: IO[bytes] | None, format: QueryResultsFormat) -> None:
        tee = _Tee(stream)
        try:
            with engine_errors():
                self._open().serialize(tee, format)
        finally:
            if tee.error is not None:
                raise tee.error
        self._saved = b"".join(tee.chunks), format

    def _open(self) -> Any:
        """An Oxigraph iterator over the rows."""
        if self._saved is not None:
            return parse_query_results(*self._saved)
        if self._rows is not None:
            lines = ["\t".join([f"?{name}" for name in self.names])]
            lines += ["\t".join(map(_tsv_cell, row)) for row in self._rows]
            return parse_query_results("\n".join(lines) + "\n", _TSV)
        if self._live is not None and threading.get_ident() == self._thread:
            live, self._live = self._live, None
            return live
        if self._again is not None:
            return self._again()
        if self._live is None:
            raise EngineFailure("the result was lost when an earlier reading of it failed")
        raise EngineFailure("call fetch() on a result before handing it to another thread")


def _tsv_cell(term: object) -> str:
    if isinstance(term, Triple):
        return f"<<( {term} )>>"
    return "" if term is None else str(term)
