"""What the reader of each syntax returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pyoxigraph import Quad

from reasoner.logic.axioms import Statement


@dataclass(frozen=True)
class Document:
    name: str
    quads: Sequence[Quad]
    prefixes: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    statements: Sequence[Statement] | None = None
    """What the text notation states. For every other syntax, the quads say it."""
