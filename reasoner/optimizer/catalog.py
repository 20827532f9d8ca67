"""What the rewriter may assume of the data, and of the engine that holds it."""

from collections.abc import Sequence

from pyoxigraph import Variable

from reasoner.plan.formulas import Formula, Fresh
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Path
from sparql.syntax.tree import Term

BOUND = Variable("bound")
"""In `Catalog.matches`, an end that will have a value which is not known yet."""

GUESSED_TRIPLES = 1_000_000.0


class Catalog:
    """Data of which nothing is known, on a standard engine. Subclasses look at real data."""

    is_known = False
    """Whether the sizes are more than guesses."""
    is_unchanging = False

    def has_instances(self, name: str) -> bool:
        return True

    def has_edges(self, predicate: str) -> bool:
        return True

    def has_literals(self, predicate: str) -> bool:
        """Whether the property has a literal value. It is asked only of object properties under a star."""
        return False

    def follows(self, path: Path) -> bool:
        """Whether the engine evaluates the path, and gets it right."""
        return True

    def always_typed(self, edge: Edge, classes: frozenset[str], may_scan: bool) -> bool:
        """Whether every node that has such an edge is known to be stated in one of the classes."""
        return False

    def all_pass(self, members: Formula, test: Formula, variables: Sequence[Variable], fresh: Fresh) -> bool:
        """Whether all values that the first formula gives the variables are known to satisfy the second."""
        return False

    def counted(self, atom: Formula) -> float | None:
        """The number of matches of the atom, if it was counted as a whole."""
        return None

    def instances(self, classes: Sequence[str], most: int) -> float:
        """About how many stated instances they have. Counting may stop at `most`, here and in `matches`."""
        return len(classes) * GUESSED_TRIPLES / 100

    def matches(self, subject: Term | None, predicate: str | None, value: Term | None, most: int) -> float:
        """About how many triples fit. None is a free position."""
        if subject is not None:
            return 0.1 if value is not None else 2.0 if predicate else 10.0
        if value is not None:
            return 10.0 if predicate else 20.0
        return GUESSED_TRIPLES / 20 if predicate else GUESSED_TRIPLES
