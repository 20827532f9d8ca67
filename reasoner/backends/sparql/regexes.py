r"""XML Schema patterns as calls of REGEX, in what the dialects of XPath, Rust and Java have in common.

>>> from reasoner.datatypes.patterns import parse
>>> print(regex(parse(r"$[a-f-[e]]{2}\d+")))
\$[a-df]{2}\p{Nd}+
"""

from collections.abc import Callable
from functools import lru_cache

from pyoxigraph import Literal, Store

from reasoner.backends.sparql.operators import call
from reasoner.datatypes.patterns import (
    ANY,
    Characters,
    Choice,
    Pattern,
    Piece,
    alphabet,
    category,
    character_sets,
    listed,
)
from reasoner.errors import LimitExceeded
from sparql.syntax.tree import Expression

_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"} | {sign: "\\" + sign for sign in r"\|.?*+(){}-[]^$"}
_CATEGORIES = ("L", "M", "N", "P", "S", "Z", "Lu", "Ll", "Lo", "Nd")
_FEW_RUNS = 30
_SIGNS = {(0, 1): "?", (0, None): "*", (1, None): "+"}


def matching(text: Expression, pattern: Pattern) -> Expression:
    """True if the whole text matches."""
    replacements, whole = _compilable(pattern)
    for members, representative in replacements:
        text = call("REPLACE", text, Literal(members), Literal(representative))
    # Java's `$` also matches before a last line break, so the text gets another last character.
    return call("REGEX", call("CONCAT", text, Literal(";")), Literal(f"^{whole};$"))


def well_formed(text: Expression, pattern: str) -> Expression:
    """`matching`, for the patterns of lexical forms, which every dialect reads alike."""
    return call("REGEX", text, Literal(f"^({pattern})$"))


@lru_cache(maxsize=1024)
def _compilable(pattern: Pattern) -> tuple[list[tuple[str, str]], str]:
    r"""The regex, after some replacements in the text.

    Oxigraph matches nothing if a regex compiles to over a megabyte, as `\w{20}` does. Each character of the
    text is then first replaced by one that stands for all that the pattern treats alike.
    """
    if _compiles(whole := regex(pattern)):
        return [], whole
    groups = {min(group.runs, key=_is_special)[0]: group for group in alphabet(character_sets(pattern))}
    kept = listed("".join(map(chr, groups)))
    whole = regex(pattern, lambda members: members - ~kept)
    if not _compiles(whole):
        raise LimitExceeded(f"a pattern is too large for SPARQL's REGEX: {whole[:80]}")
    larger = [(group, chr(code)) for code, group in groups.items() if len(group) > 1]
    return [(_class(group), "\\" * (one in "$\\") + one) for group, one in larger], whole


def _is_special(run: tuple[int, int]) -> bool:
    return not chr(run[0]).isalnum()


def _compiles(text: str) -> bool:
    return bool(Store().query(f'ASK {{ FILTER(REGEX("", {Literal(f"^{text};$|")})) }}'))


def regex(pattern: Pattern, narrow: Callable[[Characters], Characters] = lambda members: members) -> str:
    def written(piece: Piece) -> str:
        if isinstance(piece, Characters):
            return _class(narrow(piece))
        if isinstance(piece, Choice):
            return f"({'|'.join(regex(branch, narrow) for branch in piece.branches)})"
        least, most = piece.least, piece.most
        count = f"{{{least}}}" if least == most else f"{{{least},{most or ''}}}"
        return written(piece.part) + _SIGNS.get((least, most), count)

    return "".join(map(written, pattern))


def _class(members: Characters) -> str:
    if len(members) in (0, len(ANY)):
        return r"[\s\S]" if members else r"[^\s\S]"
    inside, outside = _listing(members), _listing(~members)
    if len(members) == 1 or (len(inside) == 1 and inside[0].startswith(r"\p")):
        return inside[0]
    return min(f"[{''.join(inside)}]", f"[^{''.join(outside)}]", key=lambda text: ("\0" in text, len(text)))


def _listing(members: Characters) -> list[str]:
    listing = []
    for name in _CATEGORIES:
        if len(members.runs) > _FEW_RUNS and not category(name) - members:
            listing.append(rf"\p{{{name}}}")
            members -= category(name)
    for start, end in members.runs:
        ends = (_ESCAPES.get(chr(code), chr(code)) for code in sorted({start, end - 1}))
        listing.append("-".join(ends))
    return listing
