"""Which IRI a label, a relationship type, a property key or a node stands for.

By default it is the ontology's class or property with that local name, or else the name under the empty
prefix. A TOML file settles the rest:

    key = "id"
    [labels]
    Person = "foaf:Person"
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property
from typing import Any
from urllib.parse import quote, unquote

from pyoxigraph import NamedNode

from reasoner.errors import ReasonerError
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import RESERVED
from reasoner.readers.files import File, PathLike, located

DEFAULT_NAMESPACE = "http://example.org/"
_DISPLACED = "urn:ontopath:name:"
"""The namespace for a name whose default IRI the file has given to another name."""


class Use(StrEnum):
    """What a name is in a property graph. The values are the sections of the file."""

    LABEL = "labels"
    TYPE = "types"
    KEY = "properties"


_WORDS = {Use.LABEL: "label", Use.TYPE: "relationship type", Use.KEY: "property key"}


def _escaped(name: str) -> str:
    return re.sub(r"[^\w.~-]", lambda found: quote(found[0], safe=""), name)


class GraphNames:
    def __init__(self, ontology: Ontology, prefixes: Mapping[str, str], path: PathLike | None = None) -> None:
        self._ontology = ontology
        self._namespace = prefixes.get("", DEFAULT_NAMESPACE)
        file = _NamesFile(path, {**prefixes, "": self._namespace})
        self.key = file.key
        """The property whose value names a node."""
        self._base = file.base
        self._iris = file.sections
        self._names = {use: {iri: name for name, iri in file.sections[use].items()} for use in Use}

    def iri(self, use: Use, name: str) -> str:
        if name in self._iris[use]:
            return self._iris[use][name]
        known = self._by_local_name[use is Use.LABEL].get(name, ())
        if len(known) > 1:
            raise _clash(use, name, *sorted(known)[:2])
        iri = known[0] if known else self._namespace + _escaped(name)
        return _DISPLACED + _escaped(name) if self._is_mapped(use, iri) else iri

    def spelling(self, use: Use, iri: str) -> str | None:
        """The graph's name for the IRI, without the check of `name` that it stands for no other IRI too."""
        if self._is_mapped(use, iri) or iri.startswith(RESERVED):
            return self._names[use].get(iri)
        local = self._local_name(iri)
        return local if local and local not in self._iris[use] else None

    def name(self, use: Use, iri: str) -> str | None:
        name = self.spelling(use, iri)
        if name is not None and (other := self.iri(use, name)) != iri:
            raise _clash(use, name, other, iri)
        return name

    def is_listed(self, use: Use, iri: str) -> bool:
        return iri in self._names[use]

    def node(self, key: str) -> NamedNode:
        try:
            return NamedNode(self._base + _escaped(key) if self._base else key)
        except ValueError as error:
            raise ReasonerError(f"a node has the {self.key} {key!r}, which makes no IRI: {error}") from None

    def key_of(self, node: NamedNode) -> str | None:
        """The value of the key property at the node with this name, if a node can have it."""
        if not self._base:
            return node.value
        key = unquote(node.value.removeprefix(self._base))
        return key if self._base + _escaped(key) == node.value else None

    def _is_mapped(self, use: Use, iri: str) -> bool:
        uses = [use] if use is Use.LABEL else [Use.TYPE, Use.KEY]
        return any(iri in self._names[one] for one in uses)

    def _local_name(self, iri: str) -> str:
        return unquote(re.split("[#/:]", iri.removeprefix(self._namespace))[-1])

    @cached_property
    def _by_local_name(self) -> dict[bool, dict[str, list[str]]]:
        found: dict[bool, dict[str, list[str]]] = {True: defaultdict(list), False: defaultdict(list)}
        for use, iris in ((Use.LABEL, self._ontology.classes), (Use.TYPE, self._ontology.properties)):
            for iri in iris:
                if not iri.startswith(RESERVED) and not self._is_mapped(use, iri):
                    found[use is Use.LABEL][self._local_name(iri)].append(iri)
        return found


def _clash(use: Use, name: str, first: str, second: str) -> ReasonerError:
    return ReasonerError(
        f"the {_WORDS[use]} {name!r} could be <{first}> or <{second}>: "
        f"say which under [{use}] in a --names file"
    )


class _NamesFile:
    def __init__(self, path: PathLike | None, prefixes: Mapping[str, str]) -> None:
        self._name = str(path)
        settings = {} if path is None else self._settings(File.at(path))
        self._prefixes = {**prefixes, **self._table(settings, "prefixes")}
        self.key: str | None = self._text(settings["key"], "key") if "key" in settings else None
        base = settings.get("base", ":")
        self.base = "" if base == "" else self._expanded(self._text(base, "base"))
        self.sections = {
            use: {name: self._expanded(iri) for name, iri in self._table(settings, use).items()}
            for use in Use
        }
        for uses in ([Use.LABEL], [Use.TYPE, Use.KEY]):
            seen: set[str] = set()
            for iri in (iri for use in uses for iri in self.sections[use].values()):
                if iri in seen:
                    raise located(
                        self._name, f"<{iri}> has two names; relate two IRIs in the ontology instead"
                    )
                seen.add(iri)

    def _settings(self, file: File) -> dict[str, Any]:
        try:
            settings = tomllib.loads(file.text())
        except tomllib.TOMLDecodeError as error:
            raise located(self._name, str(error)) from None
        known = ["key", "base", "prefixes", *Use]
        if unknown := [setting for setting in settings if setting not in known]:
            raise located(self._name, f"there is no setting {unknown[0]!r}; use {', '.join(known)}")
        return settings

    def _table(self, settings: dict[str, Any], section: str) -> dict[str, str]:
        entries = settings.get(section, {})
        if not isinstance(entries, dict):
            raise located(self._name, f"{section} must be a table, as in [{section}]")
        return {name: self._text(value, f"{section}.{name}") for name, value in entries.items()}

    def _text(self, value: object, setting: str) -> str:
        if not isinstance(value, str) or not value:
            raise located(self._name, f"{setting} must be a string that is not empty")
        return value

    def _expanded(self, text: str) -> str:
        prefix, _, local = text.partition(":") if ":" in text else ("", "", text)
        if prefix in self._prefixes:
            iri = self._prefixes[prefix] + local
        elif text.startswith("<") or local.startswith("//") or prefix == "urn":
            iri = text.removeprefix("<").removesuffix(">")
        else:
            raise located(self._name, f"the prefix {prefix}: is not declared")
        try:
            return NamedNode(iri).value
        except ValueError as error:
            raise located(self._name, f"{text} is no IRI: {error}") from None
