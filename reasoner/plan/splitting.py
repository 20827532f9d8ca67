"""Cutting a path into smaller ones, for the passes that have to get inside it.

>>> from reasoner.plan.formulas import Triple
>>> show(split(Variable("x"), path(":p/:q*"), Variable("y"), fresh, whole=lambda _: False, then=Triple))
p(?x, ?_1) ∧ q*(?_1, ?y)
"""

from collections.abc import Callable

from pyoxigraph import NamedNode

from reasoner.plan import regex
from reasoner.plan.formulas import Formula, Fresh, Triple, all_of, any_of, equal, node, table
from reasoner.plan.letters import NodeTest
from sparql.syntax.paths import Alternative, Path, Sequence
from sparql.syntax.tree import Term


def split(
    subject: Term,
    path: Path,
    value: Term,
    fresh: Fresh,
    *,
    whole: Callable[[Path], bool],
    then: Callable[[Term, Path, Term], Formula],
) -> Formula:
    """Cut a sequence, an alternative or an optional path once, and hand the pieces to `then`.

    Neighbours stay together for as long as they are `whole`.
    """
    if isinstance(path, Alternative):
        return any_of(then(subject, run, value) for run in _runs(path, whole))
    if not isinstance(path, Sequence) or not path.parts:
        longer = regex.nonempty(path)
        stays = all_of([node(subject), equal(subject, value)])
        return stays if longer == regex.VOID else any_of([stays, then(subject, longer, value)])
    runs = _runs(path, whole)
    moving = [index for index, run in enumerate(runs) if _moves(run)] or [0]
    pieces = []
    for index, run in enumerate(runs):
        target = value if index == moving[-1] else fresh() if index in moving else subject
        pieces.append(then(subject, run, target))
        subject = target
    return all_of(pieces)


def list_predicates(subject: Term, path: Path, value: Term, fresh: Fresh) -> Formula:
    """An alternative, with its single edges as a variable predicate and a table of names."""
    ways, predicate = regex.choices(path), fresh()
    found: list[Formula] = [Triple(subject, way, value) for way in ways if not regex.is_predicate(way)]
    for inverse, (start, end) in ((False, (subject, value)), (True, (value, subject))):
        names = [
            [NamedNode(str(e.predicate))] for e in ways if regex.is_predicate(e) and e.inverse == inverse
        ]
        found.append(all_of([table([predicate], names), Triple(start, predicate, end)]))
    return any_of(found)


def _moves(path: Path) -> bool:
    return not all(isinstance(letter, NodeTest) for letter in regex.letters(path))


def _runs(path: Sequence | Alternative, whole: Callable[[Path], bool]) -> list[Path]:
    kind = type(path)
    runs: list[tuple[Path, ...]] = []
    for part in path.parts:
        longer = (*runs[-1], part) if runs else ()
        if 0 < len(longer) < len(path.parts) and whole(kind(longer)):
            runs[-1] = longer
        else:
            runs.append((part,))
    return [run[0] if len(run) == 1 else kind(run) for run in runs]
