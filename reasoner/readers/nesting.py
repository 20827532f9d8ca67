"""Guards on how deep a document nests, since Oxigraph slows down or overflows its stack on a deep one."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate

from reasoner.errors import LimitExceeded
from reasoner.readers import markup
from reasoner.readers.files import File, Progress
from reasoner.readers.limits import JSON_NESTING, XML_NESTING

_ESCAPE = re.compile(rb"\\.", re.S)
_STEPS = bytes.maketrans(b"{[]}", b"\x01\x01\xff\xff")
_NO_STRUCTURE = bytes(set(range(256)) - set(b'"{[]}'))


def shallow_json(file: File, progress: Progress | None) -> Iterator[bytes]:
    depth, in_string, backslash = 0, 0, b""
    for chunk in file.chunks(progress):
        text = _ESCAPE.sub(b"", backslash + chunk)
        backslash = b"\\" * text.endswith(b"\\")
        parts = text.translate(_STEPS, _NO_STRUCTURE).split(b'"')
        depths = list(accumulate(array("b", b"".join(parts[in_string::2])), initial=depth))
        if max(depths) > JSON_NESTING:
            raise LimitExceeded(f"{file.name}: JSON nests deeper than the limit of {JSON_NESTING:,}")
        depth, in_string = depths[-1], (in_string + len(parts) - 1) % 2
        yield chunk


def shallow_xml(file: File, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The chunks, if they nest within the limit. Counting brackets clears most files without a parse."""
    depth, is_cleared = 0, False
    for chunk in chunks:
        if not is_cleared:
            ends = chunk.count(b"</")
            depth += chunk.count(b"<") - ends
            if is_cleared := depth > XML_NESTING:
                _measure_xml(file)
            depth = max(0, depth - ends - chunk.count(b"/>"))
        yield chunk


def _measure_xml(file: File) -> None:
    if any(above >= XML_NESTING for _, _, above in markup.elements(file)):
        raise LimitExceeded(f"{file.name}: XML nests deeper than the limit of {XML_NESTING:,}")
