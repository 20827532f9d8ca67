"""What comes out: the SPARQL or the stages, the plan for the data at hand, and the peers to ask."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from reasoner.errors import LimitExceeded, NotRewritable
from reasoner.explain.bgps import each
from reasoner.explain.document import (
    Block,
    Cell,
    Field,
    Listing,
    Remark,
    Section,
    code,
    first_of,
    listing,
)
from reasoner.explain.formulas import atom_text, rule_text
from reasoner.explain.names import Names
from reasoner.explain.trace import Traced
from reasoner.plan.formulas import Staged
from reasoner.plan.visitor import atoms
from reasoner.rewriting.causes import axioms_behind, obstacle_of
from reasoner.rewriting.unfolding import TOO_LARGE, Unfolding
from sparql.algebra.scopes import bgps_in
from sparql.syntax.tree import Query
from sparql.syntax.variables import fresh_variables

if TYPE_CHECKING:
    from reasoner.api.reasoner import Reasoner
    from reasoner.backends.peers.backend import Federated


def sparql(reasoner: Reasoner, query: Query, traced: Sequence[Traced], names: Names) -> Section:
    blocks: list[Block]
    try:
        blocks = [code("query", reasoner.rewrite(query))]
    except (NotRewritable, LimitExceeded) as error:
        staged = _stages(traced, names)
        blocks = [Remark("refusal", f"There is none: {error}"), *([staged] if staged.rows else [])]
    return Section("sparql", "SPARQL", blocks, "One query that gives the certain answers on any bare data.")


def on_data(traced: Sequence[Traced], names: Names) -> Section:
    def plan(pattern: Traced) -> list[Block]:
        return [code("plan", rule_text(pattern.plan.answers.variables, pattern.plan.answers.formula, names))]

    lead = "What `query` runs, over stored triples. It drops the names that the data never uses."
    return Section("on_this_data", "On this data", [_stages(traced, names), *each(traced, plan)], lead)


def peers(source: Federated, query: Query, names: Names) -> Section:
    from reasoner.execution.solutions import DEFAULT

    wanted = [bgp for bgp in bgps_in(query) if bgp.graph is None and query.dataset is None]
    _, snapshot = source.gather(query, wanted, DEFAULT, fresh_variables(query))

    def row(pair: tuple[str, tuple[str, ...]]) -> Sequence[Cell]:
        return " ".join(_compact(pair[0], names)), list(pair[1])

    blocks: list[Block] = [
        listing("chosen", "pattern peers", list(snapshot.traffic.chosen.items()), row),
        Field("triples_gathered", len(snapshot.store)),
        Field("requests_sent", snapshot.traffic.requests),
        listing("left_out", "note", snapshot.notes, lambda note: [note]),
    ]
    lead = (
        "The triple patterns that the plan and the mappings behind it read, and the peers that hold matches."
    )
    return Section("sources", "Sources", blocks, lead)


def _compact(pattern: str, names: Names) -> Iterator[str]:
    for word in pattern.split(" "):
        is_iri = word.startswith("<") and word.endswith(">")
        yield names.of(word[1:-1]) if is_iri else word


def _stages(traced: Sequence[Traced], names: Names) -> Listing:
    staged = {
        atom: pattern.plan.unfolding
        for pattern in traced
        for matches in pattern.plan.parts
        for atom in atoms(matches.formula)
        if isinstance(atom, Staged)
    }

    def row(pair: tuple[Staged, Unfolding]) -> Sequence[Cell]:
        obstacle = obstacle_of(*pair)
        axioms = [] if obstacle.reason == TOO_LARGE else axioms_behind(obstacle, pair[1].program)
        return atom_text(pair[0].atom, names), obstacle.reason, first_of(axioms, names.text, 6)

    return listing("stages", "computes why axioms", list(staged.items()), row, most=12)
