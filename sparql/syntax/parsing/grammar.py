"""The LALR parser for `grammar.lark`. Its tables are slow to build, so each user keeps a copy."""

import contextlib
import functools
import os
import sys
import zlib
from pathlib import Path

import lark

from sparql.syntax.parsing.lexer import SparqlLexer


@functools.cache
def lalr_parser() -> lark.Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_bytes()
    name = f"sparql-{zlib.crc32(grammar):08x}-lark{lark.__version__}-{sys.implementation.cache_tag}.pickle"
    folder = _private_folder()
    if folder is not None:
        # A damaged pickle can raise anything, and the cure is always to build it again.
        with contextlib.suppress(Exception), (folder / name).open("rb") as file:
            if _is_private(os.fstat(file.fileno())):
                return lark.Lark.load(file)
    parser = lark.Lark(grammar.decode(), parser="lalr", lexer=SparqlLexer)
    if folder is not None:
        with contextlib.suppress(OSError):
            _save(parser, folder / name)
    return parser


def _private_folder() -> Path | None:
    """Loading a pickle runs code, so it is kept only where nobody else can write."""
    try:
        chosen = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (chosen if chosen.is_absolute() else Path.home() / ".cache") / "ontopath"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if _is_private(folder.stat()) else None
    except (OSError, RuntimeError):
        return None


def _is_private(status: os.stat_result) -> bool:
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def _save(parser: lark.Lark, path: Path) -> None:
    import tempfile

    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            parser.save(file)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
