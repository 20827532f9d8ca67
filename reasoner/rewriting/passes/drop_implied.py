"""Drop the part of an unfolded concept that the atoms beside it imply.

Here all that is left of the class is a test for literals, which `guard_literals` drops in its turn.

>>> before = unfolded_plan("∃worksFor ⊑ Person", "q(x, y) ← Person(x), worksFor(x, y)")
>>> show(before, drop_implied(before))
⟨Person? ∪ worksFor⟩(?x) ∧ worksFor(?x, ?y)
⟨‹not a literal›?⟩(?x) ∧ worksFor(?x, ?y)
"""

from collections import defaultdict
from collections.abc import Sequence

from pyoxigraph import Variable

from reasoner.plan import regex, unfolded
from reasoner.plan.formulas import And, Formula, Triple, UnfoldedAtom
from reasoner.plan.guards import exposed
from reasoner.plan.letters import Edge
from reasoner.plan.primitives import Is, Resource
from reasoner.plan.unfolded import ALWAYS, Some, Stated, UnfoldedConcept
from reasoner.plan.visitor import map_conjunctions
from sparql.syntax.paths import Alternative, Path
from sparql.syntax.tree import Term

NEIGHBOURS = 8


def drop_implied(formula: Formula) -> Formula:
    outside: Sequence[Formula] = ()
    return map_conjunctions(formula, _reduced, outside)


def _reduced(
    parts: Sequence[Formula], outside: Sequence[Formula]
) -> tuple[Sequence[Formula], Sequence[Formula]]:
    if outside:
        variables = And(tuple(parts)).variables
        outside = [atom for atom in outside if atom.variables & variables]
    if len(parts) + len(outside) > 1 and any(isinstance(part, UnfoldedAtom) for part in parts):
        known = _Known([*outside, *parts])
        parts = [known.reduce(part) if isinstance(part, UnfoldedAtom) else part for part in parts]
    return parts, [*outside, *(part for part in parts if isinstance(part, UnfoldedAtom | Triple))]


class _Known:
    """What some atoms say of each term."""

    def __init__(self, atoms: list[Formula]) -> None:
        self._concepts: dict[Term, list[UnfoldedConcept]] = defaultdict(list)
        self._paths: dict[Term, list[tuple[Path, Term]]] = defaultdict(list)
        for atom in atoms:
            if isinstance(atom, UnfoldedAtom):
                self._concepts[atom.term].append(atom.concept)
            elif isinstance(atom, Triple) and not isinstance(atom.predicate, Variable):
                self._paths[atom.subject].append((atom.predicate, atom.object))
                if edges := _edges(atom.predicate):
                    turned = [Edge(edge.predicate, not edge.inverse, edge.guarded) for edge in edges]
                    self._paths[atom.object].append((_one_of(turned), atom.subject))

        self._edges = defaultdict(
            list, {t: [Some(p, ALWAYS) for p, _ in found] for t, found in self._paths.items()}
        )

    def reduce(self, atom: UnfoldedAtom) -> Formula:
        """The atom without what the other atoms imply.

        Only that remainder is assumed when the others are reduced, or two atoms could each drop the other.
        """
        own = self._concepts[atom.term]
        own.remove(atom.concept)
        concept = atom.concept
        near = [*own, *self._edges[atom.term]]
        if not isinstance(atom.term, Variable) or any(
            unfolded.signs(one) & unfolded.signs(concept) for one in near
        ):
            if _excludes_literals(concept) and unfolded.implies(
                self._about(atom.term, is_resource=True), concept
            ):
                concept = Resource()
            else:
                concept = _assuming(concept, self._about(atom.term))
        own.append(concept)
        return UnfoldedAtom(concept, atom.term)

    def _about(self, term: Term, *, is_resource: bool = False, depth: int = 1) -> UnfoldedConcept:
        found = list(self._concepts[term])
        if not isinstance(term, Variable):
            found.append(Is(term))
        is_resource = is_resource or any(map(_excludes_literals, found))
        for path, other in self._paths[term][:NEIGHBOURS]:
            filler = self._about(other, depth=depth - 1) if depth else ALWAYS
            if is_resource and (edges := _edges(path)):
                path = _one_of(
                    [Edge(edge.predicate, edge.inverse, edge.guarded or edge.inverse) for edge in edges]
                )
            found.append(Some(path, filler))
        return unfolded.And(tuple(found))


def _assuming(concept: UnfoldedConcept, known: UnfoldedConcept) -> UnfoldedConcept:
    if not isinstance(concept, unfolded.And | unfolded.Or):
        return ALWAYS if unfolded.implies(known, concept) else concept
    parts = tuple(_assuming(part, known) for part in concept.parts)
    if all(new is old for new, old in zip(parts, concept.parts, strict=True)):
        return ALWAYS if unfolded.implies(known, concept) else concept
    return unfolded.all_of(parts) if isinstance(concept, unfolded.And) else unfolded.any_of(parts)


def _edges(path: Path) -> list[Edge]:
    ways = regex.choices(path)
    edges = [way for way in ways if isinstance(way, Edge)]
    return edges if len(edges) == len(ways) else []


def _one_of(edges: list[Edge]) -> Path:
    return edges[0] if len(edges) == 1 else Alternative(tuple(edges))


def _excludes_literals(concept: UnfoldedConcept) -> bool:
    match concept:
        case unfolded.And(parts):
            return any(map(_excludes_literals, parts))
        case unfolded.Or(parts):
            return all(map(_excludes_literals, parts))
        case Some(path, filler):
            guarded = all(edge.guarded for edge in exposed(path, last=False))
            return guarded and (not regex.nullable(path) or _excludes_literals(filler))
    return isinstance(concept, Stated | Resource)
