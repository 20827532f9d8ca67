"""Each basic graph pattern: its graph, what was rolled up, its tree witnesses, and its C2RPQ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from reasoner.explain import document as doc
from reasoner.explain.formulas import atom_text, rule_text
from reasoner.explain.names import Names
from reasoner.explain.trace import Traced, Tracer
from reasoner.explain.witnesses import before_roll_up, witness_blocks
from reasoner.plan.formulas import ConceptAtom, PathAtom, Triple, conjuncts
from sparql.syntax.tree import Term

SHOWN = 12
ATOMS_DRAWN = 40


def each(traced: Sequence[Traced], blocks: Callable[[Traced], Iterable[doc.Block]]) -> list[doc.Block]:
    """A subsection for each of the first patterns, made of its `blocks`."""
    parts = [
        doc.Section("pattern", f"Pattern {number}" * (len(traced) > 1), list(blocks(pattern)))
        for number, pattern in enumerate(traced[:SHOWN], 1)
    ]
    more = [doc.Field("more_patterns", len(traced) - SHOWN)] if len(traced) > SHOWN else []
    return [doc.Parts("patterns", parts), *more]


def query_atoms(traced: Sequence[Traced], names: Names) -> doc.Section:
    def blocks(pattern: Traced) -> Iterator[doc.Block]:
        yield doc.code("atoms", rule_text(pattern.plan.bgp.exported, pattern.atoms, names))
        drawing = _graph(pattern, names)
        yield doc.Figure(lambda: drawing)

    lead = "Each basic graph pattern is rewritten on its own. Its answers are the variables read outside it."
    return doc.Section("query", "Query", each(traced, blocks), lead)


def tree_witnesses(tracer: Tracer, traced: Sequence[Traced], names: Names) -> doc.Section:
    lead = (
        "A variable that is no answer may match an unnamed individual. A branch of them is rolled up "
        "into a class. The rest are tree witnesses: parts that can match below one named root."
    )
    return doc.Section("witnesses", "Tree witnesses", each(traced, partial(_unnamed, tracer, names)), lead)


def c2rpqs(traced: Sequence[Traced], names: Names) -> doc.Section:
    def blocks(pattern: Traced) -> Iterator[doc.Block]:
        answers, named = pattern.plan.answers, pattern.plan.named
        yield doc.code("c2rpq", rule_text(answers.variables, answers.c2rpq, names))
        if named:
            yield doc.Remark("remark", "Without DISTINCT, an answer has a row for each named match:")
            yield doc.code("named_matches", rule_text(named.variables, named.c2rpq, names))

    lead = "The query over named individuals alone. Each class in it stands for its automaton."
    return doc.Section("c2rpq", "C2RPQ", each(traced, blocks), lead)


def _unnamed(tracer: Tracer, names: Names, pattern: Traced) -> Iterator[doc.Block]:
    unnamed = pattern.plan.unnamed
    rolled = list(dict.fromkeys(unnamed.rolled_up))
    yield doc.listing(
        "rolled_up", "variable becomes", rolled, lambda one: (str(one[0]), atom_text(one[1], names))
    )
    if not any(found for _, found in unnamed.witnesses):
        yield doc.Remark("remark", "No tree witness remains." if rolled else "There is no tree witness.")
    blocks = partial(witness_blocks, saturation=tracer.rewriter.saturation, names=names)
    yield from blocks(unnamed.witnesses)
    if rolled and (whole := before_roll_up(tracer, pattern)):
        lead = (
            "The thesis rolls nothing up, and finds these. The classes above stand for those that are gone."
        )
        section = doc.Section("thesis", "Before the roll-up", list(blocks(whole)), lead)
        yield doc.Parts("before_roll_up", [section])


def _graph(pattern: Traced, names: Names) -> doc.Drawing:
    atoms = conjuncts(pattern.atoms)
    free = pattern.plan.unnamed.candidates(atoms, pattern.quantified)
    labels: dict[Term, list[str]] = {}

    def number(term: Term) -> int:
        labels.setdefault(term, [names.text(term)])
        return list(labels).index(term)

    arrows = []
    for atom in atoms[:ATOMS_DRAWN]:
        match atom:
            case ConceptAtom(name, term):
                number(term)
                labels[term].append(names.of(name))
            case PathAtom(subject, automaton, value):
                arrows.append(doc.Arrow(number(subject), names.path(automaton), number(value)))
            case Triple(subject, predicate, value):
                arrows.append(doc.Arrow(number(subject), str(predicate), number(value)))

    def kind(term: Term) -> str:
        return "answer" if term in pattern.plan.bgp.exported else "unnamed" if term in free else ""

    vertices = [doc.Vertex("\n".join(lines), f"titled {kind(term)}") for term, lines in labels.items()]
    cut = f" These are the first {ATOMS_DRAWN} of {len(atoms):,} atoms." * (len(atoms) > ATOMS_DRAWN)
    return doc.Drawing(
        vertices, arrows, f"The query graph. Blue variables are answers; dashed ones may be unnamed.{cut}"
    )
