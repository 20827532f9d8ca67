"""A proof as a tree that can be read: a fact is proved once, and the middle of a long run is folded.

A run is a list of steps along a path, or the steps met by always going on to the largest premise.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypedDict

from reasoner.explain.why.steps import Evident, ProofStep, StatedTriple, unbundled
from reasoner.explain.why.wording import Wording

LONGEST_RUN = 12
"""A longer run is folded if its steps repeat their reasons, and any run that is three times as long."""
KEPT = 3
"""The steps shown at each end of a folded run."""
_NAMED_REASONS = 3


class Line(TypedDict):
    fact: str
    reason: str
    kind: str
    children: list[Line]


class Outline:
    def __init__(self, wording: Wording) -> None:
        self._wording = wording
        self._proved: set[object] = set()

    def lines(self, steps: Sequence[ProofStep]) -> list[Line]:
        return [self._line(step) for step in unbundled(steps)]

    def _line(self, step: ProofStep, run: Sequence[ProofStep | list[ProofStep]] | None = None) -> Line:
        """The tree below a step. `run` is the rest of the run that the step is in, with a list for a fold."""
        fact, premises = self._wording.fact(step.fact), unbundled(step.premises)
        if premises and step.fact in self._proved:
            return Line(fact=fact, reason="as above", kind="repeated", children=[])
        kind, reason = self._wording.reason(step.reason)
        if step.reason in (Evident.PATH, Evident.EQUALITY) and _is_long(premises):
            folded = self._fold(premises[KEPT:-KEPT], [])
            children = [*self.lines(premises[:KEPT]), folded, *self.lines(premises[-KEPT:])]
        else:
            run = self._run_below(step) if run is None else run
            largest = _largest(premises) if run else None
            children = [self._go_on(run) if one is largest else self._line(one) for one in premises]
        self._proved.add(step.fact)
        return Line(fact=fact, reason=reason, kind=kind, children=children)

    def _go_on(self, run: Sequence[ProofStep | list[ProofStep]]) -> Line:
        if isinstance(run[0], list):
            return self._fold(run[0], [self._go_on(run[1:])])
        return self._line(run[0], run[1:])

    def _run_below(self, step: ProofStep) -> list[ProofStep | list[ProofStep]]:
        run: list[ProofStep] = []
        while (premises := unbundled(step.premises)) and step.fact not in self._proved:
            run.append(step := _largest(premises))
        return [*run[: KEPT - 1], run[KEPT - 1 : -KEPT], *run[-KEPT:]] if _is_long(run) else [*run]

    def _fold(self, steps: Sequence[ProofStep], children: list[Line]) -> Line:
        reasons = list(dict.fromkeys(self._wording.reason(step.reason)[1] for step in _one_of_each(steps)))
        others = len(reasons) - _NAMED_REASONS
        text = "; ".join(reasons[:_NAMED_REASONS]) + f"; and {others:,} other reasons" * (others > 0)
        return Line(fact=f"… {len(steps):,} more steps", reason=text, kind="folded", children=children)


def _largest(premises: Sequence[ProofStep]) -> ProofStep:
    return max(premises, key=lambda premise: premise.cost)


def _one_of_each(steps: Sequence[ProofStep]) -> list[ProofStep]:
    by_reason = {
        step.reason.holder if isinstance(step.reason, StatedTriple) else step.reason: step for step in steps
    }
    return list(by_reason.values())


def _is_long(steps: Sequence[ProofStep]) -> bool:
    if len(steps) <= LONGEST_RUN:
        return False
    return len(steps) > 3 * LONGEST_RUN or 3 * len(_one_of_each(steps)) <= len(steps)
