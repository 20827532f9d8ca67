"""Mappings written as CONSTRUCT queries, one after another."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.errors import LimitExceeded, ReasonerError
from reasoner.logic import mappings
from reasoner.logic.mappings import Correspondences
from reasoner.logic.vocabulary import SAME_AS, STANDARD_PREFIXES
from reasoner.plan.formulas import And, Formula, Or, Triple
from reasoner.plan.letters import Edge
from reasoner.plan.splitting import split
from reasoner.plan.triples import triple_atom, triple_pattern
from reasoner.readers.mappings.implications import branches
from reasoner.readers.mappings.pairs import Collector
from sparql.errors import SparqlError
from sparql.oxigraph.limits import check_limits
from sparql.syntax import paths, tree
from sparql.syntax.parser import parse
from sparql.syntax.tree import Query, Term, TriplePattern
from sparql.syntax.variables import fresh_variables
from sparql.syntax.walk import find, map_terms

_STRINGS = "|".join(
    rf"{q * 3}(?>(?:[^{q}\\]++|\\.|{q}(?!{q * 2}))*){q * 3}|{q}(?>(?:[^{q}\\\n\r]++|\\.)*){q}" for q in "\"'"
)
_TOKEN = re.compile(rf"""\#[^\n\r]*+|<[^<>"{{}}\s]*+>|{_STRINGS}|(?:[\w?$:%.-]++|\\.)+|\S""", re.DOTALL)
_LINE_END = re.compile(r"\r\n?|\n")
_FORMS = ("CONSTRUCT", "SELECT", "ASK", "DESCRIBE")
_PROLOGUE = ("PREFIX", "BASE")
_CLAUSES = {
    "dataset": "FROM",
    "group_by": "GROUP BY",
    "having": "HAVING",
    "order_by": "ORDER BY",
    "limit": "LIMIT",
    "offset": "OFFSET",
    "values": "VALUES",
}


class _Refused(Exception):
    """The query is good SPARQL, but no mapping."""


def is_sparql(text: str) -> bool:
    """Whether a query form follows the prologue, which Turtle may have too."""
    for token in _tokens(text):
        word = token[0].upper()
        if word not in _PROLOGUE and not word.endswith((":", ">")):
            return word in _FORMS
    return False


def read_construct(text: str, prefixes: Mapping[str, str], source: str) -> Correspondences:
    """`prefixes` serve where the text declares none. A declaration holds for the queries after it too."""
    collector = Collector()
    prefixes, base = {**STANDARD_PREFIXES, **prefixes}, None
    line, previous = 1, 0
    pieces = list(_queries(text))
    for start, keyword, end in pieces:
        line, previous = line + len(_LINE_END.findall(text, previous, keyword)), keyword
        place = f"{source}, line {line}" if len(pieces) > 1 else source
        query = _parse(text, start, end, base, prefixes, source)
        prefixes, base = {**prefixes, **query.prefixes}, query.base
        try:
            _read_query(query, place, collector)
        except _Refused as refusal:
            raise ReasonerError(f"{place}: {refusal}") from None
        except LimitExceeded as limit:
            raise LimitExceeded(f"{place}: {limit}") from None
    return collector.result()


def _tokens(text: str) -> Iterator[re.Match[str]]:
    return (token for token in _TOKEN.finditer(text) if not token[0].startswith("#"))


def _queries(text: str) -> Iterator[tuple[int, int, int]]:
    """Where each query starts, has its form and ends. A semicolon between two is optional."""
    start, depth, keyword = 0, 0, None
    for token in _tokens(text):
        word = token[0].upper()
        depth += (word == "{") - (word == "}")
        if depth == 0 and keyword is not None and word in (*_PROLOGUE, *_FORMS, ";"):
            yield start, keyword, token.start()
            start, keyword = token.end() if word == ";" else token.start(), None
        if depth == 0 and word in _FORMS:
            keyword = token.start()
    if start == 0 or any(_tokens(text[start:])):
        yield start, keyword or start, len(text)


def _parse(
    text: str, start: int, end: int, base: str | None, prefixes: Mapping[str, str], name: str
) -> Query:
    try:
        return check_limits(parse(text[start:end], base=base, prefixes=prefixes, name=name), name)
    except SparqlError:
        # Once more with what came before blanked out, so that the position counts from the top.
        padded = re.sub(r"[^\r\n]", " ", text[:start]) + text[start:end]
    try:
        return check_limits(parse(padded, base=base, prefixes=prefixes, name=name), name)
    except SparqlError as error:
        raise ReasonerError(str(error)) from None


def _refuse(what: str) -> None:
    raise _Refused(f"a mapping cannot have {what}")


def _read_query(query: Query, source: str, collector: Collector) -> None:
    if query.form != "CONSTRUCT":
        raise _Refused(f"a mapping is a CONSTRUCT query, not {query.form}")
    for clause, keyword in _CLAUSES.items():
        if getattr(query, clause) not in (None, ()):
            _refuse(keyword)
    if not query.template:
        _refuse("an empty template")
    for branch in branches(_Body(fresh_variables(query, "z")).of_element(query.where), _refuse):
        body = tuple(dict.fromkeys(triple_pattern(atom) for atom in branch if isinstance(atom, Triple)))
        if unbound := {v for t in query.template for v in find(t, Variable)} - And(branch).variables:
            name = min(map(str, unbound))
            raise _Refused(
                f"the template has {name}, which WHERE does not always bind; to invent a node, write []"
            )
        head = tuple(t for t in dict.fromkeys(query.template) if body or not _add_link(t, collector))
        if head:
            collector.mappings.setdefault(mappings.Mapping(body, head, source))


def _add_link(triple: TriplePattern, collector: Collector) -> bool:
    match triple:
        case TriplePattern(NamedNode() as first, NamedNode() as link, NamedNode() as second) if (
            link.value == SAME_AS
        ):
            collector.links[first, second] = None
            return True
    return False


class _Body:
    """A WHERE clause as a formula over plain triple patterns with no blank nodes."""

    def __init__(self, fresh: Callable[[], Variable]) -> None:
        self._fresh = fresh
        self._variable_for: Callable[[BlankNode], Variable] = cache(lambda _: fresh())

    def of_element(self, element: tree.Element) -> Formula:
        match element:
            case tree.Group(elements):
                return And(tuple(map(self.of_element, elements)))
            case tree.Union(groups):
                return Or(tuple(map(self.of_element, groups)))
            case tree.BGP(triples):
                return And(tuple(map(self._of_triple, triples)))
        what = "a subquery" if isinstance(element, Query) else type(element).__name__.upper()
        raise _Refused(f"a mapping cannot have {what}")

    def _of_triple(self, pattern: TriplePattern) -> Formula:
        atom = triple_atom(
            map_terms(pattern, lambda t: self._variable_for(t) if isinstance(t, BlankNode) else t)
        )
        return self._of_path(atom.subject, atom.predicate, atom.object)

    def _of_path(self, start: Term, path: paths.Path | Variable, end: Term) -> Formula:
        match path:
            case Variable() | Edge(str()):
                return Triple(start, path, end)
            case paths.Alternative() | paths.Sequence():
                return split(start, path, end, self._fresh, whole=lambda _: False, then=self._of_path)
            case paths.Repeat(_, optional, many):
                sign = "?" if not many else "*" if optional else "+"
                advice = "a recursive mapping" if many else "a UNION"
                raise _Refused(f"a mapping cannot have a path with {sign}; write {advice}")
        raise _Refused("a mapping cannot have a negated property set")
