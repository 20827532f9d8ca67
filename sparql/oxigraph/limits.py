"""How large a query may be for Oxigraph, which finishes the queries of every source.

Oxigraph cannot be interrupted, and a stack overflow in it ends the process, so a query that would
cause either is refused first. Each limit is about where Oxigraph 0.5.13 needs two or three seconds to
plan one such construct, or a quarter of the size that crashes it.
"""

from collections import Counter
from collections.abc import Iterator

from pyoxigraph import BlankNode, Variable

from sparql.errors import QueryError
from sparql.syntax.limits import past_limit
from sparql.syntax.paths import Alternative, Repeat, Sequence
from sparql.syntax.tree import BGP, Bind, Call, Filter, Group, Minus, Operation, Query, Union, Values
from sparql.syntax.walk import children, find, nodes

MAX_TRIPLES = 10_000
MAX_BRANCHES = 2_000
MAX_PATH_STEPS = 5_000
MAX_CONDITIONS = 2_000
"""FILTER, BIND, AS, HAVING and the operands of `||` and `&&`. IN and VALUES may be of any length."""
MAX_KEPT_APART = 100
"""Variables that BIND or MINUS inside EXISTS keep apart from the tested row. Each adds conditions."""
MAX_JOINED = 400
"""Patterns that one group joins, counting each step of `p/q`. Planning them takes cubic time."""
MAX_SHARING = 128
"""Those of them that share one variable. Planning them takes quartic time."""
MAX_REREADING = 4_000_000
"""Oxigraph reads the arguments of REGEX, REPLACE and SUBSTR twice, and the left of IN once per value."""


def check_limits(query: Query, name: str) -> Query:
    """The query, if it is within every limit. `name` starts the error."""
    for what, amount, limit in _measures(query):
        if amount > limit:
            raise QueryError(f"{name}: {past_limit(what, limit)}")
    return query


def _measures(query: Query) -> Iterator[tuple[str, int, int]]:
    """What is counted, its amount and its limit. Each is cheap to count only within the earlier limits."""
    parts = list(nodes(query))
    yield "triple patterns", sum(len(p.triples) for p in parts if isinstance(p, BGP)), MAX_TRIPLES
    yield "UNION branches", sum(len(p.branches) for p in parts if isinstance(p, Union)), MAX_BRANCHES
    steps = sum(len(p.parts) for p in parts if isinstance(p, Sequence | Alternative))
    yield "steps in property paths", steps, MAX_PATH_STEPS
    yield "conditions and assignments", sum(map(_conditions, parts)), MAX_CONDITIONS
    yield "terms once nested REGEX, REPLACE, SUBSTR and IN are expanded", _rereading(parts), MAX_REREADING
    for group in parts:
        if isinstance(group, Group):
            joined, sharing = _joins(group)
            yield "patterns joined in one group", joined, MAX_JOINED
            yield "patterns joined on one variable", sharing, MAX_SHARING


def _conditions(node: object) -> int:
    if isinstance(node, Operation) and node.operator in ("||", "&&"):
        return len(node.operands) - 1
    return len(node.having) if isinstance(node, Query) else isinstance(node, Filter | Bind)


def _rereading(parts: list[object]) -> int:
    """The size of the tree, if each part counts as often as Oxigraph reads it."""
    sizes: dict[int, int] = {}
    for node in reversed(parts):
        if below := [sizes.get(id(child), 1) for child in children(node)]:
            if isinstance(node, Call) and node.function in ("REGEX", "REPLACE", "SUBSTR"):
                below *= 2
            elif isinstance(node, Operation) and node.operator.endswith("IN"):
                below[0] *= len(below)
            sizes[id(node)] = sum(below)
    return sizes[id(parts[0])]


def _joins(group: Group) -> tuple[int, int]:
    """How many patterns the group joins, and the most of them that one variable is in."""
    joined = 0
    uses: Counter[object] = Counter()
    for node in nodes(group, skip=(BGP, Union, Minus, Query, Values, Filter, Bind)):
        if isinstance(node, BGP):
            for triple in node.triples:
                sequences = find(triple.predicate, Sequence, skip=(Repeat, Alternative))
                joined += 1 + sum(len(sequence.parts) - 1 for sequence in sequences)
                uses.update({term for term in children(triple) if isinstance(term, Variable | BlankNode)})
        elif isinstance(node, Union | Minus | Query | Values) or (
            isinstance(node, Group) and not node.elements
        ):
            joined += 1
    return joined, max(uses.values(), default=0)
