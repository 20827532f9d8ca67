"""A query over peers as one query, with SERVICE clauses for the endpoints."""

from __future__ import annotations

from collections.abc import Sequence

from pyoxigraph import Variable

from reasoner.backends.peers.federation import Federation
from reasoner.backends.sparql.query import distinct
from reasoner.backends.sparql.writer import PatternWriter
from reasoner.errors import NotRewritable
from reasoner.execution.equivalences import Equivalences
from reasoner.logic.concepts import DataRange
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan.formulas import Fresh, Sort
from reasoner.rewriting.rewriter import Matches, Plan
from sparql.algebra.scopes import BGPInContext, replace_bgps
from sparql.syntax.tree import Call, Element, Expression, Group, Operation, Optional, Query


class _Writer(PatternWriter):
    @staticmethod
    def passes(term: Expression, condition: DataRange | Sort) -> Expression:
        """The rewriting under mappings knows this test, which the nodes that they invent pass."""
        if condition is Sort.RESOURCE:
            return Operation("!", (Call("ISLITERAL", (term,)),))
        return PatternWriter.passes(term, condition)


def with_services(
    federation: Federation, equivalences: Equivalences, query: Query, plans: Sequence[Plan], fresh: Fresh
) -> Query:
    remaining = iter(plans)

    def pattern(bgp: BGPInContext) -> Element:
        if bgp.graph is not None or query.dataset:
            raise NotRewritable("peers have a default graph only, so leave out GRAPH and FROM")
        plan = next(remaining)
        writer = _Writer(JoinOrder(plan.unfolding.program.catalog), fresh)

        def matches(part: Matches, variables: Sequence[Variable]) -> Element:
            whole = writer.group(part.formula, part.formula.variables)
            return distinct(
                federation.rewrite(whole, variables, fresh, equivalences=equivalences), variables, bgp
            )

        answers = matches(plan.answers, bgp.exported)
        counted = plan.parts[-1]
        if bgp.distinct or counted.variables == bgp.exported:
            return answers
        return Group((answers, Optional(Group((matches(counted, counted.variables),)))))

    return replace_bgps(query, pattern)
