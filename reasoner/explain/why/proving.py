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
from reasoner.explain.why.class_expressions import ExpressionProver
from reasoner.explain.why.entailments import entailed_pairs, proved
from reasoner.explain.why.matches import Match
from reasoner.explain.why.prover import Knowledge, Prover
from reasoner.explain.why.search import Action, Search
from reasoner.explain.why.stated import among, stated_in
from reasoner.explain.why.steps import (
    Evident,
    ProofStep,
    StatedTriple,
    TripleFact,
    Vertex,
    every_step,
    reasons,
)
from reasoner.logic.axioms import Statement
from reasoner.logic.edges import EDGE_GRAPH
from reasoner.logic.mappings import Mapping
from reasoner.ontology.axioms import Axiom
from reasoner.readers.class_patterns import ClassPattern
from sparql.syntax.tree import Constant

TRIMMING_MOVES = 150_000
"""Trimming proves a pattern again for each thing that it rests on, so a very large proof is left as found."""
_OF_AXIOMS = (Evident.GENERAL, Evident.REFLEXIVE, Evident.ENTAILED)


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
        self._justify(steps)
        return steps

    def _prove(
        self, matches: Sequence[Match], knowledge: Knowledge, search: Search
    ) -> list[ProofStep] | None:
        steps: list[ProofStep] = []
        for match in matches:
            if (found := search.first(self._pattern(match, knowledge))) is None:
                return None
            steps += found.steps
        return steps

    def _pattern(self, match: Match, knowledge: Knowledge) -> Action:
        # An endpoint gives a blank node another label in each reply.
        is_remote = not self._backend.capabilities.is_local
        blank = [
            name
            for name, cell in match.binding.items()
            if is_remote and isinstance(cell, BlankNode) and not self.occurs(cell)
        ]
        binding = {name: cell for name, cell in match.binding.items() if name not in blank}
        if isinstance(match.pattern, ClassPattern):
            own = self._executor.planner.rewriter.expressions
            return ExpressionProver(knowledge, match.pattern, binding, own).whole(blank)
        return Prover(knowledge).pattern(match.pattern, binding, blank)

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
        axioms: list[Any] = [step.fact for step in every_step(steps) if step.reason in _OF_AXIOMS]

        def entailed(predicate: str, s: Vertex | None, o: Vertex | None) -> Iterator[Any]:
            return (
                (a, b) for a, p, b in axioms if p.value == predicate and s in (None, a) and o in (None, b)
            )

        triples = [one for one in kept if isinstance(one, StatedTriple)]
        return replace(
            knowledge,
            axioms=Axioms(axiom for one in kept if isinstance(one, Statement) for axiom in self._split[one]),
            lookup=among(one for one in triples if one.quad.graph_name != EDGE_GRAPH),
            descriptions=among(triples),
            entailed=entailed,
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
            self._entailed,
            self._is_positive,
            on_default_graph=graphs == DEFAULT,
        )

    def _entailed(
        self, predicate: str, s: Vertex | None, o: Vertex | None
    ) -> Iterator[tuple[Vertex, Vertex]]:
        pairs = entailed_pairs(self._renaming.planner.rewriter, predicate, *map(self._canonical, (s, o)))
        return ((s or first, o or second) for first, second in pairs)

    def _is_positive(self, triple: TripleFact) -> bool:
        s, p, o = map(self._canonical, triple)
        hierarchy = self._renaming.planner.rewriter.schema.hierarchies.get(p.value)
        is_named = isinstance(s, NamedNode) and isinstance(o, NamedNode)
        return hierarchy is not None and is_named and any(hierarchy.pairs(s.value, o.value))

    def _justify(self, steps: Sequence[ProofStep]) -> None:
        """Give its proof to each axiom that the search took on trust."""
        for step in [step for step in every_step(steps) if step.reason is Evident.ENTAILED]:
            triple = TripleFact(*map(self._canonical, step.fact))  # type: ignore[arg-type]
            proof = proved(self._renaming.planner.rewriter, triple)
            step.reason, step.premises = proof.reason, proof.premises

    def _canonical(self, node: Vertex | None) -> Any:
        return self._renaming.equivalences.canonical(node) if isinstance(node, NamedNode) else node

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
