"""An ontology and its data, with all that can be asked of them. `KnowledgeBase` is its public face."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache
from threading import RLock
from typing import TYPE_CHECKING

from pyoxigraph import NamedNode

from reasoner.api.misspellings import Spelling
from reasoner.api.notes import Note, Omissions, Probe, require_no_doubt
from reasoner.api.opening import Inputs, open_inputs
from reasoner.errors import LimitExceeded, ReasonerError, SourceError, StrictnessError
from reasoner.logic.vocabulary import SAME_AS
from reasoner.readers.queries import read_query
from sparql.results.result import Result
from sparql.syntax.tree import Graph, Query
from sparql.syntax.walk import find

if TYPE_CHECKING:
    from reasoner.api.violations import Violation
    from reasoner.oracle import Oracle, Report

REMEMBERED_QUERIES = 256


class Reasoner:
    """Any thread may call it, one at a time."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.opened = opened = open_inputs(inputs)
        self.source = opened.source
        self.planner = opened.source.planner
        self.ontology = self.planner.ontology
        self.prefixes = opened.prefixes
        self.omissions = Omissions(self.planner, self.answer, self.prefixes)
        self._lock = RLock()
        self._parsed = lru_cache(REMEMBERED_QUERIES)(self._parse)
        self._prepared = lru_cache(REMEMBERED_QUERIES)(self._prepare)
        self._noted = lru_cache(REMEMBERED_QUERIES if opened.unchanging else 0)(self._notes)
        self._applies: Callable[[Probe], bool] = self.omissions.applies
        if opened.unchanging:
            self._applies = cache(self._applies)

    def parse(self, text: str, name: str = "query", base: str | None = None) -> Query:
        if not isinstance(text, str):
            raise ReasonerError(f"a query is text, not {type(text).__name__}")
        return self._parsed(text, name, base)

    def query(
        self, text: str, name: str = "query", base: str | None = None, *, strict: bool = False
    ) -> Result:
        self.parse(text, name, base)
        with self.working():
            if self.source.is_stale():
                self._prepared.cache_clear()
            notes = self._noted(text, name, base)
            if strict:
                require_no_doubt(notes)
                self._require_consistency()
            result = self._prepared(text, name, base)()
        if strict and not result.exact:
            raise StrictnessError(result.notes[0])
        return _with_notes(result, notes)

    def noted_answer(self, query: Query) -> Result:
        """`query`, for a caller that has changed the parsed query."""
        with self.working():
            return _with_notes(self.answer(query), self.notes(query))

    def answer(self, query: Query) -> Result:
        """The certain answers to a parsed query, without the notes on the ontology."""
        with self.working():
            if self.source.is_stale():
                self._prepared.cache_clear()
            return self.source.prepare(query)()

    def notes(self, query: Query, *, any_data: bool = False) -> list[Note]:
        """What the user should know about the query's answer, on this data or on any."""
        notes = self.general_notes(any_data=any_data)
        if self.ontology.left_out:
            notes += self.omissions.notes(query, (lambda _: True) if any_data else self._applies)
        if self.opened.stores is not None and not any_data:
            notes += self._spelling.notes(query, {**self.prefixes, **query.prefixes})
        return notes

    def general_notes(self, *, any_data: bool = False) -> list[Note]:
        """The notes that hold whatever the query."""
        inexact = bool(self.ontology.missing_imports)
        notes = [Note(text, inexact=inexact) for text in self.ontology.notes]
        if self.opened.federation or not any_data:
            notes += self.opened.notes
        if self.inputs.honours_same_as:
            from reasoner.execution.renaming import derives_links

            if derives_links(self.planner.rewriter.form):
                notes.append(
                    Note("The owl:sameAs links that chains and restrictions entail are not followed.", True)
                )
        elif not any_data and self._has_links():
            notes.append(
                Note("The data has owl:sameAs links. To honour them, use --same-as or same_as=True.")
            )
        return notes

    def rewrite(self, query: Query, to: str = "sparql") -> str:
        from reasoner.api.targets import write

        with self.working():
            return write(self, query, to)

    def violations(self) -> list[Violation]:
        from reasoner.api.violations import Validator

        stores = self.opened.stores if self.opened.federation is None else None
        has_graphs = any(next(store.named_graphs(), None) for store in stores or ())
        validator = Validator(
            self.planner, self._whole_answer, self.prefixes, same_as=self.inputs.honours_same_as
        )
        with self.working():
            return validator.violations(in_named_graphs=has_graphs)

    def oracle(self, max_depth: int | None = None, max_size: int | None = None) -> Oracle:
        from reasoner.oracle import MAX_DEPTH, MAX_SIZE, Oracle

        federation = self.opened.federation
        return Oracle(
            self.ontology,
            self.source.everything(),
            mappings=federation.mappings if federation else (),
            same_as=self.inputs.honours_same_as,
            max_depth=MAX_DEPTH if max_depth is None else max_depth,
            max_size=MAX_SIZE if max_size is None else max_size,
        )

    def check(self, query: Query, oracle: Oracle, answers: Result | None = None) -> Report:
        """Compare the chase with our answers, or with another system's."""
        if self.inputs.canonical:
            raise ReasonerError(
                "the chase gives every name of an individual, so check without the canonical option"
            )
        is_remote = self.opened.stores is None
        if self.opened.federation is None and is_remote and (query.dataset or any(find(query, Graph))):
            raise ReasonerError(
                "the chase reads only the default graph of an endpoint: leave out GRAPH and FROM"
            )
        if answers is not None:
            return oracle.check(query, answers, foreign=True)
        # The blank nodes of an endpoint have other labels in each reply.
        ours = _with_notes(self._whole_answer(query), self.notes(query))
        return oracle.check(query, ours, foreign=is_remote)

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except RecursionError:
                raise LimitExceeded("the rewriting of this query is nested too deeply") from None

    def _whole_answer(self, query: Query) -> Result:
        """No verdict can rest on a source that says that its own answer may be short."""
        result = self.answer(query)
        if not result.exact and self.opened.stores is None:
            raise SourceError(f"there is no verdict on data that may be incomplete: {' '.join(result.notes)}")
        return result

    def _parse(self, text: str, name: str, base: str | None) -> Query:
        return read_query(text, prefixes=self.prefixes, base=base, name=name)

    def _prepare(self, text: str, name: str, base: str | None) -> Callable[[], Result]:
        return self.source.prepare(self._parsed(text, name, base))

    def _notes(self, text: str, name: str, base: str | None) -> list[Note]:
        return self.notes(self._parsed(text, name, base))

    def _require_consistency(self) -> None:
        if violations := self.violations():
            more = f" (and {len(violations) - 1:,} more; see `ontopath validate`)" * (len(violations) > 1)
            raise StrictnessError(f"the data is inconsistent: {violations[0]}{more}")

    def _has_links(self) -> bool:
        links = (
            store.quads_for_pattern(None, NamedNode(SAME_AS), None) for store in self.opened.stores or ()
        )
        return any(next(found, None) for found in links)

    @cached_property
    def _spelling(self) -> Spelling:
        federation = self.opened.federation
        terms = [triple for mapping in federation.mappings for triple in mapping.head] if federation else []
        names = [name for triple in terms for name in find(triple, NamedNode)]
        names += [name for link in federation.links for name in link] if federation else []
        return Spelling(self.ontology, self.opened.stores or [], frozenset(name.value for name in names))


def _with_notes(result: Result, notes: list[Note]) -> Result:
    result.exact = result.exact and not any(note.inexact for note in notes)
    result.notes = [note.text for note in notes] + result.notes
    return result
