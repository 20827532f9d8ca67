"""The passes from a C2RPQ to a plan over stored triples, in the order in which they run."""

from reasoner.optimizer.drop_covered import drop_covered
from reasoner.rewriting.passes.add_facts import add_facts
from reasoner.rewriting.passes.drop_implied import drop_implied
from reasoner.rewriting.passes.guard_literals import guard_literals
from reasoner.rewriting.passes.match_empty_paths import match_empty_paths
from reasoner.rewriting.passes.spell_out import spell_out
from reasoner.rewriting.passes.unfold import unfold

PASSES = (unfold, drop_implied, drop_covered, spell_out, guard_literals, add_facts, match_empty_paths)

OPTIONAL = (drop_implied, drop_covered)
"""These make a plan faster, and no more right."""
