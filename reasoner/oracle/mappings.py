"""The chase of graph mappings: algorithm 1 of Dimartino (2019).

A mapping fires once for each tuple of exported values. None of them is a blank node, so the chase
ends, although invented nodes do match the variables that are not exported.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, NamedNode, Variable

from reasoner.logic.mappings import Mapping
from reasoner.oracle.chase import Limits
from reasoner.oracle.encoding import Encoding
from reasoner.oracle.errors import TooLarge
from reasoner.oracle.grounder import Grounder, Value, atom, fact, program
from reasoner.oracle.joins import Joins, read_by
from reasoner.oracle.queries import as_var, branches
from reasoner.oracle.relevance import Relevance
from reasoner.oracle.terms import Terms
from reasoner.oracle.triples import Edge, Triples, as_facts
from sparql.syntax.tree import Term


def derive(mappings: Sequence[Mapping], triples: Triples, terms: Terms, limits: Limits) -> list[Edge]:
    encoding = Encoding(terms)
    joins = Joins(encoding)
    rules, read = ["#program map."], set[str]()
    for index, mapping in enumerate(mappings):
        (body,) = branches(mapping.body, counted=False)
        read.update(read_by(body, same_as=False))
        exported = list(map(as_var, mapping.exported))
        values = list(map(joins.term, exported))
        matched = atom(joins.add(body, exported, ()), *values)
        rules += _firing(mapping, atom("firing", index, *values), matched, joins)
    facts = as_facts(triples.read_by(Relevance((), terms).module(read)))
    texts = program("mappings.lp"), terms.facts(), _blanks(terms), facts, "\n".join((*rules, *joins.rules))
    try:
        grounder = Grounder(texts, limits.size)
        grounder.ground("base", "map")
    except TooLarge:
        raise limits.exceeded("what the mappings derive") from None
    invented: dict[Value, int] = defaultdict(terms.invent)

    def number(value: Value) -> int:
        return value if isinstance(value, int) else invented[value]

    return [(number(s), number(p), number(o)) for s, p, o in grounder.rows("mapped", 3)]


def _firing(mapping: Mapping, firing: str, matched: str, joins: Joins) -> Iterator[str]:
    blanks: dict[BlankNode, int] = {}

    def value(term: Term) -> str:
        if isinstance(term, BlankNode):
            return atom("invented", firing, blanks.setdefault(term, len(blanks)))
        return joins.term(as_var(term) if isinstance(term, Variable) else term)

    body = ", ".join((matched, *(atom("exportable", value(variable)) for variable in mapping.exported)))
    for triple in mapping.head:
        assert isinstance(triple.predicate, NamedNode | Variable)
        head = atom("template", value(triple.subject), value(triple.predicate), value(triple.object))
        yield f"{head} :- {body}."


def _blanks(terms: Terms) -> str:
    """The facts that mark blank nodes, except one that is the same as an IRI, which can be exported."""
    return "\n".join(
        fact("blank", number)
        for number, names in enumerate(terms.names)
        if all(isinstance(name, BlankNode) for name in names)
    )
