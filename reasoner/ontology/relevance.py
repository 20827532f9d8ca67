"""Which of the axioms that were left out could add an answer to a query.

One could if it derives a class or property that the query depends on through the Horn axioms. Dependencies
through another left-out axiom need no following: that one is relevant, so the answer is inexact already.
"""

from collections.abc import Iterable, Iterator, Set
from functools import cached_property

from pyoxigraph import NamedNode

from reasoner.logic.vocabulary import TYPE
from reasoner.ontology.axioms import LeftOut
from reasoner.ontology.dependencies import EVERYTHING, Dependencies, names_in
from reasoner.ontology.horn import HornOntology
from reasoner.ontology.schema import PREDICATES
from reasoner.ontology.value_cases import BY_CASES
from sparql.syntax.tree import TriplePattern


def names_read_by(triple: TriplePattern) -> Iterator[str]:
    if triple.predicate == NamedNode(TYPE) and isinstance(triple.object, NamedNode):
        return iter([triple.object.value])
    return (EVERYTHING if name == TYPE or name in PREDICATES else name for name in names_in(triple.predicate))


class Relevance:
    def __init__(self, ontology: HornOntology) -> None:
        self._ontology = ontology

    def feeding(self, names: Iterable[str]) -> Set[str]:
        """The names, and all those from whose facts the axioms derive theirs."""
        return self._dependencies.feeding(names)

    def is_derived(self, name: str) -> bool:
        return bool(self._ontology.axioms) if name == EVERYTHING else self._dependencies.is_derived(name)

    def left_out_for(self, names: Iterable[str]) -> list[LeftOut]:
        if not self._ontology.left_out:
            return []
        feeding = self.feeding(names)
        found = [
            lost
            for lost in self._ontology.left_out
            if lost.derives is None or (lost.derives and (EVERYTHING in feeding or feeding & lost.derives))
        ]
        # Cases about a value matter only if the tests that make them are among those that feed the names.
        has_cases = any(lost.reason == BY_CASES for lost in found)
        undecided = self._ontology.value_cases.undecided(feeding) if has_cases else {}
        return [lost for lost in found if lost.reason != BY_CASES or lost.source in undecided]

    @cached_property
    def _dependencies(self) -> Dependencies:
        return Dependencies(self._ontology.axioms)
