"""Add a filter wherever a guarded edge could bind a literal, and no other atom keeps literals out.

An edge to a literal has no inverse, since a literal cannot be a subject:

>>> before = unfolded_plan("parent ≡ child⁻", "q(x, y) ← parent(x, y)")
>>> show(before, guard_literals(before, fresh))
(parent ∪ child⁻)(?x, ?y)
(parent ∪ child⁻)(?x, ?y) ∧ [?x is not a literal]
"""

from __future__ import annotations

from pyoxigraph import Literal, Variable

from reasoner.plan import regex
from reasoner.plan.formulas import (
    And,
    Formula,
    Fresh,
    Or,
    Sort,
    Table,
    Test,
    Triple,
    Typed,
    all_of,
    any_of,
    conjuncts,
    resource,
)
from reasoner.plan.guards import exposed, guarded_turns, is_mixed
from reasoner.plan.splitting import split
from sparql.syntax.paths import Alternative, Path, Repeat, Sequence
from sparql.syntax.tree import Term


def guard_literals(formula: Formula, fresh: Fresh) -> Formula:
    def guarded(formula: Formula, outside: set[Variable]) -> Formula:
        parts = conjuncts(formula)
        # Only atoms that keep their literals out unaided may spare another atom its filter.
        safe = outside.union(*map(_resources, parts))
        found = []
        for part in parts:
            if isinstance(part, Or):
                found.append(any_of(guarded(branch, safe) for branch in part.parts))
            elif isinstance(part, Triple) and not isinstance(part.predicate, Variable):
                found += conjuncts(_guard(part.subject, part.predicate, part.object, safe, fresh))
            else:
                found.append(part)
        filters = {part.term: part for part in found if _is_guard(part) and isinstance(part, Test)}
        needed = [test for term, test in filters.items() if term not in safe]
        return all_of([*(part for part in found if not _is_guard(part)), *needed])

    return guarded(formula, set())


def _is_guard(formula: Formula) -> bool:
    return isinstance(formula, Test) and formula.condition is Sort.RESOURCE


def _resources(formula: Formula) -> set[Variable]:
    """The variables that the formula never binds to a literal, even without guards."""
    found: list[object] = []
    match formula:
        case And(parts):
            return set().union(*map(_resources, parts))
        case Or(parts) if parts:
            return set.intersection(*map(_resources, parts))
        case Typed(term, _):
            found = [term]
        case Table(columns, rows):
            found = [v for i, v in enumerate(columns) if not any(isinstance(row[i], Literal) for row in rows)]
        case Triple(subject, Variable(), _):
            found = [subject]
        case Triple(subject, path, value) if not isinstance(path, Variable) and not regex.nullable(path):
            found = [end for end, last in ((subject, False), (value, True)) if not exposed(path, last=last)]
    return {term for term in found if isinstance(term, Variable)}


def _guard(subject: Term, path: Path, value: Term, safe: set[Variable], fresh: Fresh) -> Formula:
    def is_safe(term: Term) -> bool:
        return term in safe if isinstance(term, Variable) else not isinstance(term, Literal)

    ends = [(term, exposed(path, last=last)) for term, last in ((subject, False), (value, True))]
    at_risk = [(term, edges) for term, edges in ends if not is_safe(term) and any(e.guarded for e in edges)]
    # A filter would also reject the match of length zero at a literal.
    needs_zero = bool(at_risk) and regex.nullable(path) and not (is_safe(subject) or is_safe(value))
    if isinstance(path, Repeat) and path.many and not needs_zero:
        # The unfolding has made sure that the data has no literals where a filter cannot guard a star.
        at_risk = [(term, edges) for term, edges in at_risk if not is_mixed(edges)]
    elif needs_zero or _turns_outside_stars(path) or any(is_mixed(edges) for _, edges in at_risk):
        return _cut(subject, path, value, safe, fresh)
    return all_of([Triple(subject, path, value), *(resource(term) for term, _ in at_risk)])


def _cut(subject: Term, path: Path, value: Term, safe: set[Variable], fresh: Fresh) -> Formula:
    def whole(piece: Path) -> bool:
        mixed = any(is_mixed(exposed(piece, last=last)) for last in (False, True))
        return not mixed and not _turns_outside_stars(piece)

    return split(subject, path, value, fresh, whole=whole, then=lambda s, p, o: _guard(s, p, o, safe, fresh))


def _turns_outside_stars(path: Path) -> bool:
    if isinstance(path, Repeat):
        return not path.many and _turns_outside_stars(path.path)
    if not isinstance(path, Sequence | Alternative):
        return False
    return any(guarded_turns(path)) or any(map(_turns_outside_stars, path.parts))
