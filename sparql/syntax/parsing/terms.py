"""The first layer of building a query from its parse tree: the prologue and RDF terms."""

import re
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any, TypeVar

import pyoxigraph
from lark import Token, Tree
from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from sparql.syntax import vocabulary
from sparql.syntax.parsing.lexer import ParseError, unescape

Node = TypeVar("Node")

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class TermBuilder:
    """Each public method or attribute builds the grammar rule of its name from the rule's parts."""

    def __init__(self, text: str, base: str | None, fallbacks: Mapping[str, str]) -> None:
        self.base_iri = base
        self.fallbacks = fallbacks
        self.prefixes: dict[str, str] = {}
        # Holding the node keeps its id from being used again.
        self.places: dict[int, tuple[int | None, object]] = {}
        self.offset: int | None = 0
        taken = set(re.findall(r"_:(b[0-9]+)", text))
        self.labels = (label for label in map("b{}".format, count(1)) if label not in taken)

    def build(self, tree: Tree[Token]) -> Any:
        """Apply the rules' methods from the leaves up and from left to right."""
        order: list[Any] = []
        pending: list[Any] = [tree]
        while pending:
            order.append(node := pending.pop())
            if isinstance(node, Tree):
                pending += node.children
        built: list[Any] = []
        for node in reversed(order):
            if isinstance(node, Tree):
                start = len(built) - len(node.children)
                built[start:] = [getattr(self, node.data)(*built[start:])]
            else:
                built.append(node)
                self.offset = self.offset if node is None else node.start_pos
        return built[0]

    def _located(self, node: Node, token: Token) -> Node:
        self.places[id(node)] = token.start_pos, node
        return node

    def _error_at(self, node: object, cause: str) -> ParseError:
        """An error at the node, or failing that at the last token read."""
        return ParseError(self.places.get(id(node), (self.offset,))[0], cause)

    def _validated(self, what: str, token: Token, make: Callable[[], Node]) -> Node:
        try:
            return make()
        except (ValueError, SyntaxError) as error:
            cause = " ".join(str(error).split())
            raise ParseError(token.start_pos, f"{token[:80]} is not a valid {what}: {cause}") from None

    def _resolve(self, token: Token) -> NamedNode:
        reference = unescape(token, token.start_pos)[1:-1]
        if _SCHEME.match(reference):
            return self._validated("IRI", token, lambda: NamedNode(reference))
        if self.base_iri is None:
            raise ParseError(token.start_pos, f"{token[:80]} is a relative IRI, and the query has no BASE")
        # urljoin drops an empty fragment and knows few schemes; Oxigraph follows RFC 3986.
        turtle, syntax = f"[] {token} [] .", pyoxigraph.RdfFormat.TURTLE
        predicate: NamedNode = self._validated(
            "IRI", token, lambda: next(pyoxigraph.parse(turtle, syntax, base_iri=self.base_iri)).predicate
        )
        return predicate

    def base(self, token: Token) -> None:
        self.base_iri = self._resolve(token).value

    def prefix(self, name: Token, token: Token) -> None:
        prefix, _, local = name.partition(":")
        if local:
            raise ParseError(name.start_pos, "the name of a prefix ends with its colon")
        self.prefixes[prefix] = self._resolve(token).value

    def iri(self, token: Token) -> NamedNode:
        if token.type == "IRI":
            return self._resolve(token)
        prefix, _, local = token.partition(":")
        if prefix not in self.prefixes:
            if prefix not in self.fallbacks:
                raise ParseError(token.start_pos, f"the prefix {prefix[:80]}: is not declared")
            self.prefixes[prefix] = self.fallbacks[prefix]
        return self._validated(
            "IRI", token, lambda: NamedNode(self.prefixes[prefix] + local.replace("\\", ""))
        )

    def variable(self, token: Token) -> Variable:
        return self._located(self._validated("variable", token, lambda: Variable(token[1:])), token)

    def blank(self, token: Token) -> BlankNode:
        return self._located(self._validated("blank node", token, lambda: BlankNode(token[2:])), token)

    def anonymous(self) -> BlankNode:
        return BlankNode(next(self.labels))

    def nil(self) -> NamedNode:
        return vocabulary.NIL

    def rdf_type(self) -> NamedNode:
        return vocabulary.TYPE

    def separator(self, token: Token) -> str:
        quotes = 3 if token[:3] in ('"""', "'''") else 1
        return unescape(token, token.start_pos)[quotes:-quotes]

    def string(self, token: Token) -> Literal:
        return Literal(self.separator(token))

    def tagged(self, token: Token, tag: Token) -> Literal:
        return self._validated("language tag", tag, lambda: Literal(self.separator(token), language=tag[1:]))

    def typed(self, token: Token, datatype: NamedNode) -> Literal:
        return self._validated("literal", token, lambda: Literal(self.separator(token), datatype=datatype))

    def number(self, text: str) -> Literal:
        if "e" in text.lower():
            return Literal(str(text), datatype=vocabulary.DOUBLE)
        return Literal(str(text), datatype=vocabulary.DECIMAL if "." in text else vocabulary.INTEGER)

    def boolean(self, token: Token) -> Literal:
        return Literal(token == "TRUE")

    def items(self, *parts: object) -> tuple[object, ...]:
        return parts

    def symbol(self, token: Token) -> str:
        return str(token)

    def flag(self, _: Token) -> bool:
        return True

    def star(self, token: Token) -> Token:
        """The token itself, so that a later error can point at it."""
        return token

    modifier = quantifier = symbol
    opening = projection = described = star
