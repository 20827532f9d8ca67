"""Mappings as a grammar, and property paths where that grammar is regular.

A mapping whose body is a chain from the subject of its head to the object is a production. Left and
right recursion and transitivity are solved by Arden's rule. A path cannot test the nodes that it
passes, so it is exact only on data where the mappings' guards never fail.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pyoxigraph import NamedNode, Variable

from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import atom_of, may_unify
from reasoner.errors import NotRewritable
from reasoner.logic.mappings import Mapping
from sparql.syntax import paths
from sparql.syntax.paths import Path
from sparql.syntax.tree import TriplePattern
from sparql.syntax.walk import find, transform


class _Symbol(NamedTuple):
    """All triples of a predicate, stated or derived, read one way."""

    predicate: NamedNode
    forward: bool


_Word: TypeAlias = tuple[_Symbol | Path, ...]
_Grammar: TypeAlias = dict[_Symbol, list[_Word]]
_MAX_WORDS = 200


def stated_path(path: Path, mappings: Sequence[Mapping], summary: DataSummary) -> Path:
    """A path over the stated triples that matches what `path` matches in the virtual graph."""
    if any(find(path, paths.NegatedSet)):
        if mappings or summary.spellings.equivalences:
            raise NotRewritable("a repeated negated property set cannot follow mappings or owl:sameAs links")
        return path
    solved = {letter: _solved(letter, mappings, summary) for letter in find(path, NamedNode)}
    stated = transform(path, lambda node: solved[node] if isinstance(node, NamedNode) else node)
    for letter in dict.fromkeys(find(stated, NamedNode)):
        if summary.has_linked_nodes(letter):
            raise NotRewritable(
                f"a path over {letter} meets names that owl:sameAs links, and cannot cross there"
            )
    return stated


def _solved(predicate: NamedNode, mappings: Sequence[Mapping], summary: DataSummary) -> Path:
    start = _Symbol(predicate, True)
    grammar = _grammar(start, mappings)
    if any(len(words) > 1 for words in grammar.values()):
        _check_guards(grammar, summary)
    grammar = _merge_synonyms(grammar)
    for symbol in reversed(list(grammar)):
        words = _without_recursion(symbol, grammar.pop(symbol))
        if symbol == start:
            break
        grammar = {other: _substitute(own, symbol, words) for other, own in grammar.items()}
    return _either(words)


def _grammar(start: _Symbol, mappings: Sequence[Mapping]) -> _Grammar:
    grammar: _Grammar = {}
    waiting = [start]
    for symbol in waiting:
        if symbol in grammar:
            continue
        chains = list(_productions(symbol.predicate, mappings))
        if not symbol.forward:
            chains = [[_Symbol(step.predicate, not step.forward) for step in reversed(c)] for c in chains]
        stated = symbol.predicate if symbol.forward else paths.Inverse(symbol.predicate)
        grammar[symbol] = [(stated,), *map(tuple, chains)]
        waiting += (step for chain in chains for step in chain)
    return grammar


def _productions(predicate: NamedNode, mappings: Sequence[Mapping]) -> Iterator[list[_Symbol]]:
    anything = Variable("any")
    for mapping in mappings:
        for triple in mapping.head:
            if may_unify(atom_of(triple), (anything, predicate, anything)):
                if (chain := _chain(triple, mapping.body)) is None:
                    raise NotRewritable(
                        f"no path follows {mapping.source}: it is not a plain chain of properties"
                    )
                yield chain


def _chain(head: TriplePattern, body: Sequence[TriplePattern]) -> list[_Symbol] | None:
    rest, nodes, chain = list(body), [head.subject], []
    while rest:
        steps = [triple for triple in rest if nodes[-1] in (triple.subject, triple.object)]
        if len(steps) != 1 or not isinstance(predicate := steps[0].predicate, NamedNode):
            return None
        rest.remove(steps[0])
        chain.append(_Symbol(predicate, steps[0].subject == nodes[-1]))
        nodes.append(steps[0].object if chain[-1].forward else steps[0].subject)
    is_simple = len(set(nodes)) == len(nodes) and all(isinstance(node, Variable) for node in nodes)
    is_whole = isinstance(head.predicate, NamedNode) and nodes[-1] == head.object
    return chain if chain and is_simple and is_whole else None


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
    reach = {symbol: [symbol] for symbol in grammar}
    for found in reach.values():
        for symbol in found:
            units = [word[0] for word in grammar[symbol] if len(word) == 1]
            found += {unit: None for unit in units if isinstance(unit, _Symbol) and unit not in found}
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
    solved = [(*_any_number(before), *word, *_any_number(after)) for word in base]
    if is_transitive:
        return [(paths.Repeat(_either(solved), optional=False, many=True),)]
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


def _any_number(words: list[_Word]) -> _Word:
    return (paths.Repeat(_either(words), optional=True, many=True),) if words else ()


def _either(words: list[_Word]) -> Path:
    letters = [tuple(item for item in word if not isinstance(item, _Symbol)) for word in words]
    options = tuple(dict.fromkeys(word[0] if len(word) == 1 else paths.Sequence(word) for word in letters))
    return options[0] if len(options) == 1 else paths.Alternative(options)
