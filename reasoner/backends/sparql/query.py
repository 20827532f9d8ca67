"""A whole query, with each basic graph pattern replaced by its rewriting."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from dataclasses import replace

from pyoxigraph import Variable

from reasoner.backends.sparql.portable import cannot_show, with_stand_ins
from reasoner.backends.sparql.writer import PatternWriter
from reasoner.optimizer.context import restrictions
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan.formulas import Formula, Fresh, Triple, all_of, conjuncts, is_selective
from reasoner.rewriting.rewriter import Matches, Plan
from sparql.algebra.scopes import BGPInContext, replace_bgps
from sparql.syntax.tree import Bind, Call, Element, Exists, Filter, Graph, Group, Optional, Query, Values
from sparql.syntax.variables import is_grouped, mentioned, variable_names
from sparql.syntax.walk import PATHS, find, map_terms, transform

NewWriter = Callable[[JoinOrder, Fresh, Set[Variable]], PatternWriter]


def rewritten(
    query: Query,
    plans: Sequence[Plan],
    fresh: Fresh,
    writer: NewWriter = PatternWriter,
    finish: Callable[[Plan, Element], Element] = lambda _, pattern: pattern,
) -> Query:
    """`plans` are for the query's sites, in order."""
    remaining = iter(plans)
    formulas = {id(plan.bgp.pattern): plan.answers.formula for plan in plans}
    is_alone = not query.values and sum(not isinstance(part, Filter) for part in query.where.elements) == 1

    def pattern(bgp: BGPInContext) -> Element:
        plan = next(remaining)
        written = writer(JoinOrder(plan.unfolding.program.catalog), fresh, bgp.given)
        if bgp.correlated or (is_alone and bgp.pattern in query.where.elements) or not written.fixes_order:
            return finish(plan, _pattern(plan, written, None))
        return finish(plan, _pattern(plan, written, list(filter(_narrows, restrictions(bgp, formulas)))))

    return _unwrapped(replace_bgps(query, pattern))


def standalone(query: Query, plans: Sequence[Plan], fresh: Fresh) -> Query:
    """A query that needs nothing from us.

    It can make a blank node for each of the ontology's, but only once: a second BNODE() gives others.
    """
    found = [with_stand_ins(plan, query.prefixes) for plan in plans]
    shown = [(plan, *pair) for plan, variables in found for pair in variables.items()]
    if len(shown) > 1 or any(plan.bgp.correlated for plan, _, _ in shown):
        raise cannot_show(shown[-1][1])

    def finish(plan: Plan, pattern: Element) -> Element:
        if not shown or plan is not shown[0][0]:
            return pattern
        _, variable, stand_ins = shown[0]
        name, node = fresh(), fresh()
        made = Query(
            "SELECT", Group((Values((name,), tuple(zip(stand_ins))),)), (name, Bind(Call("BNODE", ()), node))
        )
        inner = map_terms(pattern, lambda term: name if term == variable else term)
        return Group((inner, Optional(Group((made,))), Bind(Call("COALESCE", (node, name)), variable)))

    return rewritten(query, [plan for plan, _ in found], fresh, finish=finish)


def _narrows(formula: Formula) -> bool:
    return any(map(is_selective, conjuncts(formula)))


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


def _pattern(plan: Plan, writer: PatternWriter, context: list[Formula] | None) -> Element:
    """With a `context`, the pattern is fenced off in a sub-select, which starts from that context.

    Oxigraph would otherwise run our steps, in their fixed order, again for each row beside them.
    """

    def written(matches: Matches) -> Element:
        has_barrier = context is not None and not isinstance(matches.formula, Triple)
        formula = all_of([matches.formula, *context]) if context and has_barrier else matches.formula
        group, duplicates = writer.counted_group(formula, set(matches.variables))
        needs_set = has_barrier or (duplicates and not plan.bgp.distinct)
        return distinct(group, matches.variables, plan.bgp) if needs_set else group

    answers = written(plan.answers)
    return Group((answers, Optional(Group((written(plan.named),))))) if plan.named else answers


def distinct(group: Group, variables: Sequence[Variable], bgp: BGPInContext) -> Element:
    if not variables:
        return Group((Filter(Exists(group)),))
    if isinstance(bgp.graph, Variable):
        # Naming the graph again is redundant, but without it Oxigraph mixes the graphs in a sub-select.
        shown = tuple(dict.fromkeys((bgp.graph, *variables)))
        return Query("SELECT", Group((Graph(bgp.graph, group),)), shown, "DISTINCT")
    return Query("SELECT", group, tuple(variables), "DISTINCT")
