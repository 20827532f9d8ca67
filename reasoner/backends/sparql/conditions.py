"""Data ranges and other tests on one term, as SPARQL expressions."""

from pyoxigraph import Literal, NamedNode

from reasoner.backends.sparql.operators import FALSE, among, call, conjunction, disjunction, negation
from reasoner.datatypes.values import STRING, TAGGED
from reasoner.logic.concepts import DataAnd, DataNot, DataOr, DataRange, Datatype
from reasoner.logic.vocabulary import LITERAL, NAMED_INDIVIDUAL, RESERVED, THING
from reasoner.plan.formulas import Sort
from sparql.syntax.tree import Expression


def passes(term: Expression, condition: DataRange | Sort) -> Expression:
    """True if the term passes; false or an error if not."""
    match condition:
        case Sort.RESOURCE:
            return disjunction([call("ISIRI", term), call("ISBLANK", term)])
        case Sort.OWN_PROPERTY:
            return conjunction(negation(call("STRSTARTS", call("STR", term), Literal(ns))) for ns in RESERVED)
        case Sort.OWN_CLASS:
            special = among(term, map(NamedNode, (THING, NAMED_INDIVIDUAL)))
            return disjunction([special, call("ISBLANK", term), passes(term, Sort.OWN_PROPERTY)])
        case Datatype(name) if name == LITERAL:
            return call("ISLITERAL", term)
        case DataOr(parts):
            return disjunction(passes(term, part) for part in parts)
        case DataNot(part):
            return conjunction(
                [call("ISLITERAL", term), negation(call("COALESCE", passes(term, part), FALSE))]
            )
    return _passes_all(term, condition.parts if isinstance(condition, DataAnd) else (condition,))


def may_be_ill_typed(term: Expression) -> Expression:
    """True of every ill-typed literal, and false of the usual strings, numbers and dates."""
    is_usual = disjunction(
        [
            among(call("DATATYPE", term), map(NamedNode, (STRING, TAGGED))),
            call("ISNUMERIC", term),
            call("ISNUMERIC", call("YEAR", term)),
        ]
    )
    return conjunction([call("ISLITERAL", term), negation(call("COALESCE", is_usual, FALSE))])


def _passes_all(term: Expression, ranges: tuple[DataRange, ...]) -> Expression:
    from reasoner.backends.sparql.forms import forms

    simple = [one for one in ranges if not isinstance(one, DataAnd | DataOr | DataNot)]
    in_some_form = disjunction(conjunction([form.guard(), *map(form.test, simple)]) for form in forms(term))
    return conjunction([in_some_form, *(passes(term, one) for one in ranges if one not in simple)])
