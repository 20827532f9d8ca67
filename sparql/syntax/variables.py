"""Which variables a part of a query binds, and which it can see (SPARQL 1.1, section 18.2.1)."""

from collections.abc import Callable, Iterator
from itertools import count

from pyoxigraph import Variable

from sparql.syntax.tree import Aggregate, Bind, Exists, Filter, Minus, Query, Service
from sparql.syntax.walk import PATHS, find, nodes

NO_VARIABLES = Variable("_no_variables")
"""SPARQL cannot project nothing. This never-bound column stands in, and `Result` hides it."""


def in_scope(pattern: object) -> set[Variable]:
    """The variables that a solution of the pattern may bind."""
    found: set[Variable] = set()
    for node in nodes(pattern, skip=(Filter, Minus, Bind, Query, Service, *PATHS)):
        if isinstance(node, Variable):
            found.add(node)
        elif isinstance(node, Bind):
            found.add(node.variable)
        elif isinstance(node, Query):
            found.update(projected(node))
        elif isinstance(node, Service):
            found |= in_scope(node.pattern)
    return found


def projected(query: Query) -> tuple[Variable, ...]:
    """The variables that SELECT or DESCRIBE lists. For `*` they are sorted by name, as in Oxigraph."""
    if query.form in ("ASK", "CONSTRUCT"):
        return ()
    if query.projection is None:
        return tuple(sorted(in_scope(query.where) | in_scope(query.values), key=str))
    listed = (item.variable if isinstance(item, Bind) else item for item in query.projection)
    return tuple(item for item in listed if isinstance(item, Variable))


def mentioned(root: object) -> set[Variable]:
    """The variables that occur in a pattern or expression, except those that a sub-select hides."""
    found: set[Variable] = set()
    for node in nodes(root, skip=(Query, *PATHS)):
        if isinstance(node, Variable):
            found.add(node)
        elif isinstance(node, Query):
            found.update(projected(node))
    return found


def clauses(query: Query) -> tuple[object, ...]:
    """The parts that are evaluated on the solutions of WHERE: projection, GROUP BY, HAVING and ORDER BY."""
    return (*(query.projection or ()), *query.group_by, *query.having, *query.order_by)


def visible_to_clauses(query: Query) -> set[Variable]:
    """The variables that may have a value where its `clauses` are evaluated."""
    keys = {key.variable for key in query.group_by if isinstance(key, Bind)}
    return in_scope(query.where) | in_scope(query.values) | set(projected(query)) | keys


def aggregates(query: Query) -> list[Aggregate]:
    """The query's own aggregates, not those of its sub-selects."""
    return [found for clause in clauses(query) for found in find(clause, Aggregate, skip=Exists)]


def is_grouped(query: Query) -> bool:
    return bool(query.group_by or aggregates(query))


def counts_distinct_rows(query: Query) -> bool:
    """Whether it has `COUNT(DISTINCT *)`, which reads every variable."""
    return any(found.distinct and found.argument is None for found in aggregates(query))


def variable_names(query: object) -> set[str]:
    """The name of every variable, whatever its scope."""
    return {variable.value for variable in find(query, Variable, skip=PATHS)}


def fresh_variables(query: object, stem: str = "_v") -> Callable[[], Variable]:
    """A supply of variables that the query does not use."""
    taken = variable_names(query)
    names: Iterator[str] = (f"{stem}{number}" for number in count(1))
    return (Variable(name) for name in names if name not in taken).__next__
