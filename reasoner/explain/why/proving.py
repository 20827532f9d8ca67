"""From the patterns that a row matched to a proof with nothing to spare."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

from pyoxigraph import BlankNode, NamedNode

from reasoner import limits
from reasoner.errors import LimitExceeded
from reasoner.execution.backend import DEFAULT, Graphs
from reasoner.execution.equality import Renaming
from reasoner.execution.executor import Executor
from reasoner.explain.why.axioms import Axioms
from reasoner.explain.why.matches import Match
from reasoner.explain.why.prover import Knowledge, Prover
from reasoner.explain.why.search import Action, Search
from reasoner.explain.why.stated import among, stated_in
from reasoner.explain.why.steps import Evident, ProofStep, StatedTriple, Vertex, reasons
from reasoner.logic.axioms import Statement
from reasoner.logic.edges import EDGE_GRAPH
from reasoner.logic.mappings import Mapping
from reasoner.ontology.axioms import Axiom
from reasoner.plan.literals import canonical
from reasoner.rewriting.atoms import without_blank_nodes
from reasoner.utils.graphs import reachable
from sparql.syntax.tree import Constant
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import map_terms

TRIMMING_MOVES = 150_000
"""Trimming proves a pattern again for each thing that it rests on, so a very large proof is left as found."""


class Proving:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._backend = executor.backend
        self._ontology = executor.planner.ontology
        self._lookup = cache(partial(stated_in, self._backend, self._ontology.triples))

    def occurs(self, node: Constant) -> bool:
        """Whether the default graph has the node or, if it is a blank node of local data, any graph."""
        keys = (node, None, None), (None, None, node)
        is_local_blank = isinstance(node, BlankNode) and self._backend.capabilities.is_local
        if is_local_blank and any(any(self._backend.stated()(*key)) for key in keys):
            return True
        return any(any(self._lookup(DEFAULT)(key)) for key in keys)

    def steps(self, matches: Sequence[Match]) -> list[ProofStep]:
        steps: list[ProofStep] = []
        for graphs in dict.fromkeys(match.graphs for match in matches):
            together, knowledge = [one for one in matches if one.graphs == graphs], self._knowledge(graphs)
            search = Search(limits.PROOF_MOVES)
            if (found := self._prove(together, knowledge, search)) is None:
                raise LimitExceeded(
                    f"the row is an answer, but no proof was found within {limits.PROOF_MOVES:,} moves"
                )
            steps += self._trimmed(together, knowledge, found, search.depth)
        return steps

    def _prove(
        self, matches: Sequence[Match], knowledge: Knowledge, search: Search
    ) -> list[ProofStep] | None:
        steps: list[ProofStep] = []
        for match in matches:
            if (found := search.first(self._pattern(match, Prover(knowledge)))) is None:
                return None
            steps += found.steps
        return steps

    def _pattern(self, match: Match, prover: Prover) -> Action:
        pattern = map_terms(match.pattern, canonical)  # type: ignore[arg-type]
        # An endpoint gives a blank node another label in each reply.
        is_remote = not self._backend.capabilities.is_local
        blank = [
            name
            for name, cell in match.binding.items()
            if is_remote and isinstance(cell, BlankNode) and not self.occurs(cell)
        ]
        binding = {name: cell for name, cell in match.binding.items() if name not in blank}
        return prover.pattern(without_blank_nodes(pattern, fresh_variables(pattern)), binding, blank)

    def _trimmed(
        self, matches: Sequence[Match], knowledge: Knowledge, steps: list[ProofStep], depth: int
    ) -> list[ProofStep]:
        """The cheapest proofs of two facts may use two things where one would serve both."""
        used, needed, budget = reasons(steps), set(), TRIMMING_MOVES
        while budget > 20 * len(used) and (doubted := next((r for r in used if r not in needed), None)):
            search = Search(budget, deepest=depth + 1)
            others = [reason for reason in used if reason is not doubted]
            if (shorter := self._prove(matches, self._only(others, steps, knowledge), search)) is None:
                needed.add(doubted)
            else:
                steps, used, depth = shorter, reasons(shorter), max(depth, search.depth)
            budget -= search.moves + len(others)
        return steps

    def _only(
        self,
        kept: Collection[Statement | Mapping | StatedTriple],
        steps: list[ProofStep],
        knowledge: Knowledge,
    ) -> Knowledge:
        every = reachable(steps, lambda step: step.premises)
        general: list[Any] = [
            step.fact for step in every if step.reason in (Evident.GENERAL, Evident.REFLEXIVE)
        ]

        def hierarchy(relation: str, sub: Vertex | None, sup: Vertex | None) -> Iterator[Any]:
            return (
                (s, o) for s, p, o in general if p.value == relation and sub in (None, s) and sup in (None, o)
            )

        triples = [one for one in kept if isinstance(one, StatedTriple)]
        return replace(
            knowledge,
            axioms=Axioms(axiom for one in kept if isinstance(one, Statement) for axiom in self._split[one]),
            lookup=among(one for one in triples if one.quad.graph_name != EDGE_GRAPH),
            descriptions=among(triples),
            hierarchy=hierarchy,
            mappings=[one for one in kept if isinstance(one, Mapping)],
        )

    def _knowledge(self, graphs: Graphs) -> Knowledge:
        return Knowledge(
            self._axioms,
            self._lookup(graphs),
            self._lookup((*graphs, EDGE_GRAPH) if graphs == DEFAULT else graphs),
            self._backend.mappings if graphs == DEFAULT else (),
            self._executor.equality is not None,
            lambda name: self._renaming.equivalences.members(name),
            self._hierarchy if graphs == DEFAULT else lambda *_: (),
        )

    def _hierarchy(
        self, relation: str, sub: Vertex | None, sup: Vertex | None
    ) -> Iterator[tuple[NamedNode, NamedNode]]:
        if not all(isinstance(end, NamedNode | None) for end in (sub, sup)):
            return
        equal, planner = self._renaming.equivalences, self._renaming.planner
        ends: Any = sub, sup
        names = [end and equal.canonical(end).value for end in ends]
        if hierarchy := planner.rewriter.schema.hierarchies.get(relation):
            for below, above in hierarchy.pairs(*names):
                yield ends[0] or NamedNode(below), ends[1] or NamedNode(above)

    @cached_property
    def _renaming(self) -> Renaming:
        return self._executor.renaming()

    @cached_property
    def _axioms(self) -> Axioms:
        return Axioms(self._ontology.axioms)

    @cached_property
    def _split(self) -> dict[Statement, list[Axiom]]:
        found = defaultdict(list)
        for axiom in self._ontology.axioms:
            found[axiom.source].append(axiom)
        return found
