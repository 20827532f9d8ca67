"""A syntax tree as SPARQL that a person can read."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from sparql.errors import QueryError
from sparql.syntax import tree
from sparql.syntax.inline import InlinePrinter
from sparql.syntax.spelling import Speller
from sparql.syntax.tree import BGP, Bind, Call, Exists, Group, OrderKey, Query, Term, TriplePattern, Values
from sparql.syntax.variables import NO_VARIABLES
from sparql.syntax.walk import find

_WIDTH = 100
_SHORT = 72
"""A group of one line stays between its braces up to this length."""
_RUN = 64
"""A longer run of UNIONs is nested, since an engine, local or remote, may take quadratic time over it."""


def to_text(query: Query) -> str:
    printer = _Printer(query.prefixes)
    body = printer.write(query)
    lines = [f"PREFIX {name}: <{iri}>" for name, iri in query.prefixes.items() if name in printer.used]
    # Every IRI is printed in full, so only these functions still depend on the base.
    if query.base and any(call.function in ("IRI", "URI") for call in find(query, Call)):
        lines.insert(0, f"BASE <{query.base}>")
    return "\n".join([*lines, "", body, ""] if lines else [body, ""])


def term_text(term: Term, prefixes: Mapping[str, str] = {}) -> str:
    return Speller(prefixes).term(term)


def _indent(text: str) -> str:
    return "  " + text.replace("\n", "\n  ")


def _braces(lines: list[str], *, short: bool = True) -> str:
    body = "\n".join(lines)
    if not body:
        return "{}"
    if short and len(body) <= _SHORT and "\n" not in body:
        return f"{{ {body.removesuffix(' .')} }}"
    return f"{{\n{_indent(body)}\n}}"


def _fill(words: Iterable[str]) -> list[str]:
    lines: list[str] = []
    for word in words:
        if lines and len(lines[-1]) + len(word) < _WIDTH - 8:
            lines[-1] += " " + word
        else:
            lines.append(word)
    return lines


class _Printer(InlinePrinter):
    def compose(self, node: Any) -> str:
        match node:
            case BGP():
                return self._triples(node.triples)
            case Group((Query() as subselect,)):
                return self._element(subselect)
            case Group():
                return _braces(self._lines(node))
            case tree.Union():
                return self._union(node)
            case tree.Optional() | tree.Minus() | tree.Lateral():
                return f"{type(node).__name__.upper()} {self.text(node.pattern)}"
            case tree.Graph():
                return f"GRAPH {self.term(node.name)} {self.text(node.pattern)}"
            case tree.Service():
                return f"SERVICE {'SILENT ' * node.silent}{self.term(node.name)} {self.text(node.pattern)}"
            case tree.Filter(Exists() as condition):
                return f"FILTER {self.text(condition)}"
            case tree.Filter():
                return f"FILTER({self.text(node.condition)})"
            case Bind():
                return f"({self.text(node.expression)} AS {node.variable})"
            case Values():
                return self._values(node)
            case OrderKey(expression, descending):
                return f"DESC({self.text(expression)})" if descending else self._key(expression)
            case Query():
                return self._query(node)
            case TriplePattern() | tree.Dataset():
                return ""  # Their parents lay these out.
        return super().compose(node)

    def _lines(self, group: Group) -> list[str]:
        return [line for line in map(self._element, group.elements) if line]

    def _element(self, element: tree.Element) -> str:
        if isinstance(element, Query):
            return f"{{ {self.text(element)} }}"
        return "BIND" * isinstance(element, Bind) + self.text(element)

    def _triples(self, triples: Iterable[TriplePattern]) -> str:
        statements = []
        for subject, about in groupby(triples, lambda triple: triple.subject):
            pairs = ((self.verb(triple.predicate), self.term(triple.object)) for triple in about)
            properties = [
                f"{verb} {', '.join(value for _, value in same)}"
                for verb, same in groupby(pairs, lambda pair: pair[0])
            ]
            separator = " ; " if sum(map(len, properties)) <= _SHORT - 16 else " ;\n  "
            statements.append(f"{self.term(subject)} {separator.join(properties)} .")
        return "\n".join(statements)

    def _union(self, union: tree.Union) -> str:
        branches = [self.text(branch) for branch in union.branches]
        while len(branches) > _RUN:
            runs = ("\nUNION ".join(branches[at : at + _RUN]) for at in range(0, len(branches), _RUN))
            branches = [_braces([run], short=False) for run in runs]
        line = " UNION ".join(branches) or "{ FILTER(false) }"
        return line if len(line) <= _WIDTH - 8 and "\n" not in line else "\nUNION ".join(branches)

    def _values(self, values: Values) -> str:
        names = " ".join(map(str, values.variables))
        if len(values.variables) == 1:
            return f"VALUES {names} {_braces(_fill(self._cell(cell) for (cell,) in values.rows))}"
        rows = (f"({' '.join(map(self._cell, row))})" for row in values.rows)
        return f"VALUES ({names}) {_braces(_fill(rows))}"

    def _cell(self, cell: tree.Constant | None) -> str:
        if isinstance(cell, NamedNode | Literal):
            return self.term(cell)
        if cell is None:
            return "UNDEF"
        kind = "a blank node" if isinstance(cell, BlankNode) else "a triple term"
        raise QueryError(f"VALUES cannot hold {kind}")

    def _key(self, key: tree.Expression | Bind) -> str:
        bare = isinstance(key, Variable | Bind | Call | tree.Aggregate)
        return self.text(key) if bare else f"({self.text(key)})"

    def _query(self, query: Query) -> str:
        head = [self._head(query)]
        if query.dataset:
            head += [f"FROM {self.term(graph)}" for graph in query.dataset.default]
            head += [f"FROM NAMED {self.term(graph)}" for graph in query.dataset.named]
        where = _braces(self._lines(query.where), short=False)
        lines = [("\n" if query.dataset else " ").join([*head, f"WHERE {where}"])]
        if query.group_by:
            lines.append("GROUP BY " + " ".join(map(self._key, query.group_by)))
        if query.having:
            lines.append("HAVING " + " ".join(f"({self.text(condition)})" for condition in query.having))
        if query.order_by:
            lines.append("ORDER BY " + " ".join(map(self.text, query.order_by)))
        if query.limit is not None:
            lines.append(f"LIMIT {query.limit}")
        if query.offset is not None:
            lines.append(f"OFFSET {query.offset}")
        if query.values:
            lines.append(self.text(query.values))
        return "\n".join(lines)

    def _head(self, query: Query) -> str:
        if query.form == "ASK":
            return "ASK"
        if query.form == "CONSTRUCT":
            return f"CONSTRUCT {_braces([self._triples(query.template)])}"
        listed = "*" if query.projection is None else " ".join(map(self.text, query.projection))
        return " ".join(filter(None, [query.form, query.modifier, listed or str(NO_VARIABLES)]))
