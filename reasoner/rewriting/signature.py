"""Only some sources know the properties of edges. A plan that tests them is refused for any other."""

from reasoner.errors import NotRewritable
from reasoner.logic.edges import edge_test
from reasoner.optimizer.catalog import Catalog


class NoEdgeProperties(NotRewritable):
    pass


class EdgeProperties(Catalog):
    """Holdings of a source that supplies the edges of tested roles."""


def has_tested_edges(catalog: Catalog, name: str) -> bool:
    test = edge_test(name)
    if test is None:
        return False
    if not isinstance(catalog, EdgeProperties):
        raise NoEdgeProperties(
            "this query depends on a test of edge properties, which needs --bolt, a rewriting to Cypher, "
            "or local data without --same-as"
        )
    return test.property is None or catalog.has_edges(test.property)
