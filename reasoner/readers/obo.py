"""OBO files. horned-owl parses them, and this adds the axioms that its translation drops or misreads.

Those are chains, equivalent and disjoint relations, qualifiers that count or restrict, and the
`owl-axioms` header. They get the meaning that the OBO 1.4 specification gives them.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from pyoxigraph import Literal, NamedNode, Quad

from reasoner.logic.axioms import Kind, Statement
from reasoner.logic.concepts import And, Cardinality, Concept, Named, Only, Role, Some
from reasoner.readers.files import LINE_END, File, located
from reasoner.readers.owl_syntaxes import converted, position, refusal
from reasoner.readers.owl_triples import as_quads
from reasoner.readers.parsed import Document
from reasoner.readers.syntaxes import Syntax

_OBO, _OBO_IN_OWL = "http://purl.obolibrary.org/obo/", "http://www.geneontology.org/formats/oboInOwl#"
_ID = NamedNode(_OBO_IN_OWL + "id")
_ID_SPACE = re.compile(r"^(?:id:|is_a:|instance_of:|relationship: *\S+) *([A-Za-z]\w*):(?!//)", re.M)
_ANNOTATION_WORDS = "xref def synonym comment subset creation_date created_by date remark"
_RELATION_WORDS = "holds_over_chain equivalent_to_chain transitive_over equivalent_to disjoint_from"
_ANNOTATIONS, _RELATION_TAGS = set(_ANNOTATION_WORDS.split()), set(_RELATION_WORDS.split())
_ONE_OPERAND = "is_a intersection_of union_of equivalent_to disjoint_from inverse_of domain range instance_of"
_OPERANDS = dict.fromkeys(_ONE_OPERAND.split(), 1) | {"relationship": 2}
_EVERYWHERE = """
    name namespace def comment subset synonym xref property_value is_obsolete replaced_by consider created_by
    creation_date
