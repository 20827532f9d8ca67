"""The steps that work on the ontology: normal form, definition 4.6 and saturation."""

from collections.abc import Iterator

from reasoner.explain.document import Block, Field, Remark, Section, listing, shortened
from reasoner.explain.module import Module
from reasoner.explain.names import Names
from reasoner.logic.concepts import Role
from reasoner.ontology.profile import HARMLESS, Profile
from reasoner.rewriting.rewriter import Rewriter

GLOSSED = 100


def normal_form(rewriter: Rewriter, module: Module, names: Names) -> Section:
    roles = rewriter.form.roles
    chained = [Role(name) for name in sorted(module.properties) if not roles.is_simple(Role(name))]
    needed = len({axiom.source for axiom in module.axioms})
    stated = [(rule, source) for rule, source in module.rules if source]
    asked = [rule for rule, source in module.rules if not source]
    rule, text, path = names.rule, names.text, names.path
    blocks: list[Block] = [
        Field("axioms_needed", needed),
        Field("axioms_in_all", len(rewriter.ontology.statements)),
        listing("class_rules", "rule from", stated, lambda pair: (rule(pair[0]), shortened(text(pair[1])))),
        listing("role_rules", "rule from", module.role_axioms, lambda one: (text(one), text(one.source))),
        listing("role_automata", "role accepts", chained, lambda r: (text(r), path(roles.automaton(r)))),
        listing("rules_from_the_query", "rule", asked, lambda one: [rule(one)], most=12),
    ]
    lead = (
        "The axioms that this query needs, as small rules. A name between ‹ and › is a fresh concept, "
        "and ↓ is a step to an unnamed child."
    )
    return Section("normal_form", "Normal form", blocks, lead)


def harmlessness(profile: Profile, names: Names) -> Section:
    lead = "Thesis definition 4.6, on the axioms that this query needs. The rewriting does not rely on it."
    return Section("harmlessness", "Harmlessness", list(verdict(profile, names)), lead)


def verdict(profile: Profile, names: Names) -> Iterator[Block]:
    yield Field("fragment", profile.smallest)
    yield Field("harmless", profile.is_in(HARMLESS))
    if excess := profile.excess(HARMLESS):
        yield Remark("outside", f"The definition is for linear ELHI, which has no {', no '.join(excess)}.")
    if profile.harmful_pair:
        why = ("reads a class of a neighbour", "gives that class along the edge back")
        pair = list(zip(profile.harmful_pair, why, strict=True))
        yield listing(
            "offending_pair", "axiom why", pair, lambda one: (shortened(names.text(one[0])), one[1])
        )


def saturation(module: Module, names: Names) -> Section:
    derived = module.derived()
    rules = listing(
        "derived_rules", "rule by_applying", derived, lambda pair: (names.rule(pair[0]), names.rule(pair[1]))
    )
    blocks: list[Block] = [rules]
    if not derived:
        blocks.append(Remark("remark", "No unnamed individual sends anything back."))
    lead = "What unnamed children tell about their parents. With these rules, no later step looks at a child."
    return Section("saturation", "Saturation", blocks, lead)


def glossary(names: Names, most: int = GLOSSED) -> Iterator[Section]:
    """The section on the names that we introduced. Call it last: it covers those that were shown."""
    short_names = names.short_names
    tables = [
        listing("helper_classes", "class meaning", list(names.glossary.items()), tuple, most),
        listing("labels", "label name", sorted(short_names.labelled.items()), tuple, most),
        listing("prefixes", "prefix namespace", list(short_names.invented.items()), _prefix, most),
    ]
    if any(table.rows for table in tables):
        yield Section("names", "Names", tables, "The names above that are not your own.")


def _prefix(pair: tuple[str, str]) -> tuple[str, str]:
    return f"{pair[0]}:" if pair[0] else "(none)", pair[1]
