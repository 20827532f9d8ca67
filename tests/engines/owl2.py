"""Random OWL 2 axioms of every kind, each written twice: in functional syntax and in Turtle."""

from typing import NamedTuple

CLASSES = (":A", ":B", ":C", ":D")
PROPERTIES = (":r", ":s", ":t")
DATA_PROPERTIES = (":v", ":w")
INDIVIDUALS = (":a", ":b", ":c")
LITERALS = ('"1"^^xsd:integer', '"5"^^xsd:integer', '"ab"^^xsd:string')
CHARACTERISTICS = (
    "Functional",
    "InverseFunctional",
    "Symmetric",
    "Asymmetric",
    "Transitive",
    "Reflexive",
    "Irreflexive",
)


class Owl(NamedTuple):
    functional: str
    turtle: str


def write(functional, turtle, *parts):
    """`functional` is the name of a constructor, and `turtle` has a place for each part."""
    parts = [part if isinstance(part, Owl) else Owl(str(part), str(part)) for part in parts]
    return Owl(
        f"{functional}({' '.join(part.functional for part in parts)})",
        turtle.format(*(part.turtle for part in parts)),
    )


def restriction(functional, word, role, filler):
    return write(functional, f"[ a owl:Restriction ; owl:onProperty {{}} ; owl:{word} {{}} ]", role, filler)


def some(role, filler):
    return restriction("ObjectSomeValuesFrom", "someValuesFrom", role, filler)


def only(role, filler):
    return restriction("ObjectAllValuesFrom", "allValuesFrom", role, filler)


def combined(word, *parts):
    places = " ".join(["{}"] * len(parts))
    return write(f"Object{word[0].upper()}{word[1:]}", f"[ a owl:Class ; owl:{word} ( {places} ) ]", *parts)


def outside(concept):
    return write("ObjectComplementOf", "[ a owl:Class ; owl:complementOf {} ]", concept)


def inverse(role):
    return write("ObjectInverseOf", "[ owl:inverseOf {} ]", role)


def subclass(sub, sup):
    return write("SubClassOf", "{} rdfs:subClassOf {}", sub, sup)


def bounded(facet, limit):
    return Owl(
        f'DatatypeRestriction(xsd:integer xsd:{facet} "{limit}"^^xsd:integer)',
        "[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; "
        f"owl:withRestrictions ( [ xsd:{facet} {limit} ] ) ]",
    )


DECLARATIONS = [
    Owl(f"Declaration({functional}({name}))", f"{name} a owl:{word}")
    for functional, word, names in (
        ("Class", "Class", CLASSES),
        ("ObjectProperty", "ObjectProperty", PROPERTIES),
        ("DataProperty", "DatatypeProperty", DATA_PROPERTIES),
        ("NamedIndividual", "NamedIndividual", INDIVIDUALS),
    )
    for name in names
]
DATA_RANGES = (
    *("xsd:integer", "xsd:decimal", "xsd:string", "xsd:positiveInteger", "rdfs:Literal"),
    *(bounded("minInclusive", 2), bounded("minInclusive", 5), bounded("maxInclusive", 1)),
    write("DataComplementOf", "[ a rdfs:Datatype ; owl:datatypeComplementOf {} ]", "xsd:integer"),
    write("DataOneOf", "[ a rdfs:Datatype ; owl:oneOf ( {} {} ) ]", *LITERALS[:2]),
    write(
        "DataUnionOf", "[ a rdfs:Datatype ; owl:unionOf ( {} {} ) ]", "xsd:string", bounded("minExclusive", 1)
    ),
)


