"""A class expression in Manchester syntax, as a SPARQL query for its instances, subclasses or superclasses.

>>> names = PrefixesAndNames({"": iri("").value}, ontology("Cat ⊑ ∃eats.Fish"))
>>> parsed = read_manchester("Cat and eats some Fish", names, "query", "subclasses", None)
>>> show(*parsed.projection, len(parsed.where.elements[0].triples))
?class
8
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

from lark import Lark, Token, UnexpectedInput
from pyoxigraph import Literal, NamedNode, Variable

from reasoner.datatypes.facets import BadFacet, restricting
from reasoner.errors import LimitExceeded
from reasoner.logic import concepts as dl
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import SUBCLASS_OF, TYPE, XSD
from reasoner.readers.cypher.vocabulary import PrefixesAndNames
from reasoner.readers.dl_expressions import ExpressionReader, Mistake, Node, depth, kind, reported, unpacked
from reasoner.readers.entity_names import EntityNames, Sort, Unresolved
from reasoner.readers.files import located
from reasoner.readers.limits import NESTING
from reasoner.readers.owl_expressions import FACETS
from reasoner.readers.owl_triples import spelled
from sparql.syntax.tree import BGP, Call, Constant, Filter, Group, OrderKey, Query, TriplePattern

_FACETS = {
    **{name.rpartition("#")[2]: operator for name, operator in FACETS.items()},
    **{sign: sign for sign in ("<", "<=", ">", ">=")},
    "≤": "<=",
    "≥": ">=",
}
_TERMINALS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a literal", "COMPARISON": "a facet"}


@cache
def _parser() -> Lark:
    return Lark.open("manchester.lark", rel_to=__file__, parser="lalr")


def read_manchester(
    text: str,
    prefixes: Mapping[str, str],
    name: str,
    wanted: str,
    in_data: Callable[[NamedNode], bool] | None,
) -> Query:
    """`wanted` is "instances", "subclasses" or "superclasses". `in_data` is as for `EntityNames`."""
    *declarations, expression = _parsed(text, name).children
    ontology = prefixes.ontology if isinstance(prefixes, PrefixesAndNames) else Ontology()
    if not (ontology.triples or ontology.statements):
        raise located(name, "a class expression is a question to an ontology, and none is given")
    terms = ExpressionReader(prefixes, None)
    with reported(name, 1):
        for declaration in declarations:
            terms.declare(declaration)
        reader = _Reader(terms, EntityNames(ontology, terms.prefixes, in_data), ontology)
        node, triples = spelled(reader.concept(expression))
    if wanted == "instances":
        x = Variable("instance")
        where = Group((BGP((TriplePattern(x, NamedNode(TYPE), node), *triples)),))
        return Query("SELECT", where, (x,), "DISTINCT", prefixes=terms.prefixes)
    x = Variable("class")
    sub, sup = (x, node) if wanted == "subclasses" else (node, x)
    where = Group(
        (BGP((TriplePattern(sub, NamedNode(SUBCLASS_OF), sup), *triples)), Filter(Call("ISIRI", (x,))))
    )
    return Query("SELECT", where, (x,), "DISTINCT", order_by=(OrderKey(x),), prefixes=terms.prefixes)


def _parsed(text: str, name: str) -> Node:
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        found = getattr(error, "token", None)
        expected = _expected(getattr(error, "accepts", None) or getattr(error, "allowed", set()))
        if found is not None and found.type == "$END":
            cause = f"the class expression ends too early; expected {expected}"
            raise located(name, cause, found.end_line or 1, found.end_column or 1) from None
        word = str(found or text[error.pos_in_stream or 0])
        cause = f"did not expect {word!r} in a class expression; expected {expected}"
        raise located(name, cause, error.line, error.column) from None
    if depth(tree) > NESTING:
        raise LimitExceeded(*located(name, f"the expression nests deeper than the limit of {NESTING}").args)
    return tree


def _expected(terminals: set[str]) -> str:
    patterns = {terminal.name: terminal.pattern for terminal in _parser().terminals}
    words = [patterns[one].value for one in terminals if one in patterns and patterns[one].type == "str"]
    kinds = [text for one, text in _TERMINALS.items() if one in terminals]
    return ", ".join([*kinds, *sorted(set(words) - {"self"})]) or "its end"


class _Reader:
    def __init__(self, terms: ExpressionReader, names: EntityNames, ontology: Ontology) -> None:
        self._terms = terms
        self._names = names
        self._data_properties = ontology.data_properties

    def concept(self, node: Node, sorts: tuple[Sort, ...] = (Sort.CLASS,)) -> dl.Concept:
        """`sorts` are what a name may stand for. A datatype is written in RDF just as a class is."""
        match unpacked(node):
            case ["name"]:
                return dl.Named(self._iri(node, *sorts).value)
            case "union" | "intersection" as join, *parts:
                return (dl.Or if join == "union" else dl.And)(tuple(self.concept(p, sorts) for p in parts))
            case "complement", part:
                return dl.Not(self.concept(part, sorts))
            case "enumeration", *members:
                return dl.OneOf(tuple(map(self._term, members)))
            case "restricted", datatype, *facets:
                if Sort.DATATYPE not in sorts:
                    raise Mistake(node, "a data range stands where a class should")
                base = dl.Datatype(self._iri(datatype, Sort.DATATYPE).value)
                return dl.Data(dl.DataAnd((base, *(self._facet(base, facet) for facet in facets))))
        return self._restriction(node)

    def _restriction(self, node: Node) -> dl.Concept:
        first, *rest = node.children
        role = dl.Role(self._iri(first.children[0], Sort.PROPERTY).value, kind(first) == "inverse")
        sorts = (Sort.DATATYPE,) if role.name in self._data_properties else (Sort.CLASS, Sort.DATATYPE)
        match kind(node):
            case "self":
                return dl.HasSelf(role)
            case "value":
                return dl.Some(role, dl.OneOf((self._term(rest[0]),)))
            case "some" | "only":
                return (dl.Some if kind(node) == "some" else dl.Only)(role, self.concept(rest[0], sorts))
        word, count, filler = rest
        bound = word.children[0]
        if not count.isdecimal() or len(count) > 18:
            raise Mistake(count, "a cardinality is a whole number of at most 18 digits")
        low, high = 0 if bound == "max" else int(count), None if bound == "min" else int(count)
        return dl.Cardinality(role, dl.TOP if filler is None else self.concept(filler, sorts), low, high)

    def _facet(self, base: dl.Datatype, node: Node) -> dl.Facet:
        word, value = node.children
        if (operator := _FACETS.get(word.rpartition(":")[2])) is None:
            raise Mistake(word, f"{word} is no facet; use one of {', '.join(_FACETS)}")
        try:
            return restricting(base, dl.Facet(operator, self._literal(value)))
        except BadFacet as problem:
            raise Mistake(word, str(problem)) from None

    def _term(self, node: Node) -> Constant:
        if kind(node) == "literal":
            return self._literal(node)
        return self._iri(node, Sort.INDIVIDUAL, Sort.CLASS)

    def _literal(self, node: Node) -> Literal:
        text, *suffix = node.children
        if text.type == "NUMBER" and text[-1] in "fF":
            return Literal(text[:-1], datatype=NamedNode(XSD + "float"))
        if suffix and suffix[0].type != "LANGUAGE":
            node.children[1] = Token("IRI", str(self._iri(suffix[0], Sort.DATATYPE)))
        return self._terms.literal(node)

    def _iri(self, token: Node, *sorts: Sort) -> NamedNode:
        try:
            return self._names.resolved(str(token), *sorts)
        except Unresolved as problem:
            raise Mistake(token, str(problem)) from None
        except ValueError as error:
            raise Mistake(token, f"{token} does not make an IRI: {error}") from None
