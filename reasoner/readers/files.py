"""The one place that opens users' files: it finds them, unpacks them and decodes them."""

from __future__ import annotations

import codecs
import glob
import io
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

from reasoner.errors import ReasonerError
from sparql.errors import printable

PathLike: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[str, int, int | None], None]

CHUNK = 1 << 17
CATALOG = "catalog-v001.xml"
LINE_END = re.compile(r"\r\n?|\n")
PLAIN_LITERAL_NAME = b"PlainLiteral"
_IN_FOLDERS = re.compile(
    r"\.(ttl|turtle|nt|nq|trig|n3|rdfs?|xml|jsonld|json|owl|owx|ofn|omn|obo|dl)(\.gz|\.bz2)?$", re.I
)
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_ENCODINGS = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"\xef\xbb\xbf", "utf-8-sig"),
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def expand(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that paths, folders and glob patterns stand for, each once, in a fixed order."""
    found: dict[str, Path] = {}
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        for path in _matches(os.fspath(given)):
            for file in _folder(path) if path.is_dir() else [path]:
                found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def read_text(path: PathLike) -> str:
    """The text of a file, unpacked and decoded, with its line ends as they are."""
    return File.at(path).text()


def _matches(given: str) -> list[Path]:
    name = os.path.expanduser(given)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    if os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return [Path(name)]
    if "\n" in given:
        raise ReasonerError(f"expected the name of a file, but got text that starts {given.strip()[:40]!r}")
    if re.match(r"https?://", given):
        raise ReasonerError(f"{given}: expected a local file; download it first")
    if not re.search(r"[*?[]", name):
        raise ReasonerError(f"{given or repr(given)}: no such file")
    if matches := sorted(glob.glob(name, recursive=True)):  # noqa: PTH207 (the pattern may be absolute)
        return [Path(match) for match in matches]
    raise ReasonerError(f"{given}: no file matches this pattern")


def _folder(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if _IN_FOLDERS.search(path.name)
        and path.name != CATALOG
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.is_dir()
    ]
    if not files:
        raise ReasonerError(f"{folder}: this folder holds no RDF or OWL file")
    return files


@dataclass(frozen=True)
class File:
    """Content that can be read more than once."""

    name: str
    base: str
    """The IRI that relative IRIs resolve against."""
    content: Path | bytes
    sightings: set[bytes] = field(default_factory=set, compare=False, repr=False)
    """`PLAIN_LITERAL_NAME`, once a reading has come across it. Few files need their literals looked at."""

    @staticmethod
    def at(path: PathLike) -> File:
        if not (name := os.fspath(path)):
            raise ReasonerError("'': no such file")
        with _reported(name):
            where = Path(os.path.abspath(name))  # noqa: PTH100 (a link keeps its own name)
            # A pipe gives its bytes only once.
            return File(name, where.as_uri(), where if where.is_file() else where.read_bytes())

    def chunks(self, progress: Progress | None = None) -> Iterator[bytes]:
        """The content as UTF-8 with no byte-order mark. What claims to be UTF-8 is not checked."""
        with _reported(self.name), self._open() as raw:
            size = raw.seek(0, io.SEEK_END)
            raw.seek(0)
            stream = self._unpacked(raw)
            chunk = stream.read(CHUNK)
            encoding = self._encoding(chunk)
            decoder = codecs.getincrementaldecoder(encoding)()
            if encoding == "utf-8-sig":
                encoding, chunk = "utf-8", chunk.removeprefix(codecs.BOM_UTF8)
            line, tail = 1, b""
            try:
                while chunk:
                    if encoding != "utf-8":
                        chunk = decoder.decode(chunk).encode()
                        line += chunk.count(b"\n")
                    if PLAIN_LITERAL_NAME in chunk or PLAIN_LITERAL_NAME in tail + chunk[:16]:
                        self.sightings.add(PLAIN_LITERAL_NAME)
                    tail = chunk[-16:]
                    yield chunk
                    if progress:
                        progress(self.name, raw.tell(), size)
                    chunk = stream.read(CHUNK)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError as error:
                raise self._undecodable(error, line) from None

    def head(self) -> str:
        """The text of the first chunk."""
        return next(self.chunks(), b"").decode(errors="replace")

    def text(self) -> str:
        try:
            return b"".join(self.chunks()).decode()
        except UnicodeDecodeError as error:
            raise self._undecodable(error, 1) from None

    def _open(self) -> IO[bytes]:
        return io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")

    def _unpacked(self, raw: IO[bytes]) -> IO[bytes]:
        magic = raw.read(10)
        raw.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            import gzip

            return cast(IO[bytes], gzip.GzipFile(fileobj=raw))
        if _BZIP2.match(magic):
            import bz2

            return bz2.BZ2File(raw)
        for start, kind in _OTHER_ARCHIVES.items():
            if magic.startswith(start):
                raise ReasonerError(f"{self.name}: a {kind} archive; unpack it, or use gzip or bzip2")
        return raw

    def _encoding(self, head: bytes) -> str:
        for start, encoding in _ENCODINGS:
            if re.match(start, head):
                return encoding
        declared = _DECLARED.match(head)
        name = declared[1].decode() if declared else "utf-8"
        try:
            # We could read the declaration as ASCII, so one that says UTF-16 is out of date.
            return codecs.lookup(name).name if "<?xml".encode(name) == b"<?xml" else "utf-8"
        except (LookupError, UnicodeError):
            raise ReasonerError(f"{self.name}, line 1: unknown encoding {name}") from None

    def _undecodable(self, error: UnicodeDecodeError, line: int) -> ReasonerError:
        encoding = error.encoding if error.encoding.startswith("utf") else "ascii"
        line += error.object[: error.start].decode(encoding, "replace").count("\n")
        expected = "in the declared encoding" if encoding == "ascii" else encoding.upper()
        return ReasonerError(
            f"{self.name}, line {line}: byte 0x{error.object[error.start]:02X} is not valid {expected}; "
            "save the file as UTF-8 (for Windows text: iconv -f cp1252 -t utf-8)"
        )


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size


def as_stream(chunks: Iterable[bytes]) -> IO[bytes]:
    """A binary file that takes the next chunk only when it is asked for more."""
    return cast(IO[bytes], _Chunks(chunks))


def located(name: str, cause: str, line: int | None = None, column: int | None = None) -> ReasonerError:
    """The error for a fault at a place in a file, on one line whatever the cause quotes."""
    place = name + (f", line {line}" if line else "") + (f", column {column}" if line and column else "")
    return ReasonerError(f"{place}: {printable(cause[:300])}")


@contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise ReasonerError(f"{name}: no such file") from None
    except (EOFError, zlib.error):
        raise ReasonerError(f"{name}: the compressed file is cut short or damaged") from None
    except (OSError, ValueError) as error:
        raise ReasonerError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
