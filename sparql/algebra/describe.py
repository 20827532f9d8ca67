"""DESCRIBE as a CONSTRUCT of the triples whose subject is a described resource."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pyoxigraph import Literal, NamedNode, Variable

from sparql.syntax.tree import (
    BGP,
    Bind,
    Call,
    Element,
    Expression,
    Filter,
    Group,
    Operation,
    Query,
    TriplePattern,
    Union,
    Values,
)
from sparql.syntax.variables import fresh_variables, projected


def describe_as_construct(query: Query) -> Query:
    """A query of another form is returned as it is."""
    if query.form != "DESCRIBE":
        return query
    fresh = fresh_variables(query, "_d")
    resource = fresh()
    triple = TriplePattern(resource, fresh(), fresh())
    named = tuple((item,) for item in query.projection or () if isinstance(item, NamedNode))
    resources: Element = Values((resource,), named)
    if projected(query):
        found = _bound_resources(query, resource, fresh)
        resources = Union((Group((resources,)), Group((found,)))) if named else found
    where = Group((resources, BGP((triple,))))
    return Query(
        "CONSTRUCT",
        where,
        template=(triple,),
        dataset=query.dataset,
        base=query.base,
        prefixes=query.prefixes,
    )


def _bound_resources(query: Query, resource: Variable, fresh: Callable[[], Variable]) -> Query:
    """The values of all the described variables in one column, with WHERE evaluated once."""
    variables = projected(query)
    elements: list[Element] = [replace(query, form="SELECT", projection=variables, dataset=None)]
    choice: Expression = variables[0]
    if len(variables) > 1:
        column = fresh()
        elements.append(Values((column,), tuple((Literal(v.value),) for v in variables)))
        # ?resource is not yet bound here, so a column that is not chosen is an error for COALESCE to skip.
        tests = ((Operation("=", (column, Literal(v.value))), v, resource) for v in variables)
        choice = Call("COALESCE", tuple(Call("IF", test) for test in tests))
    elements += [Bind(choice, resource), Filter(Call("BOUND", (resource,)))]
    return Query("SELECT", Group(tuple(elements)), (resource,), "DISTINCT")
