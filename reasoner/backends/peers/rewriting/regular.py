"""Mappings as a grammar, and property paths where that grammar is regular.

A mapping whose body is a chain from the subject of its head to the object is a production. Left and
right recursion and transitivity are solved by Arden's rule. A path cannot test the nodes that it
passes, so it is exact only on data where the mappings' guards never fail.

>>> from reasoner.backends.peers.rules import mapping_rules
>>> from reasoner.backends.peers.spellings import Spellings
>>> from reasoner.execution.equivalences import Equivalences
>>> mapped = mappings("CONSTRUCT { ?x :in ?z } WHERE { ?x :partOf ?y . ?y :in ?z }")
>>> spellings = Spellings(Equivalences())
>>> show(stated_path(path(":in"), mapping_rules(mapped, spellings), DataSummary([], spellings)))
partOf*·in
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pyoxigraph import NamedNode, Variable

from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import may_unify
from reasoner.backends.peers.rules import MappingRule, terms_in
from reasoner.errors import NotRewritable
from reasoner.plan import regex
from reasoner.plan.letters import Edge
from reasoner.plan.triples import edge_path, sparql_path
from reasoner.utils.graphs import reachable
from sparql.syntax.paths import Path
from sparql.syntax.tree import Term
from sparql.syntax.walk import find, transform


class _Symbol(NamedTuple):
    """A nonterminal: all triples of a predicate, stated or derived, read one way."""

    predicate: NamedNode
    forward: bool


_Word: TypeAlias = tuple[_Symbol | Path, ...]
_Grammar: TypeAlias = dict[_Symbol, list[_Word]]
_MAX_WORDS = 200


def stated_path(path: Path, rules: Sequence[MappingRule], summary: DataSummary) -> Path:
    """A path over the stated triples that matches what `path` matches in the virtual graph."""
    if not all(map(regex.is_predicate, regex.letters(path))):
        if rules or summary.spellings.equivalences:
            raise NotRewritable("a repeated negated property set cannot follow mappings or owl:sameAs links")
        return path
    written = sparql_path(path)
    solved = {name: sparql_path(_solved(name, rules, summary)) for name in find(written, NamedNode)}
    stated = transform(written, lambda node: solved[node] if isinstance(node, NamedNode) else node)
    for name in filter(summary.has_linked_nodes, dict.fromkeys(find(stated, NamedNode))):
        raise NotRewritable(f"a path over {name} meets names that owl:sameAs links, and cannot cross there")
    return edge_path(stated)


def _solved(predicate: NamedNode, rules: Sequence[MappingRule], summary: DataSummary) -> Path:
    start = _Symbol(predicate, True)
    grammar = _grammar(start, rules)
    if any(len(words) > 1 for words in grammar.values()):
        _check_guards(grammar, summary)
    grammar = _merge_synonyms(grammar)
    for symbol in reversed(list(grammar)):
        words = _without_recursion(symbol, grammar.pop(symbol))
        if symbol == start:
            break
        grammar = {other: _substitute(own, symbol, words) for other, own in grammar.items()}
    return _either(words)


def _grammar(start: _Symbol, rules: Sequence[MappingRule]) -> _Grammar:
    grammar: _Grammar = {}

    def define(symbol: _Symbol) -> list[_Symbol]:
        chains = list(_productions(symbol.predicate, rules))
        if not symbol.forward:
            chains = [[_Symbol(step.predicate, not step.forward) for step in reversed(c)] for c in chains]
        grammar[symbol] = [(Edge(symbol.predicate.value, not symbol.forward),), *map(tuple, chains)]
        return [step for chain in chains for step in chain]

    reachable([start], define)
    return grammar


def _productions(predicate: NamedNode, rules: Sequence[MappingRule]) -> Iterator[list[_Symbol]]:
    anything = Variable("any")
    for rule in rules:
        for head in (h for h in rule.head_terms if may_unify(h, (anything, predicate, anything))):
            if (chain := _chain(head, list(map(terms_in, rule.body)))) is None:
                raise NotRewritable(f"no path follows {rule.source}: it is not a plain chain of properties")
            yield chain


def _chain(head: Sequence[Term], body: Sequence[Sequence[Term]]) -> list[_Symbol] | None:
    rest, nodes, chain = list(body), [head[0]], []
    while rest:
        steps = [terms for terms in rest if nodes[-1] in terms[::2]]
        if len(steps) != 1 or not isinstance(predicate := steps[0][1], NamedNode):
            return None
        rest.remove(steps[0])
        chain.append(_Symbol(predicate, steps[0][0] == nodes[-1]))
        nodes.append(steps[0][2 if chain[-1].forward else 0])
    is_simple = len(set(nodes)) == len(nodes) and all(isinstance(node, Variable) for node in nodes)
    return chain if chain and is_simple and isinstance(head[1], NamedNode) and nodes[-1] == head[2] else None


def _check_guards(grammar: _Grammar, summary: DataSummary) -> None:
    is_reversed = any(not symbol.forward for symbol in grammar)
    for predicate in dict.fromkeys(symbol.predicate for symbol in grammar):
        if summary.with_blanks(predicate, 0) or summary.with_blanks(predicate, 2):
            raise NotRewritable(
                f"{predicate} has blank nodes, which mappings do not export but a path passes"
            )
        if is_reversed and summary.has_literals(predicate):
            raise NotRewritable(f"{predicate} has literals, which a path would turn into subjects")


def _merge_synonyms(grammar: _Grammar) -> _Grammar:
    """Symbols that derive each other in single steps become the first of them."""
    units = {
        s: [w[0] for w in words if len(w) == 1 and isinstance(w[0], _Symbol)] for s, words in grammar.items()
    }
    reach = {symbol: reachable([symbol], units.__getitem__) for symbol in grammar}
    first = {s: next(t for t in grammar if t in reach[s] and s in reach[t]) for s in grammar}
    merged: _Grammar = {}
    for symbol, words in grammar.items():
        renamed = (
            tuple(first[item] if isinstance(item, _Symbol) else item for item in word) for word in words
        )
        merged.setdefault(first[symbol], []).extend(renamed)
    return merged


def _without_recursion(symbol: _Symbol, words: Iterable[_Word]) -> list[_Word]:
    """X → A X | X B | C is A* C B*, and with X → X X it is one or more of those."""
    distinct = [word for word in dict.fromkeys(words) if word != (symbol,)]
    is_transitive = (symbol, symbol) in distinct
    recursive = [word for word in distinct if symbol in word and word != (symbol, symbol)]
    before = [word[:-1] for word in recursive if word[-1] == symbol]
    after = [word[1:] for word in recursive if word[-1] != symbol and word[0] == symbol]
    base = [word for word in distinct if symbol not in word]
    repeated = [*before, *after, *(base if is_transitive else ())]
    if len(before) + len(after) < len(recursive) or any(map(_has_symbols, repeated)):
        raise NotRewritable(f"the recursion of {symbol.predicate} is not of a regular form")
    first, last = (regex.repeat(_either(ways), optional=True, many=True) for ways in (before, after))
    solved = [tuple(item for item in (first, *word, last) if item != regex.EMPTY) for word in base]
    if is_transitive:
        return [(regex.repeat(_either(solved), optional=False, many=True),)]
    return solved if any(map(_has_symbols, solved)) else [(_either(solved),)]


def _substitute(words: list[_Word], symbol: _Symbol, by: list[_Word]) -> list[_Word]:
    done: list[_Word] = []
    for word in words:
        variants: list[_Word] = [()]
        for item in word:
            variants = [(*start, *end) for start in variants for end in (by if item == symbol else [(item,)])]
            if len(done) + len(variants) > _MAX_WORDS:
                raise NotRewritable(f"the path for {symbol.predicate} is too large to write")
        done += variants
    return done


def _has_symbols(word: _Word) -> bool:
    return any(isinstance(item, _Symbol) for item in word)


def _either(words: list[_Word]) -> Path:
    return regex.alternative(
        regex.sequence(*(i for i in word if not isinstance(i, _Symbol))) for word in words
    )
