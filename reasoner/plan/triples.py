"""Between SPARQL's triple patterns and the plan's `Triple` atoms, with no reasoning.

>>> (pattern,) = query("ASK { ?x ^(:p/:q*) ?y }").where.elements[0].triples
>>> show(triple_atom(pattern))
(q⁻*·p⁻)(?x, ?y)
"""

from pyoxigraph import NamedNode, Variable

from reasoner.logic.concepts import Check
from reasoner.logic.edges import Tested
from reasoner.logic.vocabulary import TYPE
from reasoner.plan.formulas import Triple
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Alternative, Inverse, NegatedSet, Path, Repeat, Sequence
from sparql.syntax.tree import Term, TriplePattern

_TYPE = NamedNode(TYPE)


def triple_atom(pattern: TriplePattern) -> Triple:
    predicate = pattern.predicate
    path = predicate if isinstance(predicate, Variable) else edge_path(predicate)
    return Triple(pattern.subject, path, pattern.object)


def triple_pattern(atom: Triple) -> TriplePattern:
    subject, path, value = atom.subject, atom.predicate, atom.object
    if isinstance(path, Edge) and path.inverse:
        return TriplePattern(value, sparql_path(Edge(path.predicate)), subject)
    return TriplePattern(subject, path if isinstance(path, Variable) else sparql_path(path), value)


def triple_terms(atom: Triple) -> tuple[Term, Term | Path, Term]:
    """The subject, predicate and object of the triples that the atom matches. A longer path stays one."""
    subject, path, value = atom.subject, atom.predicate, atom.object
    if not (isinstance(path, Edge) and isinstance(path.predicate, str)):
        return subject, path, value
    name = NamedNode(path.predicate)
    return (value, name, subject) if path.inverse else (subject, name, value)


def edge_path(path: Path, *, inverse: bool = False) -> Path:
    """A property path, over `Edge` letters. Its node tests stay as they are."""
    match path:
        case NamedNode() | NegatedSet():
            return Edge(path.value if isinstance(path, NamedNode) else path, inverse)
        case Tested(name):
            return Edge(name, inverse)
        case Check():
            return path
        case Inverse(inner):
            return edge_path(inner, inverse=not inverse)
        case Repeat(inner, optional, many):
            return Repeat(edge_path(inner, inverse=inverse), optional, many)
        case Sequence(parts) | Alternative(parts):
            parts = parts[::-1] if inverse and isinstance(path, Sequence) else parts
            return type(path)(tuple(edge_path(part, inverse=inverse) for part in parts))
    raise TypeError(f"not a property path: {path}")


def sparql_path(path: Path) -> Path:
    """A path over `Edge` letters, as a property path. Guards are not written."""
    match path:
        case Edge(predicate, inverse):
            forward = NamedNode(predicate) if isinstance(predicate, str) else _negated(predicate)
            return Inverse(forward) if inverse else forward
        case Repeat(inner, optional, many):
            return Repeat(sparql_path(inner), optional, many)
        case Sequence(parts):
            return Sequence(tuple(map(sparql_path, parts)))
        case Alternative(parts):
            return Alternative(tuple(dict.fromkeys(map(sparql_path, parts))))
    raise TypeError(f"not a path over stored edges: {path}")


def _negated(excluded: NegatedSet) -> Path:
    """Not every engine parses `!()`."""
    return excluded if excluded.excluded else Alternative((_TYPE, NegatedSet((_TYPE,))))
