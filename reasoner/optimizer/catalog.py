"""The catalog: what the optimizer may ask about the data."""

from collections.abc import Sequence

from pyoxigraph import Variable

from reasoner.plan.formulas import Formula
from reasoner.plan.letters import Edge
from reasoner.plan.subquery import Subquery
from reasoner.rewriting.signature import Signature
from sparql.syntax.tree import Term

BOUND = Variable("bound")
"""In `Catalog.matches`, an end that will have a value which is not known yet."""

GUESSED_TRIPLES = 1_000_000.0


class Catalog(Signature):
    """The data's signature, its sizes, and its inclusion dependencies.

    This class knows nothing and guesses the sizes. A backend's subclass looks at real data.
    """

    is_unchanging = False
    """Whether what a scan finds stays true, so that it is worth making one."""

    def __init__(
        self, *, has_ontology: bool = False, has_edge_properties: bool = False, has_expressions: bool = True
    ) -> None:
        self.has_expressions = has_expressions
        self.has_ontology = has_ontology
        self.has_edge_properties = has_edge_properties

    def always_typed(self, edge: Edge, classes: frozenset[str], may_scan: bool) -> bool:
        """Whether every node that has such an edge is known to be stated in one of the classes."""
        return False

    def is_contained(self, subquery: Subquery, other: Formula) -> bool:
        """Whether every row of the subquery is known to satisfy the other formula."""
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


ANY_DATA = Catalog()
ANY_PROPERTY_GRAPH = Catalog(has_edge_properties=True)
