"""The reference oracle: certain answers by the chase, with none of the rewriter's code.

>>> oracle = Oracle(ontology("A ⊑ B"), store(":ada a :A . :bob a :B ."))
>>> without_ontology = knowledge(data=":ada a :A . :bob a :B .").query("SELECT ?x { ?x a :B }")
>>> print(oracle.check(query("SELECT ?x { ?x a :B }"), without_ontology))
disagrees: 1 confirmed, 1 missing, 0 unsound, 0 undecided (depth 0)
  missing: :ada

docs/checking.md says how it works and what it cannot judge.
"""

from reasoner.oracle.errors import CannotJudge
from reasoner.oracle.oracle import MAX_DEPTH, MAX_SIZE, Oracle
from reasoner.oracle.report import Answers, Report

__all__ = ["MAX_DEPTH", "MAX_SIZE", "Answers", "CannotJudge", "Oracle", "Report"]
