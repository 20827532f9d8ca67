"""The first conjunctive queries of algorithm 2, next to the finite query that stands for them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice

from pyoxigraph import NamedNode, Variable

from reasoner.explain.bgps import each
from reasoner.explain.document import Block, Field, Listing, Remark, Section, code, listing, shortened
from reasoner.explain.formulas import rule_text
from reasoner.explain.names import Names
from reasoner.explain.resolution import Argument, ConjunctiveQuery, QueryAtom, Resolution
from reasoner.logic.vocabulary import SUBCLASS_OF, SUBPROPERTY_OF, THING, TYPE
from reasoner.ontology.profile import HARMLESS, Profile
from reasoner.optimizer.planner import Plan
from sparql.syntax.paths import Inverse, Path
from sparql.syntax.paths import Sequence as Steps
from sparql.syntax.tree import Term


class _NotConjunctive(Exception):
    pass


def algorithm_2(plans: Sequence[Plan], profile: Profile, most: int, names: Names) -> Section:
    blocks: list[Block] = []
    if excess := profile.excess(HARMLESS):
        remark = (
            f"This query needs axioms outside the algorithm's language, which has no {', no '.join(excess)}."
        )
        outside = listing(
            "axioms_outside", "axiom", profile.form.using(excess), lambda s: [names.text(s)], 10
        )
        blocks += [Remark("outside", remark), outside]
    else:
        if profile.harmful_pair:
            remark = (
                "The axioms are not harmless, so outside the algorithm's language. Its rules still apply."
            )
            blocks.append(Remark("outside", remark))
        blocks += each(plans, lambda pattern: _blocks(pattern, profile, most, names))
    lead = (
        "Thesis algorithm 2 rewrites by resolution, into a union of conjunctive queries that may be infinite."
    )
    return Section("algorithm_2", "Algorithm 2", blocks, lead)


def _blocks(plan: Plan, profile: Profile, most: int, names: Names) -> Iterator[Block]:
    try:
        query = _conjunctive(plan)
    except _NotConjunctive:
        yield Remark("outside", "This pattern is no conjunctive query over named classes and properties.")
        return
    resolution = Resolution(profile.form)
    found = list(islice(resolution.queries(query), most + 1))
    yield Listing("conjunctive_queries", ("query",), [[_text(one, names)] for one in found[:most]])
    yield Field("that_is_all", len(found) <= most and not resolution.gave_up)
    if resolution.gave_up:
        yield Remark("limit", "The search for more was stopped at its limit.")
    yield Remark("remark", "One finite query stands for them all:")
    answers = plan.answers
    yield code("finite", rule_text(answers.variables, answers.formula, names))


def _conjunctive(plan: Plan) -> ConjunctiveQuery:
    head = plan.bgp.exported
    numbers = count(1)
    quantified = {variable: next(numbers) for variable in plan.quantified}

    def argument(term: Term) -> Argument:
        return quantified.get(term, term) if isinstance(term, Variable) else term

    def atoms(subject: Argument, path: Path | Variable, value: Argument) -> Iterator[QueryAtom]:
        match path:
            case NamedNode(value=name) if (
                name == TYPE and isinstance(value, NamedNode) and value.value != THING
            ):
                yield QueryAtom(value.value, (subject,))
            case NamedNode(value=name) if name not in (TYPE, SUBCLASS_OF, SUBPROPERTY_OF):
                yield QueryAtom(name, (subject, value))
            case Inverse(inner):
                yield from atoms(value, inner, subject)
            case Steps(parts) if parts:
                stops = [subject, *(next(numbers) for _ in parts[1:]), value]
                for start, part, end in zip(stops, parts, stops[1:], strict=False):
                    yield from atoms(start, part, end)
            case _:
                raise _NotConjunctive

    body = (
        atom for t in plan.triples for atom in atoms(argument(t.subject), t.predicate, argument(t.object))
    )
    return ConjunctiveQuery(head, tuple(body))


def _text(query: ConjunctiveQuery, names: Names) -> str:
    def listed(terms: Sequence[Argument]) -> str:
        return ", ".join(f"_:{term}" if isinstance(term, int) else names.text(term) for term in terms)

    body = " ∧ ".join(f"{names.of(name)}({listed(terms)})" for name, terms in query.body)
    return shortened(f"q({listed(query.head)}) ← {body}")
