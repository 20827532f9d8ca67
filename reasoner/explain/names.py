"""The pipeline's classes, rules, paths and shapes in the notation of the papers.

A helper class is named for its meaning, between ‹ and ›, and `Names.glossary` keeps that meaning in words.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from reasoner.explain.document import first_of, shortened
from reasoner.logic import concepts as dl
from reasoner.logic.axioms import Statement
from reasoner.logic.notation import render
from reasoner.logic.short_names import Vocabulary
from reasoner.ontology import rules
from reasoner.ontology.relevance import names_in
from reasoner.ontology.rules import ANYTHING, Conjunction, Generator, Helper, Hop, Link
from reasoner.plan import regex, unfolded
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Descent, Edge, Stay, Step
from reasoner.rewriting.fragments import Fragment
from sparql.syntax.paths import Alternative, Inverse, Letter, Path, Repeat, Sequence

LONGEST_NAME = 48
LONGEST_PATH = 400
"""Letters."""
CLASSES_LISTED = 12


@dataclass(frozen=True, slots=True)
class _Words(Letter):
    text: str

    def __str__(self) -> str:
        return self.text


class Names:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.glossary: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        self._taken: Counter[str] = Counter()

    def text(self, thing: Any) -> str:
        """A term, a role, a concept or an axiom."""
        text = self._rendered(thing)
        for name in names_in(thing) if isinstance(thing, dl.Concept) else ():
            if isinstance(name, Helper):
                text = text.replace(f"<{name}>", self.of(name))
        return text

    def of(self, name: str) -> str:
        """A class."""
        if name not in self._labels:
            is_ours = isinstance(name, Helper)
            self._labels[name] = self._helper(name) if is_ours else self._rendered(dl.Named(name))
        return self._labels[name]

    def all_of(self, names: Iterable[str]) -> str:
        return " ⊓ ".join(map(self.of, names)) or "⊤"

    def rule(self, rule: Conjunction | Hop | Generator | Link) -> str:
        match rule:
            case Conjunction(body, head):
                return f"{self.all_of(body)} ⊑ {self.of(head)}"
            case Hop(letter, filler, head):
                return f"∃{self.path(letter)}.{self.of(filler)} ⊑ {self.of(head)}"
            case Generator(name, role, filler):
                return f"{self.of(name)} ⊑ ∃{self.text(role)}.{self.of(filler)}"
        return f"{self.of(rule.name)} ⊑ ∃{self.text(rule.role)}.{{{self.text(rule.target)}}}"

    def path(self, path: Path, *, grouped: bool = False) -> str:
        plain = self._plain(path)
        text = shortened(self._rendered(plain))
        is_compound = isinstance(plain, Sequence | Alternative) or (
            isinstance(plain, Repeat) and not plain.many
        )
        return f"({text})" if grouped and is_compound else text

    def shape(self, shape: unfolded.Shape) -> str:
        """A regular expression with tests, which matches from the nodes that have the shape."""
        return self.path(self._as_path(shape))

    def _rendered(self, thing: Any) -> str:
        return self.vocabulary.with_labels(render(thing, self.vocabulary.prefixes))

    def _plain(self, path: Path) -> Path:
        match path:
            case Automaton():
                found = regex.path_of(path, LONGEST_PATH)
                return (
                    _Words(f"‹a path of {len(path.leaving)} states›") if found is None else self._plain(found)
                )
            case Step(role):
                return _Words(self.text(role))
            case Edge(predicate, inverse):
                if isinstance(predicate, str):
                    return _Words(self.text(dl.Role(predicate, inverse)))
                return Inverse(predicate) if inverse else predicate
            case Descent():
                return _Words("↓")
            case Stay(name):
                return _Words(f"{self.of(name)}?")
            case Sequence(parts) | Alternative(parts):
                return type(path)(tuple(map(self._plain, parts)))
            case Repeat(inner):
                return replace(path, path=self._plain(inner))
        return path

    def _as_path(self, shape: unfolded.Shape) -> Path:
        match shape:
            case unfolded.Stated(classes):
                tests = first_of(sorted(classes), lambda name: f"{self.of(name)}?", CLASSES_LISTED)
                return Alternative(tuple(map(_Words, tests)))
            case unfolded.Some(path, filler):
                return path if filler == unfolded.ALWAYS else Sequence((path, self._as_path(filler)))
            case unfolded.Either(parts):
                return Alternative(tuple(map(self._as_path, parts)))
            case unfolded.Both(parts):
                return Sequence(tuple(map(self._as_test, parts)))
            case unfolded.Somewhere(filler):
                return _Words(f"‹somewhere {self.shape(filler)}›?")
            case unfolded.Pending(name):
                return _Words(f"‹entailed {self.of(name)}›?")
            case unfolded.Stage(name):
                return _Words(f"‹stage {self.of(name)}›?")
        return _Words(f"{self._test(shape)}?")

    def _as_test(self, shape: unfolded.Shape) -> Path:
        path = self._as_path(shape)
        return _Words(f"⟨{self.path(path)}⟩") if isinstance(shape, unfolded.Some | unfolded.Either) else path

    def _test(self, test: rules.Primitive) -> str:
        match test:
            case rules.Is(term):
                return self.text(dl.OneOf((term,)))
            case rules.Value(data_range):
                return self.text(data_range)
            case rules.Anywhere(name):
                return f"‹somewhere {self.of(name)}›"
        return "⊤" if isinstance(test, rules.Individual) else "‹not a literal›"

    def _helper(self, helper: Any) -> str:
        if isinstance(helper.meaning, rules.Primitive):
            return self._test(helper.meaning)
        name, meaning = self._described(helper.meaning)
        name = name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}…"
        self._taken[name] += 1
        label = f"‹{name}›" if self._taken[name] == 1 else f"‹{name} #{self._taken[name]}›"
        self.glossary[label] = shortened(meaning)
        return label

    def _described(self, meaning: object) -> tuple[str, str]:
        match meaning:
            case ("promised", restriction, _):
                text = self.text(restriction)
                return f"gets {text[1:].removesuffix('.⊤')}", f"an axiom gives it {text}"
            case ("child", restriction, _):
                text = self.text(restriction)
                return f"made by {text}", f"it is the unnamed individual that {text} makes"
            case ("below", Fragment() as fragment):
                return f"{_variables(fragment)} below", f"under one unnamed child: {self._fragment(fragment)}"
            case ("at", Fragment() as fragment):
                return f"{_variables(fragment)} from here", f"at it or below it: {self._fragment(fragment)}"
            case ("detour", _, (source, target)):
                meaning = f"a path can go below it in state q{source}, and come back in state q{target}"
                return f"detour q{source}→q{target}", meaning
            case (Automaton() as automaton, str(filler)):
                path, end = self.path(automaton, grouped=True), self.of(filler)
                return (
                    f"∃{path}.{end}",
                    f"{path} leads from it to {'anything' if filler == ANYTHING else end}",
                )
            case Statement():
                return f"breaks {self.text(meaning)}", f"it breaks {self.text(meaning)}"
        text = self.text(meaning) if isinstance(meaning, dl.Concept) else "a helper"
        return text, f"it is in {text}"

    def _fragment(self, fragment: Fragment) -> str:
        paths = (
            f"{self.path(automaton, grouped=True)}({source or 'it'}, {target})"
            for source, automaton, target in fragment.pieces
        )
        classes = (f"{self.of(name)}({variable})" for variable, name in fragment.classes if name != ANYTHING)
        return " ∧ ".join([*paths, *classes])


def _variables(fragment: Fragment) -> str:
    return " ".join(str(variable) for variable, _ in fragment.classes)
