"""The last layer of building a query: its forms and modifiers, and the rules on what SELECT may list."""

from dataclasses import replace
from typing import Any, TypeAlias

from lark import Token
from pyoxigraph import NamedNode, Variable

from sparql.syntax.parsing.groups import PatternBuilder
from sparql.syntax.parsing.lexer import ParseError
from sparql.syntax.tree import (
    BGP,
    Aggregate,
    Bind,
    Dataset,
    Exists,
    Expression,
    Group,
    OrderKey,
    Query,
    TriplePattern,
)
from sparql.syntax.variables import in_scope, is_grouped
from sparql.syntax.walk import find

Fields: TypeAlias = dict[str, Any]
Template: TypeAlias = tuple[TriplePattern, ...]
Listed: TypeAlias = tuple[Variable | Bind | NamedNode, ...] | Token

_MAX_COUNT = 2**63 - 1


class QueryBuilder(PatternBuilder):
    order_key = OrderKey

    def start(self, *parts: Any) -> Query:
        query: Query = parts[-1]
        self._check_labels(query)
        return replace(query, base=self.base_iri, prefixes=self.prefixes)

    def select(self, modifier: str | None, listed: Listed, *clauses: Any) -> Query:
        query = _query("SELECT", *clauses, modifier=modifier)
        if isinstance(listed, Token):
            if is_grouped(query):
                raise ParseError(listed.start_pos, "SELECT * cannot be used with GROUP BY or aggregates")
            return query
        # Only variables can repeat, and expressions are not yet known to be shallow enough to hash.
        unique = {item if isinstance(item, Variable) else id(item): item for item in listed}
        query = replace(query, projection=tuple(unique.values()))
        self._check_aliases(query)
        if is_grouped(query):
            self._check_grouping(query)
        return query

    def subselect(self, modifier: str | None, listed: Listed, *clauses: Any) -> Query:
        return self.select(modifier, listed, None, *clauses)

    def construct(self, template: Template, *clauses: Any) -> Query:
        return _query("CONSTRUCT", *clauses, template=template)

    def construct_where(self, dataset: Dataset | None, template: Template, *rest: Any) -> Query:
        return self.construct(template, dataset, Group((BGP(template),) if template else ()), *rest)

    def describe(self, listed: Listed, *clauses: Any) -> Query:
        projection = None if isinstance(listed, Token) else tuple(dict.fromkeys(listed))
        return _query("DESCRIBE", *clauses, projection=projection)

    def ask(self, *clauses: Any) -> Query:
        return _query("ASK", *clauses)

    def template(self, block: BGP | None) -> Template:
        triples = block.triples if block else ()
        for triple in triples:
            if not isinstance(triple.predicate, NamedNode | Variable):
                raise self._error_at(triple.subject, "a CONSTRUCT template cannot hold a property path")
        return triples

    def source(self, *parts: Any) -> tuple[bool, NamedNode]:
        return len(parts) == 3, parts[-1]

    def dataset(self, *sources: tuple[bool, NamedNode]) -> Dataset | None:
        default = tuple(graph for named, graph in sources if not named)
        return Dataset(default, tuple(graph for named, graph in sources if named)) if sources else None

    def modifiers(self, group_by: Any, having: Any, order_by: Any, counts: Fields) -> Fields:
        for key in group_by or ():
            self._forbid_aggregates(key, "GROUP BY")
        return {"group_by": group_by or (), "having": having or (), "order_by": order_by or (), **counts}

    def descending_key(self, expression: Expression) -> OrderKey:
        return OrderKey(expression, descending=True)

    def slice(self, *counts: tuple[str, int]) -> Fields:
        return dict(counts)

    def count(self, keyword: Token, number: Token) -> tuple[str, int]:
        """LIMIT or OFFSET. A number past what an engine can count is lowered to that, and means the same."""
        return keyword.lower(), min(int(number.lstrip("0")[:20] or 0), _MAX_COUNT)

    def _check_aliases(self, query: Query) -> None:
        bound = _group_keys(query) if is_grouped(query) else in_scope(query.where)
        bound |= {item for item in query.projection or () if isinstance(item, Variable)}
        for item in query.projection or ():
            if isinstance(item, Bind):
                if item.variable in bound:
                    raise self._error_at(item.variable, f"AS cannot set {item.variable}: it is in use")
                bound.add(item.variable)

    def _check_grouping(self, query: Query) -> None:
        known = _group_keys(query) | in_scope(query.values)
        for item in query.projection or ():
            expression = item.expression if isinstance(item, Bind) else item
            for variable in find(expression, Variable, skip=(Aggregate, Exists)):
                if variable not in known:
                    raise self._error_at(variable, f"{variable} must be in GROUP BY or inside an aggregate")
            known |= in_scope(item)


def _query(
    form: Any, dataset: Dataset | None, where: Group | None, modifiers: Fields, values: Any, **own: Any
) -> Query:
    """A query from the four clauses that end every form, and the fields of its `own` form."""
    return Query(form, where or Group(()), dataset=dataset, values=values, **modifiers, **own)


def _group_keys(query: Query) -> set[Variable]:
    keys = (key.variable if isinstance(key, Bind) else key for key in query.group_by)
    return {key for key in keys if isinstance(key, Variable)}
