"""A whole query, with each basic graph pattern replaced by its rewriting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from pyoxigraph import Variable

from reasoner.backends.sparql.portable import cannot_show, with_stand_ins
from reasoner.backends.sparql.writer import PatternWriter
from reasoner.optimizer.join_order import JoinOrder
from reasoner.optimizer.planner import Plan
from reasoner.plan.formulas import Fresh
from reasoner.plan.subquery import Subquery
from sparql.algebra.scopes import BGPInContext, replace_bgps
from sparql.syntax.tree import Bind, Call, Element, Exists, Filter, Graph, Group, Optional, Query, Values
from sparql.syntax.variables import is_grouped, mentioned, variable_names
from sparql.syntax.walk import PATHS, find, map_terms, transform


def rewritten(query: Query, plans: Sequence[Plan], pattern: Callable[[Plan], Element]) -> Query:
    """The query with the `pattern` of a plan in place of each basic graph pattern. `plans` are in order."""
    remaining = iter(plans)
    return _unwrapped(replace_bgps(query, lambda _: pattern(next(remaining))))


def solutions_pattern(plan: Plan, written: Callable[[Subquery], Element]) -> Element:
    """The plan's answers, left-joined with its named matches if it has both."""
    answers = written(plan.answers)
    return Group((answers, Optional(Group((written(plan.named),))))) if plan.named else answers


def part_pattern(bgp: BGPInContext, writer: PatternWriter, part: Subquery) -> Element:
    """A pattern that has each row of the subquery once, or more often where that changes nothing."""
    group, duplicates = writer.counted_group(part.formula, set(part.variables))
    return distinct(group, part.variables, bgp) if duplicates and not bgp.distinct else group


def standalone(query: Query, plans: Sequence[Plan], fresh: Fresh) -> Query:
    """The query in standard SPARQL, which any engine can run on the bare data.

    To show a blank node of the ontology it calls BNODE(). That works for one variable only, since a second
    call would give other nodes.
    """
    found = [with_stand_ins(plan, query.prefixes) for plan in plans]
    shown = [(plan, *pair) for plan, variables in found for pair in variables.items()]
    if len(shown) > 1 or any(plan.bgp.correlated for plan, _, _ in shown):
        raise cannot_show(shown[-1][1])

    def written(plan: Plan) -> Element:
        writer = PatternWriter(JoinOrder(plan.catalog), fresh, plan.bgp.given)
        pattern = solutions_pattern(plan, partial(part_pattern, plan.bgp, writer))
        if not shown or plan is not shown[0][0]:
            return pattern
        _, variable, stand_ins = shown[0]
        name, node = fresh(), fresh()
        made = Query(
            "SELECT", Group((Values((name,), tuple(zip(stand_ins))),)), (name, Bind(Call("BNODE", ()), node))
        )
        inner = map_terms(pattern, lambda term: name if term == variable else term)
        return Group((inner, Optional(Group((made,))), Bind(Call("COALESCE", (node, name)), variable)))

    return rewritten(query, [plan for plan, _ in found], written)


def _unwrapped(query: Query) -> Query:
    """`SELECT ?x { SELECT DISTINCT ?x {…} }` is `SELECT DISTINCT ?x {…}`."""
    match query.where.elements:
        case (Query() as inner,) if query.form == "SELECT" and not (query.values or is_grouped(query)):
            only_distinct = inner == Query("SELECT", inner.where, inner.projection, "DISTINCT")
            shown = set(query.projection or ())
            if (
                only_distinct
                and shown
                and shown == set(inner.projection or ()) >= set().union(*map(mentioned, query.order_by))
            ):
                return replace(query, where=inner.where, modifier="DISTINCT")
    return query


def renumbered(query: Query, original: Query) -> Query:
    """With our own variables named ?_1, ?_2 and so on, in the order in which a reader meets them."""
    theirs = variable_names(original)
    ours = [
        variable
        for variable in dict.fromkeys(find(query, Variable, skip=PATHS))
        if variable.value not in theirs
    ]
    names = (f"_{number}" for number in range(1, len(ours) + len(theirs) + 1))
    renamed = dict(zip(ours, (Variable(name) for name in names if name not in theirs), strict=False))
    return transform(
        query, lambda node: renamed[node] if type(node) is Variable and node in renamed else node, skip=PATHS
    )


def distinct(group: Group, variables: Sequence[Variable], bgp: BGPInContext) -> Element:
    if not variables:
        return Group((Filter(Exists(group)),))
    if isinstance(bgp.graph, Variable):
        # Naming the graph again is redundant, but without it Oxigraph mixes the graphs in a sub-select.
        shown = tuple(dict.fromkeys((bgp.graph, *variables)))
        return Query("SELECT", Group((Graph(bgp.graph, group),)), shown, "DISTINCT")
    return Query("SELECT", group, tuple(variables), "DISTINCT")
