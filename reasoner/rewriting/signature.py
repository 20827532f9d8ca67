"""The signature of the data: the classes and properties that it may use.

A rewriting has to be right only for data over its signature, so it leaves out each rule that reads another
name. This is all that the rewriter knows of data. The full signature gives a rewriting for any data.
"""


class Signature:
    """The full signature. The optimizer's catalog narrows it to what real data uses."""

    is_known = False
    """Whether it describes one source of data, and not just any."""
    has_ontology = False
    """Whether the ontology's own triples are stored with the data."""
    has_expressions = True
    """Whether the data may spell class expressions. A property graph cannot."""
    has_edge_properties = False
    """Whether the properties of edges can be read. If not, a query that tests them is refused."""

    def has_instances(self, name: str) -> bool:
        return True

    def has_edges(self, predicate: str) -> bool:
        return True

    def has_literals(self, predicate: str) -> bool:
        """Whether the property has a literal value. It is asked only of object properties under a star."""
        return False
