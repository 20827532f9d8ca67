"""Where the number of times that a solution occurs can change a query's result."""

from pyoxigraph import BlankNode, NamedNode

from sparql.syntax.tree import Bind, Call, Filter, Group, Optional, Query
from sparql.syntax.variables import aggregates, clauses
from sparql.syntax.vocabulary import XSD
from sparql.syntax.walk import find

_VOLATILE = ("BNODE", "RAND", "UUID", "STRUUID")
_IDEMPOTENT = ("MIN", "MAX", "SAMPLE")


def is_volatile(expression: object) -> bool:
    """Whether it may give equal rows different values, as RAND does. An unknown function counts as such."""
    return any(
        not call.function.value.startswith(XSD)
        if isinstance(call.function, NamedNode)
        else call.function in _VOLATILE
        for call in find(expression, Call)
    )


def tells_duplicates_apart(group: Group) -> bool:
    """Whether a volatile FILTER or BIND of the group may treat two equal solutions differently."""
    own = [element for element in group.elements if isinstance(element, Filter | Bind)]
    optionals = (element for element in group.elements if isinstance(element, Optional))
    return any(map(is_volatile, [*own, *(f for optional in optionals for f in filters(optional.pattern))]))


def filters(group: Group) -> list[Filter]:
    return [element for element in group.elements if isinstance(element, Filter)]


def ignores_duplicates(query: Query, *, outside: bool = False) -> bool:
    """Whether the result is the same however often each solution of WHERE occurs.

    For a sub-select, `outside` says whether the query around it ignores duplicates.
    """
    if any(map(is_volatile, clauses(query))):
        return False
    if (found := aggregates(query)) or query.group_by:
        return all(aggregate.distinct or aggregate.function in _IDEMPOTENT for aggregate in found)
    if query.modifier:
        return True
    if query.offset or (query.limit is not None and query.form != "ASK"):
        return False
    if query.form == "CONSTRUCT":
        return not any(isinstance(term, BlankNode) for t in query.template for term in (t.subject, t.object))
    return outside or query.form != "SELECT"
