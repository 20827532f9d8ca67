"""A proof, and its two renderings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from pyoxigraph import Quad

from reasoner.explain.why.outline import Line, Outline
from reasoner.explain.why.steps import ProofStep, StatedTriple, reasons
from reasoner.explain.why.wording import Wording
from reasoner.logic import mappings as logic
from reasoner.logic.axioms import Statement
from reasoner.utils.words import with_controls_escaped

_REASON_COLUMN = 56


@dataclass(frozen=True, repr=False)
class Proof:
    """Why a row is an answer, or that it is none."""

    holds: bool
    claim: str
    steps: Sequence[ProofStep]
    notes: Sequence[str]
    """What is not proved, or why a row that is no answer may still be true."""
    prefixes: Mapping[str, str]

    @property
    def statements(self) -> list[Statement]:
        """The axioms that it rests on, as the user wrote them."""
        return [reason for reason in self._reasons if isinstance(reason, Statement)]

    @property
    def mappings(self) -> list[logic.Mapping]:
        return [reason for reason in self._reasons if isinstance(reason, logic.Mapping)]

    @property
    def triples(self) -> list[Quad]:
        """The stated triples that it rests on, owl:sameAs links included, each in its graph."""
        return list(
            dict.fromkeys(reason.quad for reason in self._reasons if isinstance(reason, StatedTriple))
        )

    def text(self) -> str:
        root, wording = self._outlined
        rows = list(_rows(root["children"], ""))
        width = max((len(fact) for fact, _ in rows if len(fact) <= _REASON_COLUMN), default=0)
        tree = [self.claim, *(f"{fact:{width}}  {reason}".rstrip() for fact, reason in rows)]
        legend = [f"{name} is {meaning}." for name, meaning in wording.legend.items()]
        legend += [f"{prefix}: is <{namespace}>." for prefix, namespace in wording.coined.items()]
        parts = (
            "\n".join(map(with_controls_escaped, lines)) for lines in (tree, legend, self.notes) if lines
        )
        return "\n\n".join(parts)

    def json(self) -> dict[str, Any]:
        """The tree that `text` shows, as plain data. docs/why.md lists the keys."""
        root, shown = self._outlined
        wording = Wording(self.prefixes)
        return {
            "holds": self.holds,
            **root,
            "unnamed": dict(shown.legend),
            "prefixes": dict(shown.coined),
            "notes": list(self.notes),
            "statements": list(map(wording.statement, self.statements)),
            "mappings": list(map(wording.mapping, self.mappings)),
            "triples": [f"{quad} ." for quad in self.triples],
        }

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return self.text()

    @cached_property
    def _reasons(self) -> list[Statement | logic.Mapping | StatedTriple]:
        return reasons(self.steps)

    @cached_property
    def _outlined(self) -> tuple[Line, Wording]:
        draft = Outline(Wording(self.prefixes)).lines(self.steps)
        wording = Wording(self.prefixes, shortening=" ".join(chain.from_iterable(_rows(draft, ""))))
        children = Outline(wording).lines(self.steps)
        return Line(fact=self.claim, reason="", kind="row", children=children), wording


def _rows(lines: Sequence[Line], margin: str) -> Iterator[tuple[str, str]]:
    for index, line in enumerate(lines, 1):
        branch, below = ("└─ ", "   ") if index == len(lines) else ("├─ ", "│  ")
        yield margin + branch + line["fact"], line["reason"]
        yield from _rows(line["children"], margin + below)
