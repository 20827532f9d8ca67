"""Short regular expressions: constructors that simplify, and the way from an automaton to a path.

>>> show(alternative([path(":p/:q"), path(":p/:r"), sequence(path(":s"), path(":s*"))]))
p·(q ∪ r) ∪ s+
"""

from collections.abc import Iterable, Iterator
from typing import TypeGuard

from reasoner.logic.edges import is_tested
from reasoner.plan.automata import Automaton
from reasoner.plan.letters import Edge
from sparql.syntax.paths import Alternative, Letter, Path, Repeat, Sequence
from sparql.syntax.paths import nullable as nullable

EMPTY = Sequence(())
VOID = Alternative(())

DETERMINISE_UP_TO = 10
"""States. A DFA may have exponentially more."""


def steps(path: Path) -> tuple[Path, ...]:
    return path.parts if isinstance(path, Sequence) else (path,)


def choices(path: Path) -> tuple[Path, ...]:
    return path.parts if isinstance(path, Alternative) else (path,)


def is_predicate(path: Path) -> TypeGuard[Edge]:
    return isinstance(path, Edge) and isinstance(path.predicate, str)


def subpaths(path: Path) -> Iterator[Path]:
    yield path
    if isinstance(path, Repeat):
        yield from subpaths(path.path)
    elif isinstance(path, Sequence | Alternative):
        for part in path.parts:
            yield from subpaths(part)


def letters(path: Path) -> list[Letter]:
    return [part for part in subpaths(path) if isinstance(part, Letter)]


def tested_edges(path: Path) -> list[str]:
    """The names of the tested roles in a path, such as `employs[since < 2020]`."""
    edges = (letter for letter in letters(path) if isinstance(letter, Edge))
    return [str(edge.predicate) for edge in edges if is_tested(edge.predicate)]


def stars(path: Path) -> list[Repeat]:
    return [part for part in subpaths(path) if isinstance(part, Repeat) and part.many]


def nonempty(path: Path) -> Path:
    """The path without its match of length zero."""
    if not nullable(path):
        return path
    match path:
        case Repeat(inner, _, many):
            return repeat(nonempty(inner), optional=False, many=many)
        case Sequence(parts):
            return alternative(
                sequence(nonempty(part), *parts[index + 1 :]) for index, part in enumerate(parts)
            )
    return alternative(map(nonempty, choices(path)))


def repeat(path: Path, *, optional: bool, many: bool) -> Path:
    if path in (EMPTY, VOID):
        return EMPTY if optional else path
    if isinstance(path, Repeat):
        return Repeat(path.path, optional or path.optional, many or path.many)
    if many and isinstance(path, Alternative) and any(isinstance(part, Repeat) for part in path.parts):
        plain = alternative(part.path if isinstance(part, Repeat) else part for part in path.parts)
        return Repeat(plain, optional or nullable(path), many)
    optional = optional and not nullable(path)
    return Repeat(path, optional, many) if optional or many else path


def sequence(*paths: Path) -> Path:
    parts: list[Path] = []
    for part in (part for path in paths for part in steps(path)):
        if part == VOID:
            return VOID
        parts.append(part)
        _fold_repeats(parts)
    return parts[0] if len(parts) == 1 else Sequence(tuple(parts))


def _fold_repeats(parts: list[Path]) -> None:
    """`p/p*` and `p*/p` are `p+`."""
    for index in range(len(parts) - 1, -1, -1):
        star = parts[index]
        if not (isinstance(star, Repeat) and star.optional and star.many):
            continue
        body = list(steps(star.path))
        plus = Repeat(star.path, optional=False, many=True)
        if parts[index + 1 :] == body:
            parts[index:] = [plus]
        elif index == len(parts) - 1 and parts[-len(body) - 1 : -1] == body:
            parts[-len(body) - 1 :] = [plus]
        return


def alternative(paths: Iterable[Path]) -> Path:
    parts: dict[Path, None] = {}
    optional = False
    for part in (part for path in paths for part in choices(path)):
        if isinstance(part, Repeat) and part.optional:
            optional = True
            parts.update(dict.fromkeys(choices(repeat(part.path, optional=False, many=part.many))))
        elif part == EMPTY:
            optional = True
        else:
            parts[part] = None
    for part in [part for part in parts if isinstance(part, Repeat)]:
        for covered in choices(part.path):
            parts.pop(covered, None)
    factored = _factor(_factor(list(parts), 0), -1)
    whole = factored[0] if len(factored) == 1 else Alternative(tuple(factored))
    return repeat(whole, optional=optional, many=False)


