"""The query that the workbench opens with: one whose answers reasoning is likely to change."""

from collections import Counter

from pyoxigraph import NamedNode

from reasoner.api.reasoner import Reasoner
from reasoner.logic.concepts import Named
from reasoner.logic.vocabulary import OWL, TYPE
from reasoner.ontology.axioms import ClassInclusion, RoleInclusion
from sparql.syntax.printer import term_text

_LIMIT = "LIMIT 100"


def first_query(reasoner: Reasoner) -> str:
    """About the class that most axioms and mappings derive, or else such a property."""
    axioms = reasoner.ontology.axioms
    classes = [a.sup.name for a in axioms if isinstance(a, ClassInclusion) and isinstance(a.sup, Named)]
    properties = [axiom.sup.name for axiom in axioms if isinstance(axiom, RoleInclusion)]
    for triple in (t for mapping in reasoner.backend.mappings for t in mapping.head):
        if triple.predicate == NamedNode(TYPE):
            classes += [triple.object.value] if isinstance(triple.object, NamedNode) else []
        elif isinstance(triple.predicate, NamedNode):
            properties.append(triple.predicate.value)
    for names, form in (
        (classes, "?thing WHERE {{\n  ?thing a {}"),
        (properties, "* WHERE {{\n  ?from {} ?to"),
    ):
        for name, _ in Counter(name for name in names if not name.startswith(OWL)).most_common(1):
            text = term_text(NamedNode(name), reasoner.prefixes)
            return f"{_declaration(text, reasoner)}SELECT {form.format(text)}\n}}\n{_LIMIT}\n"
    return f"SELECT * WHERE {{\n  ?subject ?predicate ?object\n}}\n{_LIMIT}\n"


def _declaration(name: str, reasoner: Reasoner) -> str:
    prefix = name.partition(":")[0]
    return f"PREFIX {prefix}: <{reasoner.prefixes[prefix]}>\n\n" if prefix in reasoner.prefixes else ""
