"""The formulas of a plan as text: one line where that fits, and else a line for each part."""

from collections.abc import Iterator, Sequence

from pyoxigraph import Variable

from reasoner.explain.document import LINES, first_of
from reasoner.explain.names import CLASSES_LISTED, Names
from reasoner.ontology.rules import ANYTHING
from reasoner.plan import formulas as f
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import NodeTest
from reasoner.plan.visitor import atoms
from sparql.syntax.tree import Term

WIDTH = 92


def rule_text(head: Sequence[Variable], body: f.Formula, names: Names) -> str:
    start = f"q({_listed(head, names)}) ←"
    lines = list(formula_lines(body, names))
    return f"{start} {lines[0]}" if len(lines) == 1 else "\n  ".join([start, *lines])


def atom_text(atom: f.Formula, names: Names) -> str:
    match atom:
        case f.ConceptAtom(name, term):
            return f"{names.of(name)}({names.text(term)})"
        case f.PathAtom(subject, automaton, value):
            if _is_empty(automaton):
                return f"{names.text(subject)} = {names.text(value)}"
            return f"{names.path(automaton, grouped=True)}({_listed((subject, value), names)})"
        case f.UnfoldedAtom(concept, term):
            return f"⟨{names.concept(concept)}⟩({names.text(term)})"
        case f.Triple(subject, path, value):
            predicate = str(path) if isinstance(path, Variable) else names.path(path, grouped=True)
            return f"{predicate}({_listed((subject, value), names)})"
        case f.HasValueAtom(subject, has_values, value):
            pairs = first_of(has_values, lambda pair: f"{names.of(pair[0])} ↦ {names.text(pair[1])}", 4)
            return f"{{{', '.join(pairs)}}}({_listed((subject, value), names)})"
        case f.Typed(term, classes):
            either = " ∪ ".join(first_of(classes, names.of, CLASSES_LISTED))
            return f"{either if len(classes) == 1 else f'({either})'}({names.text(term)})"
        case f.Table(columns, rows):
            listed = ", ".join(first_of(rows, lambda row: _tuple(row, names), CLASSES_LISTED))
            return f"{_tuple(columns, names)} ∈ {{{listed}}}"
        case f.Equal(left, right):
            return f"{left} = {right}"
        case f.Test(term, condition):
            what = condition.value if isinstance(condition, f.Sort) else f"in {names.text(condition)}"
            return f"[{names.text(term)} is {what}]"
        case f.Node(variable):
            return f"[{variable} is any node]"
        case f.Staged(inner):
            return f"stage {atom_text(inner, names)}"
    return "true" if atom == f.TRUE else "false" if atom == f.FALSE else str(atom)


def classes_in(formula: f.Formula) -> Iterator[str]:
    """The classes that the atoms of a C2RPQ ask for."""
    for atom in atoms(formula):
        match atom:
            case f.ConceptAtom(name) if name != ANYTHING:
                yield name
            case f.PathAtom(_, automaton):
                yield from (test.name for _, test, _ in automaton.transitions if isinstance(test, NodeTest))
            case f.HasValueAtom(_, has_values):
                yield from (name for name, _ in has_values)


def formula_lines(formula: f.Formula, names: Names) -> Iterator[str]:
    if not isinstance(formula, f.And | f.Or) or not formula.parts:
        yield atom_text(formula, names)
        return
    sign = "∧" if isinstance(formula, f.And) else "∨"
    parts = [part for part in formula.parts if not _says_nothing(part, formula)] or formula.parts[:1]
    blocks = [_bracketed(part, names) for part in parts[:LINES]]
    if len(parts) > LINES:
        blocks.append([f"… {len(parts) - LINES:,} more"])
    one_line = f" {sign} ".join(block[0] for block in blocks)
    if len(one_line) <= WIDTH and all(len(block) == 1 for block in blocks):
        yield one_line
        return
    for index, (first, *rest) in enumerate(blocks):
        yield f"{sign if index else ' '} {first}"
        yield from (f"  {line}" for line in rest)


def _says_nothing(part: f.Formula, whole: f.Formula) -> bool:
    if isinstance(part, f.PathAtom):
        return isinstance(whole, f.And) and part.subject == part.object and _is_empty(part.automaton)
    return isinstance(whole, f.And) and isinstance(part, f.ConceptAtom) and part.name == ANYTHING


def _is_empty(path: Automaton) -> bool:
    return path.is_nullable and not path.transitions


def _bracketed(formula: f.Formula, names: Names) -> list[str]:
    lines = list(formula_lines(formula, names))
    if not isinstance(formula, f.And | f.Or):
        return lines
    if len(lines) == 1:
        return [f"({lines[0]})"]
    return [f"( {lines[0]}", *(f"  {line}" for line in lines[1:-1]), f"  {lines[-1]} )"]


def _listed(terms: Sequence[Term], names: Names) -> str:
    return ", ".join(map(names.text, terms))


def _tuple(terms: Sequence[Term], names: Names) -> str:
    return _listed(terms, names) if len(terms) == 1 else f"({_listed(terms, names)})"
