"""A read-only Cypher query as a SPARQL syntax tree, so that it runs wherever a query does.

>>> show(query("MATCH (x:A)-[:p*]->(y) WHERE x <> y RETURN DISTINCT y"))
SELECT DISTINCT ?y WHERE { ?x a :A ; :p+ ?y . FILTER(!sameTerm(?x, ?y)) }
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

from lark import Token, Tree
from pyoxigraph import Variable

from reasoner.readers.cypher.conditions import refusal
from reasoner.readers.cypher.match import MatchReader
from reasoner.readers.cypher.parsing import function_of, name_of, parse
from reasoner.readers.cypher.vocabulary import names_of
from reasoner.readers.dl_expressions import Mistake, Node, kind, reported
from sparql.syntax.tree import (
    BGP,
    Aggregate,
    Bind,
    Call,
    Filter,
    Group,
    Operation,
    Optional,
    OrderKey,
    Query,
)


def read_cypher(text: str, prefixes: Mapping[str, str], name: str) -> Query:
    *matches, returning = parse(text, name).children
    with reported(name, 1):
        return replace(_Reader(matches, returning, prefixes).query(), prefixes=dict(prefixes))


def _meaning(node: Node) -> object:
    """A key that is the same for all spellings of an expression."""
    if isinstance(node, Tree):
        return (kind(node), function_of(node), *map(_meaning, node.children[kind(node) == "call" :]))
    return node and (name_of(node) if node.type in ("NAME", "QUOTED") else node.lower())


def _heading(node: Node) -> str:
    if kind(node) == "property":
        return "_".join(map(name_of, node.children))
    return name_of(node) if kind(node) == "name" else "count"


class _Reader:
    def __init__(self, matches: list[Node], returning: Node, prefixes: Mapping[str, str]) -> None:
        self._distinct, listed, self._order, self._skip, self._limit = returning.children
        self._taken: set[str] = set()
        self._reserved: dict[object, Variable] = {}
        self._matches = MatchReader(matches, names_of(prefixes), self._variable, {})
        if isinstance(listed, Tree):
            items = [item.children for item in listed.children]
        else:
            items = [
                (Token("NAME", name), None) for name in sorted(set(self._matches.nodes)) if name[0] != "\0"
            ]
        if not items:
            raise Mistake(listed, "RETURN * needs a variable")
        self._aliases: dict[str, Variable] = {}
        self._columns = [(node, self._column(node, alias)) for node, alias in items]
        self._values: dict[object, Variable] = {}
        self._optional: list[Optional] = []

    def query(self) -> Query:
        where = self._matches.group()
        projection = tuple(self._projected(node, column) for node, column in self._columns)
        plain = [self._value(node) for node, _ in self._columns if kind(node) != "call"]
        is_grouped = len(plain) < len(projection)
        order = tuple(self._keys(is_grouped or bool(self._distinct)))
        return Query(
            "SELECT",
            Group((*where.elements, *self._optional)),
            projection,
            "DISTINCT" if self._distinct else None,
            group_by=tuple(dict.fromkeys(plain)) if is_grouped else (),
            order_by=order,
            offset=self._skip and int(self._skip.children[0]),
            limit=self._limit and int(self._limit.children[0]),
        )

    def _column(self, node: Node, alias: Node) -> Variable:
        if kind(node) not in ("name", "property") and function_of(node) != "count":
            if kind(node) == "call":
                raise Mistake(node, f"the function {function_of(node)}() is not supported here")
            raise Mistake(node, "RETURN takes nodes, their properties and count()")
        if alias is not None and name_of(alias) in self._aliases:
            raise Mistake(alias, f"two columns are named {name_of(alias)}")
        column = self._new(name_of(alias) if alias else _heading(node))
        if alias is not None:
            self._aliases[name_of(alias)] = column
        self._reserved.setdefault(_meaning(node), column)
        return column

    def _variable(self, name: str) -> Variable:
        return self._reserved.pop(name, None) or self._new(name)

    def _new(self, name: str) -> Variable:
        stem = "_" if name[:1] in ("", "\0") else re.sub(r"\W", "_", name)
        try:
            Variable(stem)
        except ValueError:
            stem = re.sub(r"\W", "_", stem, flags=re.ASCII)
        options = (f"{stem}{number}" if number or stem == "_" else stem for number in count(stem == "_"))
        self._taken.add(free := next(option for option in options if option not in self._taken))
        return Variable(free)

    def _projected(self, node: Node, column: Variable) -> Variable | Bind:
        if kind(node) != "call":
            return column if (value := self._value(node)) == column else Bind(value, column)
        _, distinct, *arguments = node.children
        if arguments == ["*"] and not distinct:
            return Bind(Aggregate("COUNT", None), column)
        if len(arguments) != 1 or arguments == ["*"]:
            raise Mistake(node, "count() takes *, a node or a property")
        return Bind(Aggregate("COUNT", self._value(arguments[0]), bool(distinct)), column)

    def _value(self, node: Node) -> Variable:
        if kind(node) == "name":
            return self._matches.variable(node)
        if kind(node) != "property":
            raise refusal(node)
        if (meaning := _meaning(node)) not in self._values:
            value = self._values[meaning] = self._reserved.get(meaning) or self._new(_heading(node))
            stated = BGP((self._matches.property(node, value),))
            self._optional.append(Optional(Group((stated, Filter(Call("ISLITERAL", (value,)))))))
        return self._values[meaning]

    def _keys(self, only_returned: bool) -> Iterator[OrderKey]:
        returned = {_meaning(node): column for node, column in reversed(self._columns)}
        returned.update(self._aliases.items())
        for node, direction in (sort.children for sort in self._order.children) if self._order else ():
            descending = direction is not None and direction.lower().startswith("d")
            if _meaning(node) not in returned and only_returned:
                raise Mistake(node, "with DISTINCT or count(), ORDER BY takes only what is returned")
            variable = returned.get(_meaning(node)) or self._value(node)
            # Cypher sorts null last, and SPARQL first.
            yield OrderKey(Operation("!", (Call("BOUND", (variable,)),)), descending)
            yield OrderKey(variable, descending)
