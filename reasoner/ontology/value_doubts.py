"""The axioms whose meaning is not known in full, because of a literal or a datatype in them."""

from collections.abc import Iterator

from reasoner.datatypes.ranges import atoms, is_ill_typed
from reasoner.logic.concepts import DataOneOf, Datatype, Facet, Named, Not, Some
from reasoner.logic.expressions import subconcepts
from reasoner.logic.vocabulary import RESERVED
from reasoner.ontology.axioms import ClassInclusion
from reasoner.ontology.promises import value_tests


def value_doubts(axiom: ClassInclusion) -> Iterator[str]:
    """The reasons, in words. A literal is certainly in its own datatype, but may be in an unknown one too."""
    for side in (axiom.sub, axiom.sup):
        if isinstance(side, Named) or (isinstance(side, Some) and isinstance(side.filler, Named)):
            continue
        negated = [test for part in subconcepts(side) if isinstance(part, Not) for test in value_tests(part)]
        for test in value_tests(side):
            for atom, is_positive in atoms(test[1]):
                literals = atom.members if isinstance(atom, DataOneOf) else ()
                if any(map(is_ill_typed, [atom.value] if isinstance(atom, Facet) else literals)):
                    yield "a literal is ill-typed"
                elif isinstance(atom, Datatype) and not atom.name.startswith(RESERVED):
                    is_tested = side is axiom.sub or test in negated
                    if not (is_tested and is_positive):
                        yield "a datatype has no definition, so only its own literals count as its values"