class Writer:
    def __init__(self, random):
        self.random = random

    def pick(self, options):
        """The first names of each kind come up most, so that axioms often meet."""
        is_skewed = options in (CLASSES, PROPERTIES, DATA_PROPERTIES)
        return self.random.choices(options, (6, 3, 1, 1)[: len(options)] if is_skewed else None)[0]

    def name(self):
        return self.pick(CLASSES) if self.random.random() < 0.96 else self.pick(("owl:Thing", "owl:Nothing"))

    def role(self):
        return self.pick(PROPERTIES) if self.random.random() < 0.8 else inverse(self.pick(PROPERTIES))

    def positive(self, depth=1):
        """An expression of EL, with inverses."""
        filler = self.positive(depth - 1) if depth and self.random.random() < 0.3 else self.name()
        step = some(self.role(), self.pick((filler, filler, filler, "owl:Thing")))
        return self.pick(
            (step, step, step, combined("intersectionOf", self.name(), self.pick((step, filler))))
        )

    def expression(self, depth=1):
        """Any class expression."""
        first, second = (self.concept(depth - 1) if depth else self.name() for _ in range(2))
        role, count = self.role(), self.pick((0, 1, 1, 2))
        bound, word = self.pick((("Min", "minQ"), ("Max", "maxQ"), ("Exact", "q")))
        counted = f"[ a owl:Restriction ; owl:{word}ualifiedCardinality {{}} ; owl:onProperty {{}} ; owl:on"
        data, values = self.pick(DATA_PROPERTIES), self.pick(DATA_RANGES)
        return self.pick(
            (
                *[combined(word, first, second) for word in ("unionOf", "unionOf", "intersectionOf")],
                *(outside(first), some(role, first), only(role, first)) * 2,
                combined("oneOf", *self.random.sample(INDIVIDUALS, self.pick((1, 2)))),
                restriction("ObjectHasValue", "hasValue", role, self.pick(INDIVIDUALS)),
                write("ObjectHasSelf", "[ a owl:Restriction ; owl:onProperty {} ; owl:hasSelf true ]", role),
                write(f"Object{bound}Cardinality", counted + "Class {} ]", count, role, first),
                write(f"Object{bound}Cardinality", counted + "Class {} ]", count, role, "owl:Thing"),
                write(f"Data{bound}Cardinality", counted + "DataRange {} ]", count, data, values),
                *[restriction("DataSomeValuesFrom", "someValuesFrom", data, values)] * 2,
                restriction("DataAllValuesFrom", "allValuesFrom", data, values),
                restriction("DataHasValue", "hasValue", data, self.pick(LITERALS)),
            )
        )

    def concept(self, depth=1):
        return self.name() if self.random.random() < 0.55 else self.expression(depth)

    def horn_axiom(self):
        first, second = self.random.sample(CLASSES, 2)
        one, other = self.random.sample(PROPERTIES, 2)
        return self.pick(
            (
                *(subclass(first, second), subclass(first, self.positive())) * 3,
                *[subclass(self.positive(), first)] * 2,
                subclass(first, only(self.role(), second)),
                write("EquivalentClasses", "{} owl:equivalentClass {}", first, self.positive()),
                *[write("DisjointClasses", "{} owl:disjointWith {}", first, second)] * 2,
                write("SubObjectPropertyOf", "{} rdfs:subPropertyOf {}", one, self.role()),
                write("InverseObjectProperties", "{} owl:inverseOf {}", one, other),
                write("ObjectPropertyDomain", "{} rdfs:domain {}", one, first),
                write("ObjectPropertyRange", "{} rdfs:range {}", one, first),
            )
        )

    def axiom(self):
        """Any axiom."""
        return self.pick(
            (*[self.class_axiom] * 3, self.property_axiom, self.property_axiom, self.other_axiom)
        )()

    def class_axiom(self):
        names = self.random.sample(CLASSES, 3)
        return self.pick(
            (
                *[subclass(self.name(), self.expression())] * 4,
                *(subclass(self.expression(), self.name()), subclass(self.concept(), self.concept())) * 2,
                *[write("EquivalentClasses", "{} owl:equivalentClass {}", names[0], self.expression())] * 2,
                write("DisjointClasses", "{} owl:disjointWith {}", names[0], self.expression()),
                write("DisjointClasses", "[] a owl:AllDisjointClasses ; owl:members ( {} {} {} )", *names),
                write("DisjointUnion", "{} owl:disjointUnionOf ( {} {} )", *names),
            )
        )

    def property_axiom(self):
        one, other = self.random.sample(PROPERTIES, 2)
        data, other_data = self.random.sample(DATA_PROPERTIES, 2)
        first, second = self.role(), self.role()
        chain = write("ObjectPropertyChain", "( {} {} )", first, second)
        return self.pick(
            (
                *(
                    write(f"{word}ObjectProperty", f"{{}} a owl:{word}Property", one)
                    for word in CHARACTERISTICS
                ),
                *[write("SubObjectPropertyOf", "{1} owl:propertyChainAxiom {0}", chain, one)] * 2,
                write("EquivalentObjectProperties", "{} owl:equivalentProperty {}", one, other),
                write("DisjointObjectProperties", "{} owl:propertyDisjointWith {}", one, other),
                write("ObjectPropertyDomain", "{} rdfs:domain {}", one, self.expression()),
                write("ObjectPropertyRange", "{} rdfs:range {}", one, self.expression()),
                write("SubDataPropertyOf", "{} rdfs:subPropertyOf {}", data, other_data),
                write("DisjointDataProperties", "{} owl:propertyDisjointWith {}", data, other_data),
                write("FunctionalDataProperty", "{} a owl:FunctionalProperty", data),
                write("DataPropertyDomain", "{} rdfs:domain {}", data, self.name()),
                *[write("DataPropertyRange", "{} rdfs:range {}", data, self.pick(DATA_RANGES))] * 2,
            )
        )

    def other_axiom(self):
        """A key, or an assertion that is more than a fact."""
        first, second = self.random.sample(INDIVIDUALS, 2)
        owner, role, data = self.pick(CLASSES), self.pick(PROPERTIES), self.pick(DATA_PROPERTIES)
        denial = "[] a owl:NegativePropertyAssertion ; owl:assertionProperty {} ; owl:sourceIndividual {} ; "
        return self.pick(
            (
                Owl(f"HasKey({owner} ({role}) ())", f"{owner} owl:hasKey ( {role} )"),
                Owl(f"HasKey({owner} () ({data}))", f"{owner} owl:hasKey ( {data} )"),
                *[write("ClassAssertion", "{1} a {0}", self.expression(), first)] * 3,
                write("SameIndividual", "{} owl:sameAs {}", first, second),
                write("DifferentIndividuals", "{} owl:differentFrom {}", first, second),
                write(
                    "DifferentIndividuals", "[] a owl:AllDifferent ; owl:members ( {} {} {} )", *INDIVIDUALS
                ),
                write(
                    "NegativeObjectPropertyAssertion", denial + "owl:targetIndividual {}", role, first, second
                ),
                write(
                    "NegativeDataPropertyAssertion", denial + "owl:targetValue {}", data, first, LITERALS[0]
                ),
            )
        )

    def fact(self):
        subject, end, data = self.pick(INDIVIDUALS), self.pick(INDIVIDUALS), self.pick(DATA_PROPERTIES)
        return self.pick(
            (
                *[write("ClassAssertion", "{1} a {0}", self.pick(CLASSES), subject)] * 2,
                *[write("ObjectPropertyAssertion", "{1} {0} {2}", self.pick(PROPERTIES), subject, end)] * 2,
                write("DataPropertyAssertion", "{1} {0} {2}", data, subject, self.pick(LITERALS)),
            )
        )
