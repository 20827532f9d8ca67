"""The edges of tested roles, such as `employs[since < 2020]`: stated ones, with a reifier that passes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pyoxigraph
from pyoxigraph import NamedNode

from reasoner.explain.why.assertions import stated_answer
from reasoner.explain.why.chase import BackwardChase
from reasoner.explain.why.search import Action, Answer, tabled
from reasoner.explain.why.stated import Lookup
from reasoner.explain.why.steps import Evident, ProofStep, Vertex, edge_fact
from reasoner.logic.concepts import And, Concept, Or, Role, Some
from reasoner.logic.edges import REIFIES, edge_test


class EdgeTests:
    def __init__(self, chase: BackwardChase, descriptions: Lookup) -> None:
        self._chase, self._descriptions = chase, descriptions

    def edges(self, role: Role, start: Vertex | None, end: Vertex | None) -> Action:
        return self._described(role, start, end, None).then(lambda edge: Answer(edge.ends[:2], edge.steps))

    @tabled
    def _described(self, role: Role, start: Vertex | None, end: Vertex | None, _: None) -> Iterator[Action]:
        """The edges of the role that have a reifier. An answer has the edge's two ends, and the reifier."""
        for sub in self._chase.axioms.below(role):
            lift = partial(self._lifted, sub, role)
            if (test := edge_test(sub.name)) is None:
                yield self._stated(NamedNode(sub.name), sub.inverse, start, end, lift)
                continue
            check = partial(self._checked, sub, test.tests, lift)
            if test.property is None:
                yield self._stated(None, sub.inverse, start, end, check)
            else:
                yield self._described(Role(test.property, sub.inverse), start, end, None).then(check)

    def _lifted(self, sub: Role, sup: Role, edge: Answer) -> Answer:
        return Answer(edge.ends, self._chase.axioms.lifted(sub, sup, Answer(edge.ends[:2], edge.steps)).steps)

    def _stated(
        self,
        name: Vertex | None,
        inverse: bool,
        start: Vertex | None,
        end: Vertex | None,
        then: Callable[..., Action],
    ) -> Action:
        def reified(edge: Answer) -> Iterator[Action]:
            terms: Any = edge.ends
            key: Any = None, REIFIES, pyoxigraph.Triple(*terms)
            for reifier in map(stated_answer, self._descriptions(key)):
                ends = (*edge.ends[:: -2 if inverse else 2], reifier.ends[0])
                yield then(Answer(ends, edge.steps + reifier.steps))

        s, o = (end, start) if inverse else (start, end)
        return self._chase.assertions.spelled(s, name, o, False).then(reified)

    def _checked(
        self, role: Role, tests: Sequence[Concept], then: Callable[..., Action], edge: Answer
    ) -> Action:
        def passed(found: Answer) -> Action:
            step = ProofStep(edge_fact(role, *edge.ends[:2]), Evident.TEST, edge.steps + found.steps)
            return then(Answer(edge.ends, (step,)))

        return self._passes(And(tuple(tests)), edge.ends[2]).then(passed)

    @tabled
    def _passes(self, test: Concept, reifier: Vertex) -> Action:
        def both(first: Answer, second: Answer) -> Answer:
            return Answer((), first.steps + second.steps)

        match test:
            case And((first, *rest)):
                others = self._passes(And(tuple(rest)), reifier)
                return self._passes(first, reifier).then(lambda found: others.then(partial(both, found)))
            case Or(parts):
                return [self._passes(part, reifier) for part in parts]
            case Some(role, filler):
                key: Any = reifier, NamedNode(role.name), None
                values = map(stated_answer, self._descriptions(key))
                return [self._chase.member(filler, one.ends[2]).then(partial(both, one)) for one in values]
        return Answer((), ())
