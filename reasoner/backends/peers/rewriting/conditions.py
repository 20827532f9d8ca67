"""The parts of a formula that only test terms, as the conditions of filters."""

from dataclasses import dataclass
from typing import cast

from pyoxigraph import NamedNode, Store, Variable

from reasoner.backends.sparql.conditions import passes
from reasoner.backends.sparql.operators import conjunction, disjunction
from reasoner.plan.formulas import And, Formula, Or, Sort, Test
from reasoner.plan.visitor import atoms
from sparql.oxigraph.engine import run
from sparql.syntax.tree import Bind, Call, Expression, Filter, Group, Operation, Query


@dataclass(frozen=True)
class Excluded(Formula):
    """The predicate is none of the names: what a negated property set says, once its edge is an atom."""

    predicate: Variable
    names: tuple[NamedNode, ...]


def is_test(formula: Formula) -> bool:
    return all(isinstance(atom, Test | Excluded) for atom in atoms(formula))


def condition(test: Formula) -> Expression:
    match test:
        case And(parts) | Or(parts):
            return (conjunction if isinstance(test, And) else disjunction)(map(condition, parts))
        case Excluded(predicate, names):
            return Operation("NOT IN", (predicate, *names))
    assert isinstance(test, Test)
    term = cast(Expression, test.term)
    return is_not("ISLITERAL", term) if test.condition is Sort.RESOURCE else passes(term, test.condition)


def is_not(function: str, term: Expression) -> Expression:
    return Operation("!", (Call(function, (term,)),))


def passes_blanks(test: Formula) -> bool:
    binds = (Bind(Call("BNODE", ()), variable) for variable in test.variables)
    return bool(run(Store(), Query("ASK", Group((*binds, Filter(condition(test)))))))
