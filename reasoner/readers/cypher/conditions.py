"""The conditions of a Cypher query, as tests on one variable.

Labels and property maps are conditions too. `NOT` is pushed down to the test of the value, which agrees
with Cypher's null: a node without an age passes neither `n.age < 18` nor `NOT n.age < 18`.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

from lark import Token, Tree

from reasoner.logic.concepts import (
    Concept,
    Data,
    DataAnd,
    DataNot,
    DataOr,
    DataRange,
    Datatype,
    Facet,
    Named,
    Role,
    Some,
)
from reasoner.logic.expressions import ANY_LITERAL, conjunction, disjunction
from reasoner.logic.vocabulary import XSD
from reasoner.readers.cypher.names import GraphNames, Use
from reasoner.readers.cypher.parsing import constant, function_of, name_of
from reasoner.readers.dl_expressions import Mistake, Node, kind, unpacked

OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}
_TEXT_TESTS = {"STARTS": "prefix", "ENDS": "suffix", "CONTAINS": "substring"}


def conjuncts(node: Node) -> Iterator[Node]:
    """The conjuncts of a condition, normalised: a comparison has two operands, a label test one label."""
    if node is not None:
        plain = _plain(node.children[0] if kind(node) == "where" else node)
        pending = [plain]
        while pending:
            current = pending.pop()
            if kind(current) == "meet":
                pending += reversed(current.children)
            else:
                yield current


def written_on(variable: Token, labels: Node, entries: Node) -> Iterator[Node]:
    """The conditions that a node or a relationship has in its brackets."""
    if labels is not None:
        yield from conjuncts(_labels(variable, labels))
    for key, value in (entry.children for entry in entries.children[1:]) if entries is not None else ():
        yield Tree("compared", [Tree("property", [variable, key]), Token("EQUAL", "="), value])


def _plain(node: Node) -> Node:
    match unpacked(node):
        case ["meet" | "union" | "negation" as operation, *parts]:
            return Tree(operation, list(map(_plain, parts)))
        case "labelled", variable, labels:
            return _labels(variable, labels)
        case ["comparison", *parts]:
            links = zip(pairwise(parts[::2]), parts[1::2], strict=True)
            return Tree("meet", [Tree("compared", [a, sign.children[0], b]) for (a, b), sign in links])
        case ["property", *_]:
            return Tree("compared", [node, Token("EQUAL", "="), Tree("truth", [Token("TRUTH", "true")])])
    return node


def _labels(variable: Token, node: Node) -> Node:
    if kind(node) == "name":
        return Tree("label", [variable, node])
    return Tree(
        "meet" if kind(node) == "labels" else kind(node), [_labels(variable, n) for n in node.children]
    )


def variables_in(node: Node) -> list[Token]:
    """The variables of a condition, including those that an EXISTS in it reads or declares."""
    match unpacked(node):
        case ["name"]:
            return [node]
        case ["property" | "label" | "labelled", variable, _]:
            return [variable]
        case ["node", variable, _, *rest] | ["detail", variable, _, _, *rest]:
            parts = [variable, *rest]
        case ["entry" | "call", _, *parts]:
            pass
        case [_, *parts]:
            pass
    named = (p for p in parts if isinstance(p, Tree) or (p is not None and p.type in ("NAME", "QUOTED")))
    return [token for part in named for token in variables_in(part)]


def refusal(node: Node) -> Mistake:
    if call := next(node.find_data("call"), None) if isinstance(node, Tree) else None:
        calls = [found for found in node.find_data("call") if constant(found) is None] or [call]
        return Mistake(calls[0], f"the function {function_of(calls[0])}() is not supported here")
    return Mistake(node, "this is not supported: compare a property with a value or a property, or two nodes")


class ConditionReader:
    def __init__(self, names: GraphNames, nested: Callable[[Node], Concept | None]) -> None:
        """`nested` gives the test for an EXISTS, if it is one."""
        self._names = names
        self._nested = nested

    def concept(self, node: Node, positive: bool = True) -> Concept | None:
        """The condition as a concept. None if it needs negation as failure, or compares two variables."""
        match unpacked(node):
            case "negation", part:
                return self.concept(part, not positive)
            case ["meet" | "union" as operation, *parts]:
                found = [concept for part in parts if (concept := self.concept(part, positive))]
                join = conjunction if (operation == "meet") == positive else disjunction
                return join(found) if len(found) == len(parts) else None
            case "label", _, label if positive:
                return Named(self._names.iri(Use.LABEL, name_of(label)))
            case "missing", operand, negated, _ if kind(operand) == "property" and bool(negated) == positive:
                return Some(self.key(operand), ANY_LITERAL)
            case "compared", left, sign, right:
                return self._compared(left, sign, right, positive)
            case ["among", operand, *listed] if kind(operand) == "property":
                facets = [Facet("=", value) for value in map(constant, listed) if value is not None]
                if len(facets) == len(listed):
                    test = DataOr(tuple(facets))
                    return Some(self.key(operand), Data(test if positive else DataNot(test)))
            case ["exists", *_] if positive:
                return self._nested(node)
        return None

    def key(self, operand: Node) -> Role:
        return Role(self._names.iri(Use.KEY, name_of(operand.children[1])))

    def _compared(self, left: Node, sign: Token, right: Node, positive: bool) -> Concept | None:
        operator = str(sign)
        if kind(right) == "property" and operator in _MIRRORED:
            left, operator, right = right, _MIRRORED[operator], left
        if kind(left) != "property" or (value := constant(right)) is None:
            return None
        test: DataRange
        if sign.type in _TEXT_TESTS:
            if kind(right) != "string":
                raise Mistake(sign, f"{sign.upper()} takes a string")
            test = Facet(_TEXT_TESTS[sign.type], value)
            test = test if positive else DataAnd((Datatype(XSD + "string"), DataNot(test)))
        else:
            operator = operator if positive else OPPOSITE[operator]
            test = DataNot(Facet("=", value)) if operator == "<>" else Facet(operator, value)
        return Some(self.key(left), Data(test))
