"""Random queries over all of OWL's vocabulary, each with what a counterexample to a row would be."""

import re
from typing import NamedTuple

from tests.engines.owl2 import (
    CLASSES,
    DATA_PROPERTIES,
    DATA_RANGES,
    INDIVIDUALS,
    LITERALS,
    PROPERTIES,
    Owl,
    Writer,
    combined,
    inverse,
    only,
    outside,
    some,
    write,
)

RANGES = {
    **dict.fromkeys(("?x", "?y"), INDIVIDUALS),
    **dict.fromkeys(("?c", "?d"), CLASSES),
    **dict.fromkeys(("?p", "?q"), PROPERTIES),
    **dict.fromkeys(("?u", "?w"), DATA_PROPERTIES),
    "?n": LITERALS,
}
"""The values that are tried for each variable."""
MARK = ":Mark"
"""A class of which the axioms say nothing, so that it can single out one individual."""
MADE_UP = f"_:someone|_:other|:fresh|:alias|{MARK}"


class Question(NamedTuple):
    pattern: str
    counterexamples: tuple[str, ...]
    """Axioms in functional syntax, with the pattern's variables. A row is entailed if each is impossible."""

    @property
    def variables(self):
        return [variable for variable in RANGES if variable in self.pattern]

    def counterexamples_to(self, row, index=0):
        """Those with different indexes share no made-up name, so they can stand in one ontology."""
        values = dict(zip(self.variables, row, strict=True))
        numbered = (re.sub(MADE_UP, rf"\g<0>{index}", text) for text in self.counterexamples)
        return [re.sub(r"\?\w", lambda found: values[found[0]], text) for text in numbered]


def question(pattern, *counterexamples):
    return Question(pattern, counterexamples)


def member(*concepts, who="_:someone"):
    return " ".join(write("ClassAssertion", "", concept, who).functional for concept in concepts)


def turtle(concept):
    return concept.turtle if isinstance(concept, Owl) else concept


def pair_outside(role, other):
    return member(some(role, MARK), only(other, outside(MARK)))


def value_outside(data, other):
    """A value of `data` that `other` lacks is one of a fresh subproperty, which is disjoint from `other`."""
    fresh = f"SubDataPropertyOf(:fresh {data}) DisjointDataProperties(:fresh {other})"
    return f"{fresh} {member('DataSomeValuesFrom(:fresh rdfs:Literal)')}"


