"""The Alignment format: cells that relate two entities, which are names or EDOAL expressions."""

from pyoxigraph import Literal, NamedNode

from reasoner.errors import LimitExceeded
from reasoner.logic.mappings import Correspondences
from reasoner.readers.mappings.edoal import Expressions
from reasoner.readers.mappings.graph import Malformed, TripleIndex
from reasoner.readers.mappings.pairs import Collector, Direction, EntityKind, X, Y, is_zero, local_name

_RELATIONS = {
    **dict.fromkeys(("=", "≡", "equivalence", "equivrelation"), Direction.BOTH),
    **dict.fromkeys(("<", "<=", "≤", "⊑", "subsumedby", "subsumedrelation"), Direction.FORWARD),
    **dict.fromkeys((">", ">=", "≥", "⊒", "subsumes", "subsumerelation"), Direction.BACKWARD),
}
_ENTITIES = ("entity1", "entity2")


def is_alignment(graph: TripleIndex) -> bool:
    return any(_is_cell(graph, node) or "Alignment" in graph.types(node) for node in graph.nodes)


def read_alignment(graph: TripleIndex, file: str) -> Correspondences:
    collector = Collector()
    cells = [(_describe(graph, node), node) for node in graph.nodes if _is_cell(graph, node)]
    for name, cell in sorted(cells, key=lambda pair: pair[0]):
        source = f"{file}: cell {name}"
        try:
            _read_cell(graph, cell, source, collector)
        except (Malformed, LimitExceeded) as problem:
            collector.skip(source, str(problem))
    return collector.result()


def _is_cell(graph: TripleIndex, node: object) -> bool:
    return "Cell" in graph.types(node) or any(graph.values(node, entity) for entity in _ENTITIES)


def _describe(graph: TripleIndex, cell: object) -> str:
    """RDF has no line numbers, so a cell goes by its own name or by those of its entities."""
    if isinstance(cell, NamedNode):
        return local_name(cell.value)
    entities = (next(iter(graph.values(cell, entity)), None) for entity in _ENTITIES)
    return " / ".join(local_name(e.value) if isinstance(e, NamedNode) else "…" for e in entities)


def _read_cell(graph: TripleIndex, cell: object, source: str, collector: Collector) -> None:
    first, second = (graph.value(cell, entity) for entity in _ENTITIES)
    direction = _direction(graph.value(cell, "relation"))
    if any(isinstance(m, Literal) and is_zero(m.value) for m in graph.values(cell, "measure")):
        raise Malformed("its measure is 0")
    kinds = graph.kinds(first, second)
    if len(kinds) > 1:
        raise Malformed("it mixes " + " and ".join(sorted(kind.value for kind in kinds)))
    kind = next(iter(kinds), None)
    if graph.values(cell, "transformation") and kind is not EntityKind.CLASS:
        raise Malformed("a mapping cannot transform values")
    for extra in ("transformation", "linkkey"):
        if graph.values(cell, extra):
            collector.skip(source, f"a mapping cannot have edoal:{extra}", "used only in part")
    read = Expressions(graph)
    if kind is EntityKind.CLASS:
        collector.add_formulas(read.of_class(first, X), read.of_class(second, X), direction, source)
    elif kind is EntityKind.PROPERTY:
        collector.add_formulas(
            read.of_relation(first, X, Y), read.of_relation(second, X, Y), direction, source
        )
    elif isinstance(first, NamedNode) and isinstance(second, NamedNode):
        collector.add_names(first, second, direction, kind, source)
    else:
        raise Malformed("an entity is neither an IRI nor an EDOAL expression")


def _direction(relation: object) -> Direction:
    text = relation.value.strip() if isinstance(relation, Literal | NamedNode) else ""
    # The Alignment API also writes the name of its Java class.
    direction = _RELATIONS.get(text.rpartition(".")[2].lower())
    if direction is None:
        raise Malformed(f"the relation {text!r} is not =, < or >")
    return direction
