"""An ontology as the rewriter needs it, with all that earlier queries have derived from it."""

from functools import cached_property, lru_cache

from reasoner.logic.vocabulary import SUBCLASS_OF, SUBPROPERTY_OF
from reasoner.ontology.hierarchy import ClassHierarchy, Hierarchy, PropertyHierarchy
from reasoner.ontology.horn import HornOntology
from reasoner.ontology.normal_form import NormalForm
from reasoner.ontology.saturation import Saturation
from reasoner.ontology.tbox import TBox
from reasoner.plan.subquery import Capabilities
from reasoner.rewriting.facts import Facts
from reasoner.rewriting.loops import Loops
from reasoner.rewriting.minimisation import Minimiser
from reasoner.rewriting.program import Program
from reasoner.rewriting.signature import Signature
from reasoner.rewriting.unfolding import Unfolding

KEPT_UNFOLDINGS = 8


class Rewriter:
    def __init__(self, ontology: HornOntology) -> None:
        self.ontology = ontology
        self.form = NormalForm(ontology.axioms)
        self.saturation = Saturation(self.form)
        self.loops = Loops(self.saturation)
        self.minimiser = Minimiser(self.saturation)
        self.unfolding = lru_cache(KEPT_UNFOLDINGS)(self._unfolding)

    @cached_property
    def tbox(self) -> TBox:
        return TBox.of(self.ontology, self.saturation)

    @cached_property
    def hierarchies(self) -> dict[str, Hierarchy]:
        """The entailed pairs of rdfs:subClassOf and rdfs:subPropertyOf."""
        found = {
            SUBCLASS_OF: ClassHierarchy(self.ontology.classes, self.saturation),
            SUBPROPERTY_OF: PropertyHierarchy(self.ontology.properties, self.form.roles),
        }
        return {predicate: hierarchy for predicate, hierarchy in found.items() if hierarchy.names}

    def _unfolding(
        self, signature: Signature, capabilities: Capabilities, on_default_graph: bool
    ) -> Unfolding:
        """Only the default graph has the ontology's own triples."""
        unstored = () if signature.has_ontology else self.ontology.triples
        facts = Facts(unstored, self.hierarchies) if on_default_graph else Facts()
        return Unfolding(Program(self.saturation, signature, facts), capabilities)
