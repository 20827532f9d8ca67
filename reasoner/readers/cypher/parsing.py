"""Cypher text as a parse tree, and the names and values in it."""

from __future__ import annotations

import math
import re
from datetime import date, datetime
from functools import cache

from lark import Lark, UnexpectedInput
from pyoxigraph import Literal, NamedNode

from reasoner.errors import LimitExceeded
from reasoner.logic.vocabulary import XSD
from reasoner.readers.dl_expressions import Mistake, Node, depth, kind, unpacked
from reasoner.readers.files import located
from reasoner.readers.limits import NESTING

_WRITING = r"create|merge|(?:detach\s+)?delete|set|remove|foreach|load\s+csv|drop|insert"
_READING = (
    r"optional\s+match|with|unwind|union|call|use|show|xor|case|explain|profile|shortest\w*|allshortest\w*"
)
_REFUSED = (
    (re.compile(rf"({_WRITING})\b", re.I), "{} is not supported: queries are read-only"),
    (re.compile(rf"({_READING})\b", re.I), "{} is not supported"),
    (re.compile(r"\$"), "parameters are not supported"),
    (re.compile(r"=?~"), "=~ is not supported"),
    (re.compile(r"-[\[-]|<-"), "a bare pattern is not supported as a condition: write EXISTS {{ … }}"),
    (re.compile(r"[-+*/%^]"), "arithmetic is not supported"),
)
_PATH_VARIABLE = re.compile(r"(?<=[\s,])\w+\s*=\s*(\w+\s*)?\(")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.S)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}


@cache
def _parser() -> Lark:
    return Lark.open("cypher.lark", rel_to=__file__, parser="lalr")


def parse(text: str, name: str) -> Node:
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        found = getattr(error, "token", None)
        if found is not None and found.type == "$END":
            raise located(name, "the query ends too early; it needs MATCH and RETURN", error.line) from None
        cause = _cause(text, error.pos_in_stream or 0, found)
        raise located(name, cause, error.line, error.column) from None
    if depth(tree) > NESTING:
        raise LimitExceeded(*located(name, f"the query nests deeper than the limit of {NESTING}").args)
    return tree


def _cause(text: str, position: int, token: Node) -> str:
    if _PATH_VARIABLE.match(text, position):
        return "path variables are not supported"
    # CASE and COUNT pass for names, so the fault shows one word later.
    before = re.search(r"\b(case|count|collect)\s*$", text[:position], re.I)
    if before and (before[1].lower() == "case" or text[position] == "{"):
        return f"{before[1].upper()}{' { … }' * (text[position] == '{')} is not supported"
    for pattern, cause in _REFUSED:
        if found := pattern.match(text, position):
            return cause.format(" ".join(found[0].upper().split()))
    return f"did not expect {str(token or text[position])!r} here"


def name_of(token: Node) -> str:
    return str(token[1:-1].replace("``", "`") if token.type == "QUOTED" else token)


def function_of(node: Node) -> str | None:
    return name_of(node.children[0]).lower() if kind(node) == "call" else None


def constant(node: Node) -> Literal | None:
    match unpacked(node):
        case "string", token:
            return Literal(_unescaped(token))
        case "truth", token:
            return Literal(token.lower() == "true")
        case "number", sign, token:
            number = (int if token.type == "INTEGER" else float)((sign or "") + token)
            if math.isinf(number) or (token.type == "INTEGER" and not -(2**63) <= number < 2**63):
                raise Mistake(token, f"{token} is too large")
            return Literal(number)
        case ["call", _, _, *arguments] if function_of(node) in ("date", "datetime", "localdatetime"):
            return _moment(node, arguments)
    return None


def _unescaped(token: Node) -> str:
    def character(found: re.Match[str]) -> str:
        return chr(int(found[1][1:], 16)) if len(found[1]) > 1 else _ESCAPED[found[1]]

    try:
        # A character past the first plane may be written as two escapes.
        return _ESCAPE.sub(character, token[1:-1]).encode("utf-16", "surrogatepass").decode("utf-16")
    except (KeyError, ValueError, OverflowError):
        raise Mistake(token, "this string has an escape that stands for no character") from None


def _moment(call: Node, arguments: list[Node]) -> Literal:
    function = function_of(call)
    if list(map(kind, arguments)) != ["string"]:
        raise Mistake(call, f"{function}() is supported with one string only, as in {function}('2024-01-31')")
    text = _unescaped(arguments[0].children[0])
    try:
        if function == "date":
            return Literal(date.fromisoformat(text).isoformat(), datatype=NamedNode(XSD + "date"))
        moment = datetime.fromisoformat(text)
        if (function == "localdatetime" and moment.tzinfo) or re.search(r"\.\d{7}", text):
            raise ValueError(text)
    except ValueError:
        raise Mistake(call, f"{text!r} is no {function} in ISO 8601, to the microsecond") from None
    zone = "Z" * (function == "datetime" and not moment.tzinfo)
    return Literal(moment.isoformat() + zone, datatype=NamedNode(XSD + "dateTime"))
