"""Each basic graph pattern: its graph, what was rolled up, its tree witnesses, and its C2RPQ."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from reasoner.explain import document as doc
from reasoner.explain.formulas import atom_text, rule_text
from reasoner.explain.names import Names
from reasoner.explain.witnesses import before_roll_up, witness_blocks
from reasoner.optimizer.planner import Plan
from reasoner.plan.formulas import ConceptAtom, PathAtom, Triple, conjuncts
from reasoner.rewriting.rewriter import Rewriter
from sparql.syntax.tree import Term

SHOWN = 12
ATOMS_DRAWN = 40


def each(plans: Sequence[Plan], blocks: Callable[[Plan], Iterable[doc.Block]]) -> list[doc.Block]:
    """A subsection for each of the first patterns, made of its `blocks`."""
    parts = [
        doc.Section("pattern", f"Pattern {number}" * (len(plans) > 1), list(blocks(plan)))
        for number, plan in enumerate(plans[:SHOWN], 1)
    ]
    more = [doc.Field("more_patterns", len(plans) - SHOWN)] if len(plans) > SHOWN else []
    return [doc.Parts("patterns", parts), *more]


def query_atoms(plans: Sequence[Plan], names: Names) -> doc.Section:
    def blocks(plan: Plan) -> Iterator[doc.Block]:
        yield doc.code("atoms", rule_text(plan.bgp.exported, plan.atoms, names))
        drawing = _graph(plan, names)
        yield doc.Figure(lambda: drawing)

    lead = "Each basic graph pattern is rewritten on its own. Its answers are the variables read outside it."
    return doc.Section("query", "Query", each(plans, blocks), lead)


def tree_witnesses(rewriter: Rewriter, plans: Sequence[Plan], names: Names) -> doc.Section:
    lead = (
        "A variable that is no answer may match an unnamed individual. A branch of them is rolled up "
        "into a class. The rest are tree witnesses: parts that can match below one named root."
    )
    return doc.Section("witnesses", "Tree witnesses", each(plans, partial(_unnamed, rewriter, names)), lead)


def c2rpqs(plans: Sequence[Plan], names: Names) -> doc.Section:
    def blocks(plan: Plan) -> Iterator[doc.Block]:
        answers, named = plan.answers, plan.named
        yield doc.code("c2rpq", rule_text(answers.variables, answers.c2rpq, names))
        if named:
            yield doc.Remark("remark", "Without DISTINCT, an answer has a row for each named match:")
            yield doc.code("named_matches", rule_text(named.variables, named.c2rpq, names))

    lead = "The query over named individuals alone. Each class in it stands for its automaton."
    return doc.Section("c2rpq", "C2RPQ", each(plans, blocks), lead)


def _unnamed(rewriter: Rewriter, names: Names, plan: Plan) -> Iterator[doc.Block]:
    unnamed = plan.unnamed
    rolled = list(dict.fromkeys(unnamed.rolled_up))
    yield doc.listing(
        "rolled_up", "variable becomes", rolled, lambda one: (str(one[0]), atom_text(one[1], names))
    )
    if not any(found for _, found in unnamed.witnesses):
        yield doc.Remark("remark", "No tree witness remains." if rolled else "There is no tree witness.")
    blocks = partial(witness_blocks, saturation=rewriter.saturation, names=names)
    yield from blocks(unnamed.witnesses)
    if rolled and (whole := before_roll_up(rewriter, plan)):
        lead = (
            "The thesis rolls nothing up, and finds these. The classes above stand for those that are gone."
        )
        section = doc.Section("thesis", "Before the roll-up", list(blocks(whole)), lead)
        yield doc.Parts("before_roll_up", [section])


def _graph(plan: Plan, names: Names) -> doc.Drawing:
    atoms = conjuncts(plan.atoms)
    free = plan.unnamed.candidates(atoms, plan.quantified)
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
        return "answer" if term in plan.bgp.exported else "unnamed" if term in free else ""

    vertices = [doc.Vertex("\n".join(lines), f"titled {kind(term)}") for term, lines in labels.items()]
    cut = f" These are the first {ATOMS_DRAWN} of {len(atoms):,} atoms." * (len(atoms) > ATOMS_DRAWN)
    return doc.Drawing(
        vertices, arrows, f"The query graph. Blue variables are answers; dashed ones may be unnamed.{cut}"
    )
