"""The normal form in which a backend gets a plan.

No conjunction has a `Node` atom for a variable that another of its parts binds. And all the branches of a
union bind the same variables, of those that are read outside it. So a backend may match the parts of a
conjunction in any order, and write a union as one relation with fixed columns.

>>> show(normalise(formula("[?x is any node] ∧ :A(?x) ∧ (:p(?x, ?y) ∨ :B(?y))"), [Variable("y")]))
A(?x) ∧ (p(?x, ?y) ∨ (B(?y) ∧ [?x is any node]))
"""

from collections import Counter
from collections.abc import Iterable, Set

from pyoxigraph import Variable

from reasoner.plan.formulas import Equal, Formula, Node, Or, Test, all_of, any_of, conjuncts
from reasoner.utils.graphs import reachable


def normalise(formula: Formula, wanted: Iterable[Variable]) -> Formula:
    """An equivalent formula in normal form. `wanted` are the variables that are read outside it."""
    return _binding(formula, formula.variables.intersection(wanted))


def _binding(formula: Formula, wanted: Set[Variable]) -> Formula:
    """The formula in normal form, such that every match binds the wanted variables."""
    parts = [part for part in conjuncts(formula) if not isinstance(part, Node)]
    nodes = {part.variable: part for part in conjuncts(formula) if isinstance(part, Node)}
    if any(isinstance(part, Or) for part in parts):
        uses = Counter(variable for part in parts for variable in part.variables)
        read = {variable for variable, count in uses.items() if count > 1}.union(wanted, nodes)
        parts = [
            any_of(_binding(branch, part.variables & read) for branch in part.parts)
            if isinstance(part, Or)
            else part
            for part in parts
        ]
    bound = {variable for part in parts if not isinstance(part, Test | Equal) for variable in part.variables}
    equal = [part.variables for part in parts if isinstance(part, Equal)]
    for variable in [*nodes, *sorted(wanted - bound, key=str)]:
        if bound.isdisjoint(
            reachable([variable], lambda v: (w for pair in equal if v in pair for w in pair))
        ):
            parts.append(nodes.get(variable, Node(variable)))
            bound.add(variable)
    return all_of(parts)
