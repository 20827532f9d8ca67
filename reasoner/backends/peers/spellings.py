"""Between the canonical terms that the mediator works with and the terms that peers write."""

from __future__ import annotations

from collections.abc import Iterable

from pyoxigraph import Literal, NamedNode, Quad, Store

from reasoner.backends.peers.selectors import Fact, Shape, Terms
from reasoner.execution.equivalences import Equivalences
from reasoner.logic.vocabulary import XSD
from sparql.syntax.tree import Constant

_STRING = NamedNode(XSD + "string")


class Names:
    """Equal names share one canonical term. So do the forms of a literal that Oxigraph stores alike."""

    def __init__(self, equivalences: Equivalences) -> None:
        self.equivalences = equivalences
        self._stored: dict[Constant, Constant] = {}
        self._forms: dict[Constant, set[Constant]] = {}

    def canonical(self, term: Constant) -> Constant:
        self._learn([term])
        return self._stored.get(term) or self.equivalences.canonical(term)

    def quads(self, facts: list[Fact]) -> Iterable[Quad]:
        """An endpoint's triples in canonical terms."""
        self._learn(fact[2] for fact in facts)
        return self.equivalences.rename(Quad(s, p, self._stored.get(o, o)) for s, p, o in facts)  # type: ignore[arg-type]

    def spell(self, shape: Shape) -> Shape:
        """The shape with every way to write its terms."""
        if not self.equivalences and not self._forms:
            return shape
        return Shape(*(None if terms is None else self.spellings(terms) for terms in shape))

    def spellings(self, terms: Iterable[Constant]) -> Terms:
        members = self.equivalences.members
        return frozenset(name for term in terms for name in self._forms.get(term) or members(term))

    def _learn(self, terms: Iterable[Constant]) -> None:
        typed = list({term for term in terms if has_forms(term) and term not in self._stored})
        if not typed:
            return
        store = Store()
        store.extend(Quad(NamedNode(f"n:{index}"), _STRING, term) for index, term in enumerate(typed))
        for quad in store:
            written, stored = typed[int(quad.subject.value[2:])], quad.object
            assert isinstance(stored, Literal)
            self._stored[written] = stored
            if written != stored:
                self._forms.setdefault(stored, {stored}).add(written)


def has_forms(term: Constant) -> bool:
    """Whether it is a literal whose value may be written in other ways."""
    return isinstance(term, Literal) and term.language is None and term.datatype != _STRING
