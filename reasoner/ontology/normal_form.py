"""Horn axioms as conjunctions, left existentials, right existentials and links (after thesis definition 4.1).

`A ⊓ ∃r.B ⊑ ∃s.C` becomes `∃r.B ⊑ #1`, `A ⊓ #1 ⊑ #2` and the right existential `#2 ⊑ ∃s.C`. Inverses stay
as they are. Right-hand sides are taken apart at once, and a left-hand side only when a query needs
its head. Queries define fresh concepts here too, which changes nothing about the other classes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property

from pyoxigraph import NamedNode

from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import (
    BOTTOM,
    TOP,
    And,
    Check,
    Concept,
    Data,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Reaches,
    Role,
    Some,
)
from reasoner.logic.edges import Tested
from reasoner.logic.vocabulary import RESERVED, TYPE
from reasoner.ontology.axioms import Axiom, ClassInclusion, RoleInclusion
from reasoner.ontology.existentials import RightExistentials
from reasoner.ontology.roles import Roles
from reasoner.ontology.rules import (
    ANYTHING,
    Conjunction,
    FreshConcept,
    HasValueRule,
    LeftExistential,
    RightExistential,
    Rule,
    primitive,
)
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import ANY_CHILD, Clash, Descent, Edge, NodeTest, Same, reverse
from reasoner.plan.literals import canonical
from reasoner.plan.primitives import Anywhere, Individual, Is, Resource, Value
from sparql.syntax import paths
from sparql.syntax.tree import Constant


class NormalForm:
    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self.roles = Roles(axiom for axiom in axioms if isinstance(axiom, RoleInclusion))
        self.fresh_concepts: dict[Hashable, FreshConcept] = {}
        self.clashes: dict[Statement, str] = {}
        """For each negative class axiom, the class of the individuals that break it."""
        self._inclusions: dict[str, list[tuple[Concept, Statement | None]]] = defaultdict(list)
        self._definitions: dict[str, Callable[[str], Iterable[Rule]]] = {}
        self._rules: dict[str, list[Rule]] = {}
        self._automata: dict[paths.Path, Automaton] = {}
        self._promises: dict[str, RightExistential | HasValueRule] = {}
        for axiom in axioms:
            if isinstance(axiom, ClassInclusion):
                self._include(axiom.sub, axiom.sup, axiom.source)
        self.existentials = self._collect_existentials()

    def rules(self, head: str) -> list[Rule]:
        """The rules that derive a class."""
        if head not in self._rules:
            rules = list(self._definitions[head](head)) if head in self._definitions else []
            for concept, source in self._inclusions.get(head, ()):
                rules += self._rules_from(concept, head, source)
            rules += [
                short
                for left in rules
                if isinstance(left, LeftExistential)
                for short in self._through_has_values(left)
            ]
            self._rules[head] = rules
        return self._rules[head]

    def fresh_concept(
        self, meaning: Hashable, define: Callable[[str], Iterable[Rule]] | None = None
    ) -> FreshConcept:
        """The one fresh concept with this meaning. `define` gives its rules, when they are needed."""
        name = self.fresh_concepts.get(meaning)
        if name is None:
            name = self.fresh_concepts[meaning] = FreshConcept(f"#{len(self.fresh_concepts) + 1}")
            name.meaning = meaning
            if define:
                self._definitions[name] = define
        return name

    def name_of(self, concept: Concept) -> str:
        """The class of the instances of a left-hand concept."""
        match concept:
            case Named(name):
                return self._individuals if concept == TOP else name
            case OneOf((member,)):
                return self.nominal(member)
            case Data(data_range):
                return self.fresh_concept(Value(data_range))
            case Reaches(path):
                return self.reaching(self.automaton(path), ANYTHING)
        is_new = concept not in self.fresh_concepts
        name = self.fresh_concept(concept, lambda head: self._rules_from(concept, head, None))
        if is_new and isinstance(concept, Some) and not self.roles.is_simple(concept.role):
            self._include_in_states(name, self.roles.automaton(concept.role), self._filler(concept.filler))
        return name

    def nominal(self, term: Constant) -> str:
        return self.fresh_concept(Is(canonical(term)))

    def intersection(self, names: Iterable[str]) -> str:
        body = _body(names)
        if len(body) < 2:
            return body[0] if body else ANYTHING
        return self.name_of(And(tuple(map(Named, sorted(body)))))

    def reaching(self, automaton: Automaton, filler: str) -> str:
        """The class of the nodes from which a path of the automaton leads into `filler`."""
        if automaton.is_nullable and not automaton.transitions:
            return filler
        return self.fresh_concept(
            (automaton, filler), lambda head: self._path_rules(automaton, filler, head, None)
        )

    def at_or_below(self, name: str) -> str:
        """The class of the nodes that are in `name`, or have an unnamed descendant that is."""
        descent = Automaton.of(paths.Repeat(ANY_CHILD, optional=True, many=True))
        return self.reaching(descent, name)

    def automaton(self, path: paths.Path) -> Automaton:
        """A query's path, over entailed edges."""
        if path not in self._automata:
            self._automata[path] = Automaton.of(self._entailed(path))
        return self._automata[path]

    def derived_properties(self) -> list[str]:
        """The properties that may have edges which are not stored, rdf:type among them."""
        promised = self.roles.above(*self.existentials.by_role, *self.existentials.has_values)
        return sorted({*self.roles.derived, *(role.name for role in promised)})

    def _entailed(self, path: paths.Path) -> paths.Path:
        match path:
            case NamedNode():
                return self.roles.automaton(Role(path.value))
            case Tested(name):
                return self.roles.automaton(Role(name))
            case paths.NegatedSet(excluded):
                others = [name for name in map(NamedNode, self.derived_properties()) if name not in excluded]
                return paths.Alternative((Edge(path), *map(self._entailed, others)))
            case paths.Inverse(inner):
                return paths.Inverse(self._entailed(inner))
            case paths.Sequence(parts) | paths.Alternative(parts):
                return type(path)(tuple(map(self._entailed, parts)))
            case paths.Repeat(inner, optional, many):
                return paths.Repeat(self._entailed(inner), optional, many)
            case Check(concept):
                return NodeTest(self.name_of(concept))
            case Clash(source):
                broken = [name for statement, name in self.clashes.items() if source in (None, statement)]
                return NodeTest(self.name_of(Or(tuple(map(Named, broken)))))
            case Same():
                return NodeTest(self.fresh_concept(Resource()))
            case Descent():
                return path
        raise TypeError(f"not a path of a query: {path}")

    def _include(self, sub: Concept, sup: Concept, source: Statement) -> None:
        match sup:
            case Named(name):
                if sup == BOTTOM:
                    name = self.clashes[source] = self.fresh_concept(source)
                if sup != TOP:
                    self._inclusions[name].append((sub, source))
            case And(parts):
                for part in parts:
                    self._include(sub, part, source)
            case Not(excluded):
                self._include(And((sub, excluded)), BOTTOM, source)
            case Only(role, filler):
                self._include(Some(~role, sub), filler, source)
            case Some():
                self._inclusions[self._promise(sup, source)].append((sub, source))
            case _:
                raise TypeError(f"not a right-hand concept: {sup}")

    def _promise(self, restriction: Some, source: Statement) -> str:
        """The class of the individuals that an axiom gives such an edge."""
        role, filler = restriction.role, restriction.filler
        # A complex filler may hold a negative axiom, whose breach has to name its own source.
        shared = isinstance(filler, Named | Data | OneOf) and filler != BOTTOM
        name = self.fresh_concept(("existential", restriction, None if shared else source))
        if name in self._promises:
            return name
        if isinstance(filler, OneOf):
            self._promises[name] = HasValueRule(name, role, canonical(filler.members[0]))
        elif shared:
            self._promises[name] = RightExistential(name, role, self._filler(filler))
        else:
            child = self.fresh_concept(("child", restriction, source))
            self._promises[name] = RightExistential(name, role, child)
            self._include(Named(child), filler, source)
        return name

    def _collect_existentials(self) -> RightExistentials:
        existentials = [
            promise for promise in self._promises.values() if isinstance(promise, RightExistential)
        ]
        has_values = [promise for promise in self._promises.values() if isinstance(promise, HasValueRule)]
        # Read as an edge, an entailed rdf:type is a link from the instance to its class.
        classes = sorted(
            {*self._inclusions, *(existential.filler for existential in existentials)} - {ANYTHING}
        )
        typing = Role(TYPE)
        has_values += [
            HasValueRule(name, typing, NamedNode(name))
            for name in classes
            if not isinstance(name, FreshConcept)
        ]
        return RightExistentials(existentials, has_values, self.roles)

    @cached_property
    def _individuals(self) -> str:
        """Those that the data's triples show to be individuals, and those that only entailed triples do."""
        stated = self.fresh_concept(Individual())
        classes = [
            name
            for name, inclusions in self._inclusions.items()
            if (name in self._promises or not isinstance(name, FreshConcept))
            and not name.startswith(RESERVED)
            if any(_holds_of_others(concept) for concept, _ in inclusions)
        ]
        has_values = [
            has_value for has_value in self._promises.values() if isinstance(has_value, HasValueRule)
        ]
        own = [Role(name) for name in self.roles.derived if not name.startswith(RESERVED)]
        roles = [role for role in own if any(sub.name.startswith(RESERVED) for sub in self.roles.below(role))]
        roles += [has_value.role for has_value in has_values if not has_value.role.name.startswith(RESERVED)]
        others: list[Concept] = [
            *map(Named, classes),
            *(Some(way, TOP) for role in roles for way in (role, ~role)),
        ]
        return self.name_of(Or((Named(stated), *dict.fromkeys(others)))) if others else stated

    def _filler(self, concept: Concept) -> str:
        return ANYTHING if concept == TOP else self.name_of(concept)

    def _rules_from(self, concept: Concept, head: str, source: Statement | None) -> Iterator[Rule]:
        match concept:
            case And(parts):
                yield Conjunction(_body(map(self.name_of, parts)), head, source)
            case Or(parts):
                for part in parts:
                    yield from self._rules_from(part, head, source)
            case OneOf(members):
                yield from (Conjunction((self.nominal(member),), head, source) for member in members)
            case Some(role, filler):
                yield from self._path_rules(self.roles.automaton(role), self._filler(filler), head, source)
            case Named() | Data() | Reaches():
                yield Conjunction(_body([self.name_of(concept)]), head, source)
            case _:
                raise TypeError(f"not a left-hand concept: {concept}")

    def _include_in_states(self, name: str, automaton: Automaton, filler: str) -> None:
        """`∃r+.A ⊑ ∃r*.A` is redundant, but shows that a class defined by `∃r.A` does not recurse."""
        for state in automaton.leaving:
            if all((state, start) in automaton.simulations for start in automaton.starts):
                self._inclusions[self.reaching(automaton.starting(state), filler)].append((Named(name), None))

    def _path_rules(
        self, automaton: Automaton, filler: str, head: str, source: Statement | None
    ) -> Iterator[Rule]:
        if automaton.is_nullable:
            yield Conjunction(_body([filler]), head, source)
        for letter, state in automaton.openings:
            rest = self.reaching(automaton.starting(state), filler) if automaton.leaving[state] else filler
            if isinstance(letter, NodeTest):
                yield Conjunction(_body([letter.name, rest]), head, source)
            else:
                yield LeftExistential(letter, rest, head, source)

    def _through_has_values(self, left: LeftExistential) -> Iterator[Conjunction]:
        """What the rule derives over the edges of hasValue rules, so that later steps can ignore those."""
        test = primitive(left.filler)
        for has_value in self.existentials.has_values_along(left.letter):
            if left.filler == ANYTHING or test == Is(has_value.target):
                yield Conjunction((has_value.name,), left.head, left.source)
            elif not isinstance(test, Is):
                target_fits = Anywhere(self.intersection([self.nominal(has_value.target), left.filler]))
                yield Conjunction((has_value.name, self.fresh_concept(target_fits)), left.head, left.source)
        for has_value in self.existentials.has_values_along(reverse(left.letter)):
            member_fits = Anywhere(self.at_or_below(self.intersection([has_value.name, left.filler])))
            yield Conjunction(
                (self.nominal(has_value.target), self.fresh_concept(member_fits)), left.head, left.source
            )


def _holds_of_others(concept: Concept) -> bool:
    """Whether it can hold of a node that has no class or property of the user's own."""
    match concept:
        case And(parts) | Or(parts):
            return (all if isinstance(concept, And) else any)(map(_holds_of_others, parts))
        case Named(name) | Some(Role(name), _):
            return concept != TOP and name.startswith(RESERVED)
    return isinstance(concept, OneOf)


def _body(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name for name in dict.fromkeys(names) if name != ANYTHING)
