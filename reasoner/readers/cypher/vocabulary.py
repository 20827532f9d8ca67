"""The names that a query may use without declaring them: prefixes, and the names of a property graph."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from reasoner.logic.ontology import Ontology
from reasoner.readers.files import PathLike

if TYPE_CHECKING:
    from reasoner.readers.cypher.names import GraphNames


class PrefixesAndNames(dict[str, str]):
    """The prefixes of SPARQL and rules. `names` does their job for Cypher, and is read only if needed.

    The `ontology` has the names that a class expression may use.
    """

    def __init__(self, prefixes: Mapping[str, str], ontology: Ontology, file: PathLike | None = None) -> None:
        super().__init__(prefixes)
        self.ontology = ontology
        if file is not None:
            self.names = self._read(file)

    @cached_property
    def names(self) -> GraphNames:
        return self._read(None)

    def _read(self, file: PathLike | None) -> GraphNames:
        from reasoner.readers.cypher.names import GraphNames

        return GraphNames(self.ontology, self, file)


def names_of(prefixes: Mapping[str, str]) -> GraphNames:
    return (
        prefixes if isinstance(prefixes, PrefixesAndNames) else PrefixesAndNames(prefixes, Ontology())
    ).names
