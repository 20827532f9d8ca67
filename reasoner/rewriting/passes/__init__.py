"""The passes from a C2RPQ to a formula over stored triples.

`unfold` comes first. The planner then drops what is redundant, and `lower` runs the rest.
"""

from collections.abc import Iterable

from pyoxigraph import Variable

from reasoner import limits
from reasoner.plan.formulas import Formula, Fresh
from reasoner.plan.normalise import normalise
from reasoner.rewriting.passes.add_facts import add_facts
from reasoner.rewriting.passes.guard_literals import guard_literals
from reasoner.rewriting.passes.match_empty_paths import match_empty_paths
from reasoner.rewriting.passes.spell_out import spell_out
from reasoner.rewriting.unfolding import Unfolding


def lower(formula: Formula, wanted: Iterable[Variable], unfolding: Unfolding, fresh: Fresh) -> Formula:
    """From a formula with unfolded concepts to one in normal form that a backend can match."""
    program = unfolding.program
    formula = bounded(spell_out(formula, fresh))
    formula = bounded(guard_literals(formula, fresh))
    formula = bounded(add_facts(formula, program.facts, fresh))
    return bounded(match_empty_paths(normalise(formula, wanted), program.unstored_nodes()))


def bounded(formula: Formula) -> Formula:
    """The formula itself, unless it is past the limit on the size of a rewriting."""
    limits.enforce(formula.size, limits.REWRITING_ATOMS, "atoms in a rewriting")
    return formula
