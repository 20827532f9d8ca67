"""Wording for messages."""

import re


def counted(count: int, noun: str) -> str:
    """Such as "1 peer" or "1,200 axioms"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def with_controls_escaped(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
