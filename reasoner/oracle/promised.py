"""The kinds of value that could keep each promise, as the facts that chase.lp reads."""

from collections.abc import Collection, Mapping
from functools import lru_cache

from reasoner.logic.concepts import DataRange
from reasoner.oracle.candidates import kinds
from reasoner.oracle.grounder import Value, atom, fact
from reasoner.oracle.terms import Terms

_kinds = lru_cache(maxsize=64)(kinds)


def promised_values(
    promised: Collection[DataRange], tests: Mapping[DataRange, Value], terms: Terms
) -> tuple[list[str], list[int]]:
    """The facts, and the numbers of the literals that they name. `tests` has the symbol of every range."""
    facts, literals = [], []
    for promise in promised:
        symbol = tests[promise]
        possible = [(passed, kind) for passed, kind in _kinds(tuple(tests)).items() if promise in passed]
        facts.append(fact("kinds", symbol, len(possible)))
        for number, (passed, kind) in enumerate(possible):
            facts += (fact("kind_in", symbol, number, tests[test]) for test in passed)
            facts.append(fact("examples", symbol, number, min(len(kind.examples), 2)))
            if len(kind.examples) == 1 and not kind.may_have_others:
                literals.append(terms.number(*kind.examples.values()))
                facts.append(fact("kind_in", symbol, number, atom("just", literals[-1])))
    return facts, literals
