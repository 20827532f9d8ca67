"""The values that the Bolt driver returns, as literals."""

from typing import Any

from pyoxigraph import Literal, NamedNode

from reasoner.logic.vocabulary import XSD
from reasoner.plan.literals import canonical
from sparql.syntax.tree import Constant

OTHER = NamedNode("urn:ontopath:cypher:value")
"""The datatype of points, maps and nested lists."""

_TEMPORAL = {"Date": "date", "DateTime": "dateTime", "Time": "time", "Duration": "duration"}


def members(value: Any) -> list[Any]:
    """The values of a property: the members of a list, none for null, and else the one."""
    return [member for member in (value if isinstance(value, list) else [value]) if member is not None]


def literal(value: Any) -> Constant:
    if isinstance(value, str | bool | int):
        return Literal(value)
    if isinstance(value, float):
        return canonical(Literal(value))
    if isinstance(value, bytes | bytearray):
        return Literal(value.hex().upper(), datatype=NamedNode(XSD + "hexBinary"))
    if datatype := _TEMPORAL.get(type(value).__name__):
        return canonical(Literal(value.iso_format(), datatype=NamedNode(XSD + datatype)))
    return Literal(str(value), datatype=OTHER)