def _factor(parts: list[Path], end: int) -> list[Path]:
    """Pull out the first (end 0) or last (end -1) step that alternatives share."""
    groups: dict[Path, list[Path]] = {}
    for part in parts:
        groups.setdefault(steps(part)[end], []).append(part)
    factored = []
    for shared, group in groups.items():
        if len(group) == 1:
            factored.append(group[0])
        elif end == 0:
            factored.append(sequence(shared, alternative(sequence(*steps(part)[1:]) for part in group)))
        else:
            factored.append(sequence(alternative(sequence(*steps(part)[:-1]) for part in group), shared))
    return factored


def path_of(automaton: Automaton, longest: int) -> Path | None:
    """A short path for the automaton's language, or None if we find none of at most `longest` letters."""
    if automaton.is_one_letter:
        return alternative(letter for letter, _ in automaton.openings)
    path = _eliminate_states(automaton, longest)
    distinct = len({letter for _, letter, _ in automaton.transitions})
    if len(automaton.leaving) > DETERMINISE_UP_TO or (path is not None and len(letters(path)) == distinct):
        return path
    found = [path, _eliminate_states(_minimal_dfa(automaton), longest)]
    return min(
        (path for path in found if path is not None), key=lambda path: len(letters(path)), default=None
    )


def _minimal_dfa(automaton: Automaton) -> Automaton:
    from automata.fa.dfa import DFA
    from automata.fa.nfa import NFA

    alphabet = list(dict.fromkeys(letter for _, letter, _ in automaton.transitions))
    symbols = {letter: str(index) for index, letter in enumerate(alphabet)}
    table: dict[object, dict[str, set[int]]] = {state: {} for state in automaton.leaving}
    table["start"] = {"": set(automaton.starts)}
    for source, letter, target in automaton.transitions:
        table[source].setdefault(symbols[letter], set()).add(target)
    nfa = NFA(
        states=set(table),
        input_symbols=set(symbols.values()),
        transitions=table,
        initial_state="start",
        final_states=automaton.finals,
    )
    dfa = DFA.from_nfa(nfa, minify=True)
    # The library names states in no fixed order, and the printed path should always be the same.
    order = [dfa.initial_state]
    transitions = []
    for source, state in enumerate(order):
        for letter in alphabet:
            if (successor := dfa.transitions[state].get(symbols[letter])) is not None:
                if successor not in order:
                    order.append(successor)
                transitions.append((source, letter, order.index(successor)))
    finals = [number for number, state in enumerate(order) if state in dfa.final_states]
    return Automaton(frozenset({0}), tuple(transitions), frozenset(finals)).ending(*finals)


def _eliminate_states(automaton: Automaton, longest: int) -> Path | None:
    first, last = -1, -2
    labels: dict[tuple[int, int], list[Path]] = {
        (first, state): [EMPTY] for state in sorted(automaton.starts)
    }
    labels |= {(state, last): [EMPTY] for state in sorted(automaton.finals)}
    for source, letter, target in automaton.transitions:
        labels.setdefault((source, target), []).append(letter)
    leaving: dict[int, dict[int, Path]] = {state: {} for state in (first, *automaton.leaving)}
    entering: dict[int, dict[int, None]] = {state: {} for state in (last, *automaton.leaving)}
    for (source, target), label in labels.items():
        leaving[source][target] = alternative(label)
        entering[target][source] = None
    remaining = list(automaton.leaving)
    while remaining:
        state = min(remaining, key=lambda q: len(entering[q].keys() - {q}) * len(leaving[q].keys() - {q}))
        remaining.remove(state)
        loop = repeat(leaving[state].pop(state, VOID), optional=True, many=True)
        for source in entering[state]:
            if source == state:
                continue
            before = leaving[source].pop(state)
            for target, after in leaving[state].items():
                path = alternative([leaving[source].get(target, VOID), sequence(before, loop, after)])
                if len(letters(path)) > longest:
                    return None
                leaving[source][target] = path
                entering[target][source] = None
        for target in leaving[state]:
            del entering[target][state]
    return leaving[first].get(last, VOID)
