"""Proposes mappings between peers from their names and labels (Dimartino 2019, section 3.5.3).

A name is weak evidence, so a person reviews each proposal. Terms meet in a hash table under their
normalised names: the work grows with the number of terms, not of pairs.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote

from pyoxigraph import Literal, NamedNode

from reasoner.logic.vocabulary import OWL, RDF, RDFS, RESERVED, SAME_AS
from sparql.results.result import Result
from sparql.syntax.printer import term_text

MAX_LABELLED_INDIVIDUALS = 100_000
MAX_NAMESAKES = 3
"""A name that more classes or properties of one peer share tells nothing about any of them."""

_LABEL = (
    f"<{RDFS}label>|<http://www.w3.org/2004/02/skos/core#prefLabel>|<http://xmlns.com/foaf/0.1/name>"
    "|<http://schema.org/name>|<https://schema.org/name>"
)
_VOCABULARY = {
    "class": f"{{ [] a ?term }} UNION {{ VALUES ?type {{ <{OWL}Class> <{RDFS}Class> }} ?term a ?type }}",
    "property": f"{{ [] ?term [] }} UNION {{ VALUES ?type {{ <{OWL}ObjectProperty> <{OWL}DatatypeProperty> "
    f"<{RDF}Property> }} ?term a ?type }}",
}
_FILLERS = {"has", "is", "a", "an", "the"}

Select: TypeAlias = Callable[[str], Result]
Words: TypeAlias = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Suggestion:
    kind: str
    """class, property or individual."""
    first: NamedNode
    second: NamedNode
    equivalent: bool
    """If not, the first is the narrower."""
    score: float
    """A rank between 0 and 1, not a probability."""
    evidence: str
    constructs: tuple[str, ...]
    """The mappings that say it."""


class _Name(NamedTuple):
    term: NamedNode
    peer: str
    origin: str
    text: str
    words: Words

    def __str__(self) -> str:
        return f'{self.origin} "{self.text}" at {self.peer}'


class _Match(NamedTuple):
    first: _Name
    second: _Name
    score: float
    reason: str
    equivalent: bool = True


def suggest(peers: Mapping[str, Select], prefixes: Mapping[str, str]) -> list[Suggestion]:
    """The best first. Each callable runs a SELECT at one peer; the mappings are written with `prefixes`."""
    names = [_names_at(peer, select) for peer, select in peers.items()]
    best: dict[tuple[str, frozenset[NamedNode]], _Match] = {}
    for ours, theirs in combinations(names, 2):
        for kind in ours:
            for match in _matches(kind, ours[kind], theirs[kind]):
                key = kind, frozenset((match.first.term, match.second.term))
                if len(key[1]) == 2 and (key not in best or match.score > best[key].score):
                    best[key] = match
    found = (_suggestion(kind, match, prefixes) for (kind, _), match in best.items())
    return sorted(found, key=lambda s: (-s.score, s.kind, s.first.value, s.second.value))


def to_toml(suggestions: Iterable[Suggestion]) -> str:
    """Tables to paste into the peers.toml whose prefixes `suggest` was given."""
    blocks = []
    for suggestion in suggestions:
        lines = [f"# {suggestion.score:.2f} {suggestion.kind}: {_visible(suggestion.evidence)}"]
        for construct in suggestion.constructs:
            quoted = _visible(construct.replace("\\", "\\\\").replace('"', '\\"'))
            lines += ["[[mapping]]", f'construct = "{quoted}"']
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def _visible(text: str) -> str:
    """A line break in a label must not end the comment that quotes it."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text)


def _names_at(peer: str, select: Select) -> dict[str, list[_Name]]:
    names: dict[str, list[_Name]] = {}
    for kind, pattern in _VOCABULARY.items():
        terms = f"SELECT DISTINCT ?term {{ {pattern} FILTER(isIRI(?term)) }}"
        rows = list(
            select(f"SELECT DISTINCT ?term ?label {{ {{ {terms} }} OPTIONAL {{ ?term {_LABEL} ?label }} }}")
        )
        names[kind] = _named(peer, rows, by_iri=True)
    vocabulary = {name.term for found in names.values() for name in found}
    labelled = f"SELECT DISTINCT ?term ?label {{ ?term {_LABEL} ?label FILTER(isIRI(?term)) }}"
    rows = list(select(f"{labelled} LIMIT {MAX_LABELLED_INDIVIDUALS}"))
    # The IRIs of individuals are mostly serial numbers, which match by chance.
    names["individual"] = [name for name in _named(peer, rows, by_iri=False) if name.term not in vocabulary]
    return names


