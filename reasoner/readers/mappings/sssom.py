"""SSSOM/TSV: a table of correspondences, under YAML metadata in comment lines or in a file beside it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from pyoxigraph import NamedNode

from reasoner.logic.mappings import Correspondences
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.readers.files import located, read_text
from reasoner.readers.mappings.graph import Malformed
from reasoner.readers.mappings.pairs import PREDICATES, SKOS, SSSOM, Collector, EntityKind, is_zero

_COLUMNS = ("subject_id", "predicate_id", "object_id")
_TYPE_COLUMNS = ("subject_type", "object_type")
_BUILT_IN = {**STANDARD_PREFIXES, "skos": SKOS, "sssom": SSSOM, "semapv": "https://w3id.org/semapv/vocab/"}
_KINDS = {
    "owl class": EntityKind.CLASS,
    "rdfs class": EntityKind.CLASS,
    "owl object property": EntityKind.PROPERTY,
    "owl data property": EntityKind.PROPERTY,
    "owl annotation property": EntityKind.PROPERTY,
    "rdf property": EntityKind.PROPERTY,
    "owl named individual": EntityKind.INDIVIDUAL,
}
_COLUMN_NAME = re.compile(r'(?:^|[\t,;])[ "]*(?:subject|predicate|object)_id[ "]*(?:[\t,;]|$)', re.IGNORECASE)
# A spreadsheet quotes a comment that has a quotation mark in it, and pads every line with separators.
_PREAMBLE = re.compile(r'(?:(?:"?#.*|[ \t,;]*)\n)*')


def is_sssom(text: str) -> bool:
    return _COLUMN_NAME.search(_split(text)[1].partition("\n")[0]) is not None


def read_sssom(text: str, prefixes: Mapping[str, str], path: Path) -> Correspondences:
    preamble, table = _split(text)
    separator = max("\t,;", key=table.partition("\n")[0].count)
    metadata = [_side_car(path), _load_yaml(_uncomment(preamble, separator), path)]
    namespaces = {**prefixes, **_BUILT_IN}
    defaults: dict[str, str] = {}
    for block in metadata:
        namespaces |= _curie_map(block, path)
        defaults |= {name: str(block[name]) for name in _TYPE_COLUMNS if name in block}
    collector = Collector()
    for line, row in _rows(table, separator, path, preamble.count("\n")):
        source = f"{path}, line {line}"
        try:
            _read_row(defaults | row, namespaces, source, collector)
        except Malformed as problem:
            collector.skip(source, str(problem))
    return collector.result()


def _split(text: str) -> tuple[str, str]:
    text = re.sub(r"\r\n?", "\n", text)
    preamble = _PREAMBLE.match(text)
    end = preamble.end() if preamble else 0
    return text[:end], text[end:]


def _uncomment(preamble: str, separator: str) -> str:
    lines = (line.rstrip(separator + " \t") for line in preamble.split("\n"))
    unquoted = (line[1:-1].replace('""', '"') if line.startswith('"') else line for line in lines)
    return "\n".join(line[1:] if line.startswith("#") else "" for line in unquoted)


def _side_car(path: Path) -> dict[str, object]:
    table = path.with_suffix("") if path.suffix == ".gz" else path
    for candidate in (table.with_suffix(".yml"), table.with_suffix(".yaml")):
        if candidate != path and candidate.is_file():
            return _load_yaml(read_text(candidate), candidate)
    return {}


def _load_yaml(text: str, path: Path) -> dict[str, object]:
    import yaml

    try:
        # The base loader builds strings only, so a prefix such as NO is not a boolean.
        document = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise located(str(path), f"the metadata is not YAML: {cause}", mark and mark.line + 1) from None
    return document if isinstance(document, dict) else {}


def _curie_map(metadata: dict[str, object], path: Path) -> dict[str, str]:
    found = metadata.get("curie_map") or {}
    if not isinstance(found, dict) or not all(isinstance(iri, str) and iri for iri in found.values()):
        raise located(str(path), "curie_map must give an IRI for each prefix")
    return found


def _rows(table: str, separator: str, path: Path, offset: int) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells that are not empty."""
    reader = csv.reader(io.StringIO(table), delimiter=separator, strict=True)
    line = offset + 1
    try:
        header = [name.strip().lower() for name in next(reader)]
        for name in _COLUMNS:
            if header.count(name) != 1:
                raise located(str(path), f"expected one column {name}, found {header.count(name)}", line)
        while True:
            line = offset + reader.line_num + 1
            if (row := next(reader, None)) is None:
                return
            cells = [cell.strip() for cell in row]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if any(cells[len(header) :]):
                raise located(str(path), "the row has more cells than the header", line)
            yield line, {name: cell for name, cell in zip(header, cells, strict=False) if cell}
    except csv.Error as error:
        raise located(str(path), f"a cell is badly quoted or too long: {error!s:.80}", line) from None


def _read_row(row: dict[str, str], namespaces: dict[str, str], source: str, collector: Collector) -> None:
    if "predicate_modifier" in row:
        raise Malformed(f"its predicate_modifier is {row['predicate_modifier']}")
    if is_zero(row.get("confidence", "")):
        raise Malformed("its confidence is 0")
    types = {row.get(name, "").lower() for name in _TYPE_COLUMNS}
    if "rdfs literal" in types:
        raise Malformed("it maps a literal")
    predicate = _expand(row, "predicate_id", namespaces, source)
    if predicate.value not in PREDICATES:
        raise Malformed(f"{row['predicate_id']} is no equivalence or inclusion")
    first, second = (_expand(row, name, namespaces, source) for name in ("subject_id", "object_id"))
    direction, kind = PREDICATES[predicate.value]
    declared = {_KINDS[name] for name in types if name in _KINDS}
    if kind is None and len(declared) > 1:
        raise Malformed("it mixes " + " and ".join(sorted(kind.value for kind in declared)))
    collector.add_names(first, second, direction, kind or next(iter(declared), None), source)


def _expand(row: dict[str, str], column: str, namespaces: dict[str, str], source: str) -> NamedNode:
    text = row.get(column)
    if text is None or text == "sssom:NoTermFound":
        raise Malformed(f"it has no {column}")
    prefix, colon, rest = text.partition(":")
    if colon and prefix in namespaces and not rest.startswith("//"):
        iri = namespaces[prefix] + rest
    elif not colon or rest.startswith("//") or prefix in ("urn", "<urn"):
        iri = text.removeprefix("<").removesuffix(">")
    else:
        raise located(source, f"the prefix {prefix!r} is not in the curie_map")
    try:
        return NamedNode(iri)
    except ValueError:
        raise Malformed(f"the {column} {text!r} is not one CURIE or IRI") from None
