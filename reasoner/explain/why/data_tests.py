"""Whether a literal, named or promised, is in a data range."""

from pyoxigraph import Literal, Store

from reasoner.backends.sparql.conditions import passes
from reasoner.explain.why.search import Action, Answer
from reasoner.explain.why.steps import (
    Child,
    ConceptFact,
    Evident,
    ProofStep,
    Vertex,
    is_value,
)
from reasoner.logic.concepts import Data, DataRange
from reasoner.logic.expressions import ANY_LITERAL
from sparql.syntax.printer import to_text
from sparql.syntax.tree import Filter, Group, Query


def tested(test: DataRange, node: Vertex) -> Action:
    if isinstance(node, Child):
        holds = is_value(node) and Data(test) in (node.restriction.filler, ANY_LITERAL)
    else:
        holds = isinstance(node, Literal) and _passes(node, test)
    return Answer((node,), (ProofStep(ConceptFact(Data(test), node), Evident.TEST),)) if holds else None


def _passes(value: Literal, test: DataRange) -> bool:
    return bool(Store().query(to_text(Query("ASK", Group((Filter(passes(value, test)),))))))
