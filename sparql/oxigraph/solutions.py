"""The rows of a SELECT that Oxigraph has yet to compute.

Its iterator can be read once, and only by the thread that made it. So the first use drains it, into Python
rows or through its serialiser into bytes, and later uses are served from those.
"""

import threading
from collections.abc import Callable
from typing import IO, Any

from pyoxigraph import QueryResultsFormat, QuerySolutions, parse_query_results

from sparql.results.solutions import NamedRow, Solutions, engine_errors

_LOSSLESS = (QueryResultsFormat.TSV, QueryResultsFormat.JSON)


class LazySolutions(Solutions):
    def __init__(self, live: QuerySolutions, again: Callable[[], Any]) -> None:
        """`again` runs the query anew: for another thread, or after a reading that failed."""
        super().__init__(live.variables, None)
        self._live: QuerySolutions | None = live
        self._thread, self._again, self._lock = threading.get_ident(), again, threading.RLock()
        self._saved: tuple[bytes, QueryResultsFormat] | None = None

    def rows(self) -> list[NamedRow]:
        with self._lock:
            return super().rows()

    def fetch(self) -> None:
        with self._lock:
            if self._rows is None and self._saved is None:
                self._save(None, QueryResultsFormat.TSV)

    def write(self, stream: IO[bytes], format: QueryResultsFormat) -> None:
        with self._lock:
            if self._rows is None and self._saved is None and format in _LOSSLESS:
                self._save(stream, format)
                return
            self.fetch()
        if self._saved is not None and self._saved[1] == format:
            stream.write(self._saved[0])
        else:
            super().write(stream, format)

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
        if self._saved is not None:
            return parse_query_results(*self._saved)
        if self._rows is not None:
            return super()._open()
        if self._live is not None and threading.get_ident() == self._thread:
            live, self._live = self._live, None
            return live
        return self._again()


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
