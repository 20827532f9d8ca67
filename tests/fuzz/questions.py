"""Random questions about the ontology: axioms as triples, and class expressions in a pattern."""

from tests.fuzz.ontologies import combined, outside
from tests.fuzz.queries import Walker
from tests.oracle.support import only, restriction, some, value

BETWEEN_CLASSES = ("rdfs:subClassOf",) * 3 + ("owl:equivalentClass", "owl:disjointWith")
BETWEEN_PROPERTIES = ("rdfs:subPropertyOf", "owl:equivalentProperty", "owl:inverseOf")


class Asker(Walker):
    def query(self):
        atoms = self.with_expression() if "expressions" in self.features else self.axiom()
        if not any("?x" in atom for atom in atoms) or self.chance(0.05):
            return atoms, "ASK { @ }"
        shown = " ".join(["?x", *(variable for variable in self.variables[1:] if self.chance(0.7))])
        return atoms, f"SELECT {'DISTINCT ' * self.chance(0.7)}{shown} {{ @ }}"

    def class_end(self, variable):
        if self.chance(0.15):
            return self.random.choice(("owl:Thing", "owl:Nothing"))
        return variable if self.chance(0.7) else self.world.name()

    def property_end(self, variable):
        return variable if self.chance(0.7) else self.world.role(0)

    def axiom(self):
        """One triple, alone, under a path operator, or joined with the data."""
        other = "?x" if self.chance(0.05) else self.fresh()
        of_classes = (BETWEEN_CLASSES, self.class_end, self.class_end, "?i a ?x")
        predicates, left, right, join = self.random.choice(
            (
                of_classes,
                of_classes,
                (BETWEEN_PROPERTIES, self.property_end, self.property_end, "?i ?x ?j"),
                (("rdfs:domain", "rdfs:range"), self.property_end, self.class_end, "?i ?x ?j"),
            )
        )
        path, start, end = self.random.choice(predicates), left("?x"), right(other)
        if self.chance(0.2):
            path = self.random.choice((f"{path}+", f"({path}|{self.random.choice(predicates)})"))
        atom = f"{end} ^{path} {start}" if self.chance(0.1) else f"{start} {path} {end}"
        return [atom, *[join] * self.chance(0.2)]

    def expression(self, depth=2, variables=0.2):
        """Mostly positive, and mostly along the restrictions that the ontology has."""
        promise = self.random.choice(self.world.promises)
        role = self.widened(promise.role) if self.chance(0.7) else self.world.role()
        if self.chance(variables) and len(self.variables) < 3:
            role = self.fresh()
        if depth > 1 and self.chance(0.3):
            filler = self.expression(depth - 1, variables)
        elif self.chance(variables) and len(self.variables) < 3:
            filler = self.fresh()
        else:
            filler = self.random.choice((promise.filler or "owl:Thing", self.world.name()))
        step = some(role, filler)
        options = (
            *[step] * 8,
            *[combined(operator, self.world.name(), step) for operator in ("intersectionOf", "unionOf")] * 2,
            *(only(role, filler), outside(step)),
            value(role, self.world.individual()),
            restriction(role, "minCardinality", 1),
        )
        return self.random.choice(options)

    def with_expression(self):
        predicate, pick = self.random.choice(BETWEEN_CLASSES), self.random.random()
        if pick < 0.15:
            words = self.random.choice(("owl:onProperty", "owl:someValuesFrom", "owl:intersectionOf"))
            use = self.random.choice(("a", "rdfs:subClassOf", predicate))
            return [f"?x {use} {(own := self.fresh())}", f"{own} {words} {self.fresh()}"]
        if pick < 0.35:
            return [f"?x a {self.expression()}"]
        if pick < 0.45:
            return [f"?x {self.random.choice(self.world.promises).role} [ a {self.expression()} ]"]
        if pick < 0.85:
            return [f"{self.class_end('?x')} {predicate} {self.expression()}"]
        return [f"{self.expression()} {predicate} {self.class_end('?x')}"]
