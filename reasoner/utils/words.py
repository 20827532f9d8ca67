"""Wording for messages."""


def counted(count: int, noun: str) -> str:
    """Such as "1 peer" or "1,200 axioms"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
