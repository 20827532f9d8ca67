"""A short answer is never silent: random OWL 2 ontologies and queries, against HermiT.

PROMISE_CASES is the number of ontologies, and FUZZ_SEED chooses them.
"""

import os
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import product

import pytest

from reasoner import KnowledgeBase
from sparql.syntax.printer import term_text
from tests.engines.hermit import NoVerdict, is_consistent
from tests.engines.owl2 import DECLARATIONS, LITERALS, Owl
from tests.engines.questions import RANGES, Asker, Question
from tests.fuzz.cases import shrunk
from tests.fuzz.profiles import for_each_case
from tests.fuzz.watchdog import Watchdog
from tests.oracle.support import PREFIXES, PROLOGUE, store

CASES = int(os.environ.get("PROMISE_CASES", 400))
QUESTIONS_EACH = 6
PATIENCE = 120
"""Seconds of processor time until a case counts as hung."""
FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Case:
    axioms: tuple[Owl, ...]
    facts: tuple[Owl, ...]
    questions: tuple[Question, ...]

    @staticmethod
    def drawn(random):
        """Most axioms are Horn, so that one that is not often decides whether an answer is exact."""
        asker = Asker(random)
        counts = {asker.horn_axiom: random.randint(1, 5), asker.axiom: random.choice((0, 1, 1, 1, 2, 2, 4))}
        return Case(
            tuple(make() for make, count in counts.items() for _ in range(count)),
            tuple(asker.fact() for _ in range(random.randint(2, 7))),
            tuple(asker.question() for _ in range(QUESTIONS_EACH)),
        )

    def knowledge(self):
        ontology, data = in_turtle((*DECLARATIONS, *self.axioms)), in_turtle(self.facts)
        return KnowledgeBase(store(ontology), store(data), same_as="owl:sameAs" in ontology)

    def has_model(self, *further):
        return is_consistent(
            [*(owl.functional for owl in (*DECLARATIONS, *self.axioms, *self.facts)), *further]
        )

    def entails(self, question, row):
        return not any(map(self.has_model, question.counterexamples_to(row)))

    def entailed_among(self, question, rows):
        """Mostly none is, and one model with a counterexample to each shows that."""
        if len(rows) < 2:
            return [row for row in rows if self.entails(question, row)]
        if self.has_model(*(question.counterexamples_to(row, index)[0] for index, row in enumerate(rows))):
            return []
        middle = len(rows) // 2
        return self.entailed_among(question, rows[:middle]) + self.entailed_among(question, rows[middle:])

    def rows_to_try(self, question):
        """A variable binds only a literal that the input has."""
        text = in_turtle((*self.axioms, *self.facts))
        rows = product(*(RANGES[variable] for variable in question.variables))
        return [row for row in rows if all(value in text for value in row if value in LITERALS)]

    def smaller(self):
        for name in ("axioms", "facts"):
            parts = getattr(self, name)
            for index in range(len(parts)):
                yield replace(self, **{name: parts[:index] + parts[index + 1 :]})

    def __str__(self):
        return f"ontology:\n{in_turtle(self.axioms)}data:\n{in_turtle(self.facts)}"


def in_turtle(statements):
    return "".join(f"{statement.turtle} .\n" for statement in statements)


def cell(term):
    is_literal = hasattr(term, "datatype")
    return (
        f'"{term.value}"^^{term_text(term.datatype, PREFIXES)}' if is_literal else term_text(term, PREFIXES)
    )


def faults(case, seen):
    """Each with the question that shows it, its kind, and the rows."""
    knowledge, is_possible = case.knowledge(), case.has_model()
    violations = knowledge.violations()
    seen.update(cases=1, inconsistent=bool(violations), consistent=not violations and violations.exact)
    if violations and is_possible:
        yield None, "a violation in consistent input", str(violations[0])
    if not violations and violations.exact and not is_possible:
        yield None, "called consistent", ""
    for question in case.questions if is_possible else ():
        with suppress(NoVerdict):
            yield from ((question, *fault) for fault in wrong_rows(case, knowledge, question, seen))


def wrong_rows(case, knowledge, question, seen):
    form = f"SELECT DISTINCT {' '.join(question.variables)}" if question.variables else "ASK"
    result = knowledge.query(f"{PROLOGUE}{form} {{ {question.pattern} }}")
    given = {tuple(map(cell, row)) for row in result} if question.variables else {()} if result else set()
    tried = case.rows_to_try(question)
    denied = [row for row in tried if row in given and not case.entails(question, row)]
    missing = case.entailed_among(question, [row for row in tried if result.exact and row not in given])
    seen.update(answers=1, exact=result.exact, exact_with_rows=result.exact and not given.isdisjoint(tried))
    if denied:
        yield "not entailed", denied
    if missing:
        yield "exact, but lacks", missing


def judged(case):
    """The faults, and what was seen on the way."""
    seen = Counter()
    try:
        return list(faults(case, seen)), seen
    except NoVerdict:
        return [], seen


def report(watchdog, case, question, kind):
    """The fault in a case from which nothing more can be dropped."""

    def alike(case):
        return [rows for _, other, rows in watchdog.call(judged, case)[0] if other == kind]

    small = shrunk(replace(case, questions=(question,) if question else ()), alike)
    return f"{small}{question.pattern if question else 'violations()'}\n{kind}: {alike(small)[0]}\n"


def test_an_exact_answer_has_every_row_that_hermit_finds_and_no_answer_has_another():
    seen, failures = Counter(), []

    def examine(case):
        try:
            found, counts = watchdog.call(judged, case)
        except Exception as error:
            seen.update(failed=1)
            failures.append("\n".join((str(case), *(q.pattern for q in case.questions), repr(error), "")))
            return
        seen.update(counts, failed=len(found))
        for question, kind, _ in found[: max(0, FAILURES_SHOWN - len(failures))]:
            failures.append(report(watchdog, case, question, kind))

    # Java runs in the watchdog's process, where its signal handlers do not meet pytest's.
    with closing(Watchdog(PATIENCE)) as watchdog:
        for_each_case("promise", CASES, examine, Case.drawn)
    print(dict(seen))
    if failures:
        pytest.fail(f"{seen['failed']} faults\n\n" + "\n".join(failures), pytrace=False)
    # Flagging every answer would keep the promise too, and so would a HermiT that refused every case.
    assert seen["answers"] >= 0.6 * QUESTIONS_EACH * CASES
    assert seen["exact"] >= 0.5 * seen["answers"] and seen["exact_with_rows"] >= 0.15 * seen["answers"]
    assert seen["consistent"] >= 0.3 * CASES and seen["inconsistent"] >= 0.03 * CASES