"""
_ABOUT_TERMS = "alt_id is_a intersection_of union_of equivalent_to disjoint_from relationship"
_TRANSLATED = {
    "Term": f"{_EVERYWHERE} {_ABOUT_TERMS}".split(),
    "Typedef": f"""
        {_EVERYWHERE} {_RELATION_WORDS} is_a domain range inverse_of is_reflexive is_symmetric is_asymmetric
        is_transitive is_functional is_inverse_functional is_metadata_tag
    """.split(),
    "Instance": f"{_EVERYWHERE} instance_of relationship".split(),
}
_PLAIN_WORDS = "is_anonymous builtin is_cyclic is_class_level disjoint_over"
_ADDED_ANNOTATIONS = {tag: _OBO_IN_OWL + tag for tag in _PLAIN_WORDS.split()} | {
    "alt_id": _OBO_IN_OWL + "hasAlternativeId",
    "expand_expression_to": _OBO + "IAO_0000424",
    "expand_assertion_to": _OBO + "IAO_0000425",
    "is_anti_symmetric": _OBO + "IAO_0000427",
}
"""The tags that horned-owl skips in some stanzas, with the annotation properties that stand for them."""
_LOGICAL_QUALIFIER = re.compile(r"[{,]\s*(cardinality|minCardinality|maxCardinality|all_only)\s*=")
_QUALIFIER = re.compile(r'(\w+)\s*=\s*"([^"]*)"')
_TRIES_PER_TAG = 5


@dataclass
class _Stanza:
    kind: str
    id: str = ""
    lines: list[int] = field(default_factory=list)


def read_obo(file: File) -> Document:
    lines = [_unescaped(line.strip()) for line in LINE_END.split(file.text())]
    stanzas = _stanzas(lines)
    losses, skipped = _checked(file, stanzas, lines)
    own = [(stanza, taken) for stanza in stanzas if (taken := _take_lines(stanza, lines))]
    # Every id gets a stanza, as horned-owl then tells its IRI.
    undeclared = {("Typedef" if is_role else "Term", name): None for is_role, name in _ids(file, own)}
    declared = {(stanza.kind, stanza.id) for stanza in stanzas}
    lines += [f"\n[{kind}]\nid: {name}" for kind, name in undeclared if (kind, name) not in declared]
    document = _converted_leniently(file, lines)
    iris = {
        quad.object.value: quad.subject.value
        for quad in (document.quads if own or skipped else ())
        if quad.predicate == _ID and isinstance(quad.subject, NamedNode) and isinstance(quad.object, Literal)
    }

    def iri(_is_role: bool, name: str) -> str:
        if name not in iris:
            raise located(file.name, f"bad OBO: cannot tell the IRI of {name}")
        return iris[name]

    quads = [*document.quads, *as_quads(_statements(file, own, iri))]
    quads += (Quad(NamedNode(iri(False, name)), *_annotation(*clause)) for name, clause in skipped)
    losses += document.losses
    for tag, value in (_clause(lines[index]) for index in stanzas[0].lines):
        if tag == "owl-axioms":
            quads += _owl_axioms(file, value).quads
        elif tag.startswith("treat-xrefs-as"):
            losses.append(f"{file.name}: {tag} macros are not expanded.")
    id_spaces = {name: f"{_OBO}{name}_" for name in _ID_SPACE.findall("\n".join(lines))}
    return Document(
        file.name, quads, document.prefixes, losses=tuple(dict.fromkeys(losses)), namespaces=id_spaces
    )


def _unescaped(line: str) -> str:
    """The line without the backslashes that the OWL API puts in a URL, and that horned-owl refuses."""
    return re.sub(r"\\([:,])", r"\1", line) if line.startswith("xref: http") else line


def _clause(line: str) -> tuple[str, str]:
    tag, _, value = line.partition(":")
    return tag.strip(), value.strip()


def _words(value: str) -> list[str]:
    return re.split(r"[!{]", value)[0].split()


def _stanzas(lines: list[str]) -> list[_Stanza]:
    stanzas = [_Stanza("header")]
    for index, line in enumerate(lines):
        if line.startswith("["):
            stanzas.append(_Stanza(line[1:].partition("]")[0]))
        elif line.startswith("id:"):
            stanzas[-1].id = "".join(_words(line[3:]))
        else:
            stanzas[-1].lines.append(index)
    return stanzas


def _checked(
    file: File, stanzas: list[_Stanza], lines: list[str]
) -> tuple[list[str], list[tuple[str, tuple[str, str]]]]:
    """Of the clauses that horned-owl skips: notes on those that are lost, and the annotations, by their id.

    A broken axiom is refused here, since horned-owl would silently skip it too.
    """
    losses, annotations = [], []
    for stanza, index in ((one, index) for one in stanzas[1:] for index in one.lines):
        tag, value = _clause(lines[index])
        if tag in _OPERANDS and len(_words(value)) < _OPERANDS[tag]:
            raise located(file.name, f"bad OBO: this {tag} clause lacks an id", index + 1)
        if tag.startswith("is_") and tag not in _OPERANDS and _words(value) not in (["true"], ["false"]):
            raise located(file.name, f"bad OBO: {tag} must be true or false", index + 1)
        if not value or tag.startswith("!") or tag in _TRANSLATED.get(stanza.kind, ()):
            continue
        if tag in _ADDED_ANNOTATIONS or (stanza.kind, tag) == ("Typedef", "relationship"):
            annotations.append((stanza.id, (tag, value)))
        else:
            losses.append(
                f"{file.name}: the tag {tag!r} has no meaning in OWL for a {stanza.kind}, and is ignored."
            )
    return losses, annotations


def _annotation(tag: str, value: str) -> tuple[NamedNode, Literal]:
    quoted = re.match(r'"((?:[^"\\]|\\.)*)"', value)
    text = re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else " ".join(_words(value))
    literal = Literal(text == "true") if text in ("true", "false") else Literal(text)
    return NamedNode(_ADDED_ANNOTATIONS.get(tag, _OBO_IN_OWL + tag)), literal


def _take_lines(stanza: _Stanza, lines: list[str]) -> dict[int, str]:
    """Blank the lines that we translate ourselves, and return them by their number."""
    tags = {index: lines[index].partition(":")[0] for index in stanza.lines}
    if stanza.kind == "Typedef":
        taken = [index for index, tag in tags.items() if tag in _RELATION_TAGS]
    else:
        logical = (index for index, tag in tags.items() if tag in ("relationship", "intersection_of"))
        taken = [
            index for index in logical if stanza.kind == "Term" and _LOGICAL_QUALIFIER.search(lines[index])
        ]
        if any(tags[index] == "intersection_of" for index in taken):
            taken = [index for index, tag in tags.items() if index in taken or tag == "intersection_of"]
    found = {index + 1: lines[index] for index in taken}
    for index in taken:
        lines[index] = ""
    return found


Resolve = Callable[[bool, str], str]
Taken = list[tuple[_Stanza, dict[int, str]]]


def _ids(file: File, own: Taken) -> list[tuple[bool, str]]:
    used = []

    def record(is_role: bool, name: str) -> str:
        used.append((is_role, name))
        return name

    list(_statements(file, own, record))
    return used


def _statements(file: File, own: Taken, iri: Resolve) -> Iterator[Statement]:
    for stanza, lines in own:
        definition = []
        for number, line in lines.items():
            tag, value = _clause(line)
            try:
                if stanza.kind == "Typedef":
                    yield _about_relation(
                        tag, *(Role(iri(True, name)) for name in (stanza.id, *_words(value)))
                    )
                elif tag == "intersection_of":
                    definition.append(_restriction(value, iri))
                else:
                    yield Statement(Kind.SUBCLASS, (_subject(stanza, value, iri), _restriction(value, iri)))
            except (ValueError, KeyError):
                raise located(file.name, f"bad OBO: this {tag} clause is malformed", number) from None
        if definition:
            yield Statement(Kind.EQUIVALENT_CLASSES, (Named(iri(False, stanza.id)), And(tuple(definition))))


def _about_relation(tag: str, role: Role, *others: Role) -> Statement:
    if tag.endswith("chain") and len(others) > 1:
        return Statement(Kind.SUBPROPERTY, (*others, role))
    (other,) = others
    if tag == "transitive_over":
        return Statement(Kind.SUBPROPERTY, (role, other, role))
    kinds = {"equivalent_to": Kind.EQUIVALENT_PROPERTIES, "disjoint_from": Kind.DISJOINT_PROPERTIES}
    return Statement(kinds[tag], (role, other))


def _subject(stanza: _Stanza, value: str, iri: Resolve) -> Concept:
    term, qualifiers = Named(iri(False, stanza.id)), dict(_QUALIFIER.findall(value))
    if "gci_relation" not in qualifiers:
        return term
    role, filler = Role(iri(True, qualifiers["gci_relation"])), Named(iri(False, qualifiers["gci_filler"]))
    return And((term, Some(role, filler)))


def _restriction(value: str, iri: Resolve) -> Concept:
    *relation, target = _words(value)
    filler = Named(iri(False, target))
    if not relation:
        return filler
    (name,) = relation
    role, qualifiers = Role(iri(True, name)), dict(_QUALIFIER.findall(value))
    low, high = (qualifiers.get(f"{end}Cardinality", qualifiers.get("cardinality")) for end in ("min", "max"))
    if low or high:
        return Cardinality(role, filler, int(low or 0), int(high) if high else None)
    if qualifiers.get("all_only") != "true":
        return Some(role, filler)
    both = And((Some(role, filler), Only(role, filler)))
    return both if qualifiers.get("all_some") == "true" else Only(role, filler)


def _converted_leniently(file: File, lines: list[str]) -> Document:
    """The lines as RDF, less the annotations that do not parse. Published files often have some."""
    failures: Counter[str] = Counter()
    skipped: list[int] = []
    while True:
        text = "\n".join(lines) + "\n"
        try:
            document = converted(file, text, Syntax.OBO)
            break
        except ValueError as error:
            index = (position(text, error)[0] or 0) - 1
            if not 0 <= index < len(lines) or (tag := _clause(lines[index])[0]) not in _ANNOTATIONS:
                raise refusal(file, text, Syntax.OBO, error) from None
        failures[tag] += 1
        # Each try reads the whole file, so in the end every line with this tag goes.
        alike = (i for i, line in enumerate(lines) if _clause(line)[0] == tag)
        for bad in list(alike) if failures[tag] > _TRIES_PER_TAG else [index]:
            lines[bad] = ""
            skipped.append(bad + 1)
    if not skipped:
        return document
    note = (
        f"{file.name}: skipped {len(skipped):,} of its {' and '.join(failures)} lines, "
        f"since some are not valid OBO, such as line {skipped[0]}."
    )
    return replace(document, losses=(note,))


def _owl_axioms(file: File, value: str) -> Document:
    text = re.sub(r"\\(.)", lambda escape: {"n": "\n", "t": "\t", "W": " "}.get(escape[1], escape[1]), value)
    try:
        return converted(file, text, Syntax.FUNCTIONAL)
    except ValueError as error:
        header = replace(file, name=f"{file.name}, in owl-axioms")
        raise refusal(header, text, Syntax.FUNCTIONAL, error) from None
