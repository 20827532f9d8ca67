"""What a user should know about an answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    text: str
    inexact: bool = False
    """Whether it means that the answer may be short."""
    harmless: bool = False
    """Whether strict mode lets it pass."""
