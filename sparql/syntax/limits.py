"""How long and how deep a query may be. Passes that recurse rely on the depth."""

from sparql.syntax.walk import children

MAX_CHARACTERS = 10_000_000
MAX_NESTING = 64
"""Brackets of any kind that are open at once."""
MAX_DEPTH = 200
"""Levels of the syntax tree. Each operator in a chain such as `1 + 2 + 3` adds one."""


def past_limit(what: str, limit: int) -> str:
    return f"too many {what}: the limit is {limit:,}"


def depth(root: object) -> int:
    """The levels of a syntax tree, counted no further than one past `MAX_DEPTH`."""
    level, levels = [root], 0
    while level and levels <= MAX_DEPTH:
        level, levels = [child for node in level for child in children(node)], levels + 1
    return levels
