"""DESCRIBE as a CONSTRUCT of the triples whose subject is a described resource.

>>> show(describe_as_construct(query("DESCRIBE :a")))
CONSTRUCT { ?_d1 ?_d2 ?_d3 } WHERE { VALUES ?_d1 { :a } ?_d1 ?_d2 ?_d3 . }
"""

from collections.abc import Callable
from dataclasses import replace

from pyoxigraph import Literal, NamedNode, Variable

from sparql.syntax import tree
from sparql.syntax.variables import fresh_variables, projected


def describe_as_construct(query: tree.Query) -> tree.Query:
    """The CONSTRUCT for a DESCRIBE. A query of another form is returned as it is."""
    if query.form != "DESCRIBE":
        return query
    fresh = fresh_variables(query, "_d")
    resource = fresh()
    triple = tree.TriplePattern(resource, fresh(), fresh())
    named = tuple((item,) for item in query.projection or () if isinstance(item, NamedNode))
    resources: tree.Element = tree.Values((resource,), named)
    if projected(query):
        found = _bound_resources(query, resource, fresh)
        resources = tree.Union((tree.Group((resources,)), tree.Group((found,)))) if named else found
    where = tree.Group((resources, tree.BGP((triple,))))
    return tree.Query(
        "CONSTRUCT",
        where,
        template=(triple,),
        dataset=query.dataset,
        base=query.base,
        prefixes=query.prefixes,
    )


def _bound_resources(query: tree.Query, resource: Variable, fresh: Callable[[], Variable]) -> tree.Query:
    """The values of all the described variables in one column, with WHERE evaluated once."""
    variables = projected(query)
    elements: list[tree.Element] = [replace(query, form="SELECT", projection=variables, dataset=None)]
    choice: tree.Expression = variables[0]
    if len(variables) > 1:
        column = fresh()
        elements.append(tree.Values((column,), tuple((Literal(v.value),) for v in variables)))
        # ?resource is not yet bound here, so a column that is not chosen is an error for COALESCE to skip.
        tests = ((tree.Operation("=", (column, Literal(v.value))), v, resource) for v in variables)
        choice = tree.Call("COALESCE", tuple(tree.Call("IF", test) for test in tests))
    elements += [tree.Bind(choice, resource), tree.Filter(tree.Call("BOUND", (resource,)))]
    return tree.Query("SELECT", tree.Group(tuple(elements)), (resource,), "DISTINCT")
