"""The entailed rdfs:subClassOf and rdfs:subPropertyOf, found by chasing a fresh member of each name."""

from __future__ import annotations

from collections import Counter

from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import NOTHING, SUBCLASS_OF, SUBPROPERTY_OF, THING
from reasoner.oracle.chase import Bounds, Limits, deepen
from reasoner.oracle.encoding import Encoding
from reasoner.oracle.grounder import Grounder, fact, program
from reasoner.oracle.relevance import Relevance
from reasoner.oracle.terms import Terms
from reasoner.oracle.triples import Edge


def hierarchy(
    relation: str, ontology: Ontology, relevance: Relevance, terms: Terms, limits: Limits
) -> Bounds[Edge]:
    """The triples of `relation`, which is rdfs:subClassOf or rdfs:subPropertyOf."""
    names = ontology.classes - {THING, NOTHING} if relation == SUBCLASS_OF else ontology.properties
    module = relevance.module(names)
    encoding = Encoding(terms)
    for axiom in module.axioms:
        encoding.axiom(axiom)
    probe = "probe_property" if relation == SUBPROPERTY_OF else "probe_class"
    probes = "\n".join(fact(probe, terms.iri(name)) for name in names)
    predicate = terms.iri(relation)
    texts = program("hierarchy.lp"), encoding.text(()), terms.facts(), probes

    def ask(grounder: Grounder) -> Counter[Edge]:
        grounder.ground("hierarchy")
        return Counter((int(sub), predicate, int(sup)) for sub, sup in grounder.rows("below", 2))

    return deepen(texts, ask, limits)
