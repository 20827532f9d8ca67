"""Each step from a query to its rewriting, for a person to read.

>>> print(explain(reasoner, reasoner.parse("q(x) ← A(x)"), unfold=5))
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from reasoner.explain.document import Explanation

if TYPE_CHECKING:
    from reasoner.api.reasoner import Reasoner
    from sparql.syntax.tree import Query

__all__ = ["Explanation", "explain"]


def explain(reasoner: Reasoner, query: Query, *, unfold: int = 0) -> Explanation:
    """`unfold` asks for that many conjunctive queries of the thesis's algorithm 2."""
    from reasoner.explain.steps import steps

    with reasoner.working():
        return Explanation("How the query is rewritten", tuple(steps(reasoner, query, unfold)))