class Asker(Writer):
    def question(self):
        """A name in place of a variable narrows what an axiom that was left out can touch."""
        kinds = (*(self.of_individuals, self.of_classes) * 2, self.of_properties, self.other)
        found = self.pick(kinds)()
        for variable in found.variables:
            if self.random.random() < 0.25:
                value = self.pick(RANGES[variable])
                found = question(
                    *(t.replace(variable, value) for t in (found.pattern, *found.counterexamples))
                )
        return found

    def spelled(self):
        """A class expression, at times with variables."""
        with_variables = some(self.pick(("?p", self.role())), self.pick(("?d", "?d", self.name())))
        return self.pick((self.positive(), self.positive(), self.expression(), with_variables))

    def of_individuals(self):
        concept, role, data = (
            self.spelled(),
            self.pick(("?p", *PROPERTIES)),
            self.pick(("?u", *DATA_PROPERTIES)),
        )
        name, step, filler = self.pick(("?c", self.name())), self.pick(PROPERTIES), self.name()
        value, test = (
            self.pick(("?n", "?n", *LITERALS)),
            f"DataAllValuesFrom({data} DataComplementOf(rdfs:Literal))",
        )
        unlinked = member(only(role, outside(combined("oneOf", "?y"))), who="?x")
        return self.pick(
            (
                *[question(f"?x a {name}", member(outside(name), who="?x"))] * 3,
                *[question(f"?x a {turtle(concept)}", member(outside(concept), who="?x"))] * 4,
                *[question(f"?x {role} ?y", unlinked)] * 2,
                question(f"?x {step} [ a {filler} ]", member(outside(some(step, filler)), who="?x")),
                question(
                    f"[] {step} ?x . ?x {role} []",
                    member(
                        outside(
                            combined(
                                "intersectionOf", some(inverse(step), "owl:Thing"), some(role, "owl:Thing")
                            )
                        ),
                        who="?x",
                    ),
                ),
                question(f"?x {data} {value}", f"NegativeDataPropertyAssertion({data} ?x {value})"),
                question(f"?x {data} []", member(test, who="?x")),
                question("?x owl:differentFrom ?y", "SameIndividual(?x ?y :alias)"),
                question(":a owl:sameAs :b", "DifferentIndividuals(:a :b)"),
            )
        )

    def of_classes(self):
        left, right = self.pick(
            (
                *[("?c", "?d")] * 2,
                *[("?c", self.spelled())] * 3,
                (self.spelled(), "?c"),
                ("?c", self.pick((self.name(), "owl:Thing", "owl:Nothing", "owl:Nothing"))),
                (self.pick((self.name(), "owl:Thing", "owl:Nothing")), "?c"),
                (self.positive(), self.spelled()),
            )
        )
        there, back = member(left, outside(right)), member(right, outside(left))
        predicate, *counterexamples = self.pick(
            (
                *[("rdfs:subClassOf", there)] * 3,
                ("owl:equivalentClass", there, back),
                ("owl:disjointWith", member(left, right)),
            )
        )
        return question(f"{turtle(left)} {predicate} {turtle(right)}", *counterexamples)

    def of_properties(self):
        name, values = self.pick(("?c", "?c", "?c", self.name(), "owl:Nothing")), self.pick(DATA_RANGES[:5])
        return self.pick(
            (
                question("?p rdfs:subPropertyOf ?q", pair_outside("?p", "?q")),
                question("?p owl:equivalentProperty ?q", pair_outside("?p", "?q"), pair_outside("?q", "?p")),
                question(
                    "?p owl:inverseOf ?q",
                    pair_outside("?p", inverse("?q")),
                    pair_outside(inverse("?q"), "?p"),
                ),
                question(f"?p rdfs:domain {name}", member(some("?p", "owl:Thing"), outside(name))),
                question(f"?p rdfs:range {name}", member(some("?p", outside(name)))),
                question("?u rdfs:subPropertyOf ?w", value_outside("?u", "?w")),
                question(
                    f"?u rdfs:domain {name}", member("DataSomeValuesFrom(?u rdfs:Literal)", outside(name))
                ),
                question(
                    f"?u rdfs:range {values}", member(f"DataSomeValuesFrom(?u DataComplementOf({values}))")
                ),
            )
        )

    def other(self):
        """The axioms that no rule promises to derive. An answer that lacks one must still say so."""
        unmarked, edge = only("?p", outside(MARK)), "ObjectPropertyAssertion({} _:someone _:other)".format
        characteristics = {
            "Functional": member("ObjectMinCardinality(2 ?p)"),
            "InverseFunctional": member("ObjectMinCardinality(2 ObjectInverseOf(?p))"),
            "Symmetric": pair_outside("?p", inverse("?p")),
            "Asymmetric": f"{edge('?p')} {edge('ObjectInverseOf(?p)')}",
            "Transitive": member(some("?p", some("?p", MARK)), unmarked),
            "Reflexive": member(MARK, unmarked),
            "Irreflexive": "ObjectPropertyAssertion(?p _:someone _:someone)",
        }
        union = combined("unionOf", "?d", ":A")
        unions = member("?c", outside(union)), member(union, outside("?c"))
        return self.pick(
            (
                *(question(f"?p a owl:{word}Property", axioms) for word, axioms in characteristics.items()),
                question("?u a owl:FunctionalProperty", member("DataMinCardinality(2 ?u)")),
                question("?p owl:propertyDisjointWith ?q", f"{edge('?p')} {edge('?q')}"),
                question(
                    "?p owl:propertyChainAxiom ( ?q :r )", member(some("?q", some(":r", MARK)), unmarked)
                ),
                question("?c owl:disjointUnionOf ( ?d :A )", *unions, member("?d", ":A")),
                question(
                    "[] owl:sourceIndividual ?x ; owl:assertionProperty ?p ; owl:targetIndividual ?y",
                    "ObjectPropertyAssertion(?p ?x ?y)",
                ),
            )
        )
