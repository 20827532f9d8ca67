"""The module: the rules that a query's classes and paths reach, each with the user's axiom behind it."""

from collections.abc import Iterator, Sequence

from reasoner.explain.formulas import classes_in
from reasoner.logic.axioms import Statement
from reasoner.logic.concepts import Role
from reasoner.ontology.axioms import Axiom, RoleInclusion
from reasoner.ontology.rules import AnyRule, Conjunction, LeftExistential, Rule, primitive
from reasoner.optimizer.planner import Plan
from reasoner.plan.formulas import PathAtom, Triple
from reasoner.plan.letters import Step
from reasoner.plan.primitives import Anywhere
from reasoner.plan.visitor import atoms
from reasoner.rewriting.program import body
from reasoner.rewriting.rewriter import Rewriter
from reasoner.utils.graphs import bits, reachable


class Module:
    def __init__(self, rewriter: Rewriter, plans: Sequence[Plan]) -> None:
        self._form = form = rewriter.form
        self._saturation = rewriter.saturation
        self._origins: dict[str, Statement | None] = {}
        formulas = [formula for p in plans for formula in (p.atoms, *(m.c2rpq for m in p.parts))]
        self.goals = list(dict.fromkeys(name for formula in formulas for name in classes_in(formula)))
        self._origins |= dict.fromkeys(self.goals)
        self.classes = list(reachable(self.goals, self._needs))
        self.rules = list(self._rules())
        """Each rule with the axiom that it comes from, or None if the query defines it."""
        found = [atom for formula in formulas for atom in atoms(formula)]
        letters = [move[1] for a in found if isinstance(a, PathAtom) for move in a.automaton.transitions]
        letters += [rule.letter for rule, _ in self.rules if isinstance(rule, LeftExistential)]
        roles = [letter.role for letter in letters if isinstance(letter, Step)]
        if any(isinstance(atom, Triple) for atom in found):
            roles += map(Role, form.derived_properties())
        self.properties = {sub.name for role in dict.fromkeys(roles) for sub in form.roles.below(role)}
        axioms = rewriter.ontology.axioms
        self.role_axioms = [
            a for a in axioms if isinstance(a, RoleInclusion) and a.sup.name in self.properties
        ]
        statements = {source for _, source in self.rules} | {axiom.source for axiom in self.role_axioms}
        self.axioms: list[Axiom] = [axiom for axiom in axioms if axiom.source in statements]

    def derived(self) -> list[tuple[Conjunction, LeftExistential]]:
        """The rules that saturation added, each with the left existential that it comes from."""
        rules = self._saturation.rules
        used = reachable(self.goals, lambda name: [member for rule in rules(name) for member in body(rule)])
        found = (rule for name in used for rule in rules(name) if isinstance(rule, Conjunction))
        return [(rule, rule.source) for rule in found if isinstance(rule.source, LeftExistential)]

    def _needs(self, name: str) -> Iterator[str]:
        if isinstance(test := primitive(name), Anywhere):
            yield test.name
        existentials = self._form.existentials
        for rule in self._form.rules(name):
            for member in body(rule):
                self._origins.setdefault(member, self._source(rule))
                yield member
            if isinstance(rule, LeftExistential) and (down := existentials.down(rule.letter)):
                fitting = down & self._saturation.possible_children(rule.filler)
                yield from (existentials.listed[index].name for index in bits(fitting))

    def _source(self, rule: Rule) -> Statement | None:
        return rule.source if isinstance(rule.source, Statement) else self._origins.get(rule.head)

    def _rules(self) -> Iterator[tuple[AnyRule, Statement | None]]:
        for name in self.classes:
            rules = [(rule, self._source(rule)) for rule in self._form.rules(name)]
            yield from rules
            if name in self._form.existential_rules:
                yield self._form.existential_rules[name], rules[0][1] if rules else None