def _named(peer: str, rows: Iterable[tuple[object, object]], *, by_iri: bool) -> list[_Name]:
    texts = set()
    for term, label in rows:
        if isinstance(term, NamedNode) and not term.value.startswith(RESERVED):
            if by_iri:
                texts.add((term.value, "name", unquote(re.split("[/#:]", term.value.rstrip("/#"))[-1])))
            if isinstance(label, Literal):
                texts.add((term.value, "label", label.value))
    lettered = (entry for entry in sorted(texts) if any(map(str.isalpha, entry[2])))
    return [_Name(NamedNode(iri), peer, origin, text, _words(text)) for iri, origin, text in lettered]


def _words(text: str) -> Words:
    """`hasPCMember`, `has_pc_member` and `Has PC Membér` are all has, pc, member."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(
        "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in spaced).casefold().split()
    )


def _spelling(name: _Name) -> str:
    return "".join(name.words)


def _gist(name: _Name) -> str:
    """Without fillers and English plurals. "of" and "by" stay, since they turn a property round."""
    return "".join(_singular(word) for word in name.words if word not in _FILLERS)


def _singular(word: str) -> str:
    return re.sub(r"(?<=..[^su])s$|(?<=ss)es$", "", re.sub(r"(?<=..)ies$", "y", word))


def _matches(kind: str, ours: list[_Name], theirs: list[_Name]) -> Iterator[_Match]:
    if kind == "individual":
        yield from (_Match(*pair, 0.6, "the same, and unique") for pair in _join(ours, theirs, _spelling, 1))
        return
    for key, score, reason in ((_spelling, 0.9, "the same words"), (_gist, 0.7, "nearly the same words")):
        pairs = list(_join(ours, theirs, key, MAX_NAMESAKES))
        yield from (_Match(*pair, score, reason) for pair in pairs)
        # Weaker evidence is only for the terms that still have no partner.
        matched_here, matched_there = {a.term for a, _ in pairs}, {b.term for _, b in pairs}
        ours = [name for name in ours if name.term not in matched_here]
        theirs = [name for name in theirs if name.term not in matched_there]
    if kind == "class":
        yield from _narrower(ours, theirs)
        yield from _narrower(theirs, ours)


def _narrower(compounds: list[_Name], simple: list[_Name]) -> Iterator[_Match]:
    """An English compound is mostly a kind of its last words: a night train is a train."""
    index = _index(simple, _spelling, MAX_NAMESAKES)
    for name in compounds:
        if not {"of", "for", "by", "in", "to", "with", "not", "non"} & set(name.words):
            for length in range(1, min(len(name.words), 4)):
                for broader in index.get("".join(name.words[-length:]), ()):
                    yield _Match(name, broader, 0.4, "the first ends in the second", equivalent=False)


def _join(
    ours: list[_Name], theirs: list[_Name], key: Callable[[_Name], str], most: int
) -> Iterator[tuple[_Name, _Name]]:
    others = _index(theirs, key, most)
    for shared, names in _index(ours, key, most).items():
        yield from product(names, others.get(shared, ()))


def _index(names: list[_Name], key: Callable[[_Name], str], most: int) -> dict[str, list[_Name]]:
    groups: dict[str, dict[NamedNode, _Name]] = defaultdict(dict)
    for name in names:
        groups[key(name)].setdefault(name.term, name)
    return {shared: list(group.values()) for shared, group in groups.items() if shared and len(group) <= most}


def _suggestion(kind: str, match: _Match, prefixes: Mapping[str, str]) -> Suggestion:
    first, second = (term_text(name.term, prefixes) for name in (match.first, match.second))
    if kind == "individual":
        link = term_text(NamedNode(SAME_AS), {"owl": OWL} | dict(prefixes))
        constructs = [f"CONSTRUCT {{ {first} {link} {second} }} WHERE {{}}"]
    else:
        one, other = (f"?x a {term}" if kind == "class" else f"?x {term} ?y" for term in (first, second))
        directions = [(other, one), (one, other)] if match.equivalent else [(other, one)]
        constructs = [f"CONSTRUCT {{ {head} }} WHERE {{ {body} }}" for head, body in directions]
    evidence = f"{match.first} and {match.second}: {match.reason}"
    terms = match.first.term, match.second.term
    return Suggestion(kind, *terms, match.equivalent, match.score, evidence, tuple(constructs))
