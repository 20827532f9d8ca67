"""Keeping `*` to the variables that it stood for before a query's patterns were replaced.

>>> old, new = query("SELECT * { ?x a :A }"), query("SELECT * { ?x :p ?new }")
>>> show(hide_fresh_variables(old, new, None))
SELECT ?x WHERE { ?x :p ?new . }
"""

from collections.abc import Callable
from dataclasses import replace

from pyoxigraph import BlankNode, NamedNode, Variable

from sparql.algebra.multiplicity import ignores_duplicates
from sparql.syntax.tree import BGP, Exists, Filter, Group, Query, TriplePattern
from sparql.syntax.variables import NO_VARIABLES, counts_distinct_rows, in_scope, projected


def hide_fresh_variables(old: Query, new: Query, fresh: Callable[[], Variable] | None) -> Query:
    """`new`, in which `SELECT *` and `COUNT(DISTINCT *)` see only the variables of `old`.

    Give `fresh` for a sub-select: if it has no variable to show, it then projects an unbound one.
    """
    variables = in_scope(old.where)
    if in_scope(new.where) == variables:
        return new
    if counts_distinct_rows(old):
        listed = tuple(sorted(variables, key=str)) or (NO_VARIABLES,)
        new = replace(new, where=Group((Query("SELECT", new.where, listed),)))
    if old.projection is not None or old.form in ("ASK", "CONSTRUCT"):
        return new
    if shown := projected(old):
        return replace(new, projection=shown)
    if fresh is None and (ignores_duplicates(old) or _matches_at_most_once(old.where)):
        return replace(new, where=Group((Filter(Exists(new.where)),)))
    return replace(new, projection=(fresh() if fresh else NO_VARIABLES,))


def _matches_at_most_once(group: Group) -> bool:
    return all(
        isinstance(element, Filter) or (isinstance(element, BGP) and all(map(_is_fact, element.triples)))
        for element in group.elements
    )


def _is_fact(triple: TriplePattern) -> bool:
    ends = (triple.subject, triple.object)
    return isinstance(triple.predicate, NamedNode) and not any(isinstance(end, BlankNode) for end in ends)
