"""The virtual graph: the peers' triples, closed under the mappings, built only where it is asked for.

This is the chase of algorithm 1 (Dimartino 2019), run backwards from a goal with tabling. A key is
*opened* once: the peers are asked for it, and the rules that can derive it are started. A rule that
has matched part of its body waits on the key of its next pattern, and goes on with each triple that
arrives there. So no match is made twice, and cycles end by themselves. Keys are fetched only when
no rule can move, which makes the batches as large as they can be.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import TypeAlias

from pyoxigraph import BlankNode, Quad, Store

from reasoner.backends.peers.spellings import Names
from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.rules import Atom, Rule, Rules, key_of
from reasoner.backends.peers.selectors import (
    Fact,
    Key,
    KeySet,
    Mask,
    Shape,
    can_match,
    mask_of,
    masked,
    predicates_of,
    shapes_of,
    terms_of,
)
from reasoner.backends.peers.sources import Sources
from sparql.syntax.tree import Constant

Bindings: TypeAlias = tuple[Constant | None, ...]


@dataclass(frozen=True, slots=True, eq=False)
class _Step:
    """One pattern of a rule's body, in the order in which they are matched."""

    rule: Rule
    atom: Atom
    forget: tuple[int, ...]
    """The variables that nothing reads after this step."""
    is_hop: bool
    """Whether it extends a transitive chain, and so can skip what transitivity itself derives."""
    then: _Step | None


def open_graph(
    peers: Sequence[Peer], rules: Rules, names: Names, shapes: Iterable[Shape], allow_partial: bool
) -> VirtualGraph:
    """A graph in which no triple outside these shapes will be needed. The peers are probed for them."""
    wanted = dict.fromkeys(shapes)
    if rules:
        behind = rules.keep_only(key for shape in wanted for key in shape.all_keys())
        wanted |= dict.fromkeys(map(Shape.of, behind))
    sources = Sources(peers, names, allow_partial, predicates_of(wanted))
    sources.probe(wanted)
    return VirtualGraph(sources, rules)


class VirtualGraph:
    def __init__(self, sources: Sources, rules: Rules) -> None:
        self.sources = sources
        self.rules = rules
        self.store = Store()
        self.invented: set[BlankNode] = set()
        self._opened, self._chained = KeySet(), KeySet()
        self._unfetched: list[Key] = []
        self._arrived: list[tuple[Fact, bool]] = []
        self._facts: dict[Fact, bool] = {}
        """What the rules may read, and whether transitivity derived it."""
        self._ready: list[tuple[_Step, Bindings]] = []
        self._started: set[tuple[_Step, Bindings]] = set()
        self._waiting: dict[Mask, dict[Key, list[tuple[_Step, Bindings]]]] = {}
        self._plans: dict[tuple[Rule, frozenset[int]], _Step | None] = {}

    def match(self, key: Key) -> Iterator[Fact]:
        """The triples of the key that are known so far. After `complete`, that is all of them."""
        return map(terms_of, self.store.quads_for_pattern(*key) if can_match(key) else ())  # type: ignore[arg-type]

    def is_complete(self, key: Key) -> bool:
        return key in self._opened or not can_match(key)

    def complete(self, keys: Iterable[Key]) -> None:
        for key in keys:
            self._open(key)
        while self._ready or self._arrived or self._unfetched:
            if self._arrived:
                self._deliver()
            elif self._ready:
                ready, self._ready = self._ready, []
                for step, bindings in ready:
                    self._wait(step, bindings)
            else:
                keys, self._unfetched = self._unfetched, []
                for peer, quads in self.sources.fetch(shapes_of(keys)):
                    self.add(quads, peer.feeds_mappings)

    def add(self, quads: Iterable[Quad], feeds_mappings: bool) -> None:
        if self.rules and feeds_mappings:
            self._arrived += ((terms_of(quad), False) for quad in quads)
        else:
            self.store.extend(quads)

    def estimate(self, shape: Shape) -> int:
        """A guess at the number of triples, stated and derived."""
        behind = self.rules.patterns_behind(shape.all_keys()) if self.rules else ()
        return sum(map(self.sources.size, {shape, *map(Shape.of, behind)}))

    def _open(self, key: Key, is_hop: bool = False) -> None:
        if not can_match(key):
            return
        is_new = self._opened.add(key)
        if is_new:
            self._unfetched.append(key)
        if not self.rules:
            return
        is_new_chain = not is_hop and self._chained.add(key)
        if is_new or is_new_chain:
            forward = key[0] is not None or key[2] is None
            for rule, values in self.rules.deriving(key):
                if is_new if rule.forward is None else is_new_chain and rule.forward == forward:
                    first = self._plan(rule, frozenset(values))
                    self._proceed(rule, first, tuple(map(values.get, range(rule.width))))

    def _proceed(self, rule: Rule, step: _Step | None, bindings: Bindings) -> None:
        if step is None:
            self._fire(rule, bindings)
        elif (step, bindings) not in self._started:
            self._started.add((step, bindings))
            self._ready.append((step, bindings))

    def _wait(self, step: _Step, bindings: Bindings) -> None:
        subject, predicate, value = (bindings[slot] if isinstance(slot, int) else slot for slot in step.atom)
        key = subject, predicate, value
        self._waiting.setdefault(mask_of(key), {}).setdefault(key, []).append((step, bindings))
        self._open(key, step.is_hop)
        for fact in self.match(key):
            if fact in self._facts:
                self._resume(step, bindings, fact)

    def _deliver(self) -> None:
        arrived, self._arrived = self._arrived, []
        new = {fact: is_shortcut for fact, is_shortcut in arrived if fact not in self._facts}
        self._facts |= new
        self.store.extend(Quad(*fact) for fact in new)  # type: ignore[arg-type]
        for mask, waiting in self._waiting.items():
            for fact in new:
                for step, bindings in waiting.get(masked(fact, mask), ()):
                    self._resume(step, bindings, fact)

    def _resume(self, step: _Step, bindings: Bindings, fact: Fact) -> None:
        if step.is_hop and self._facts[fact]:
            return
        rule, values = step.rule, list(bindings)
        for slot, term in zip(step.atom, fact, strict=True):
            if isinstance(slot, int):
                barred = rule.named if isinstance(term, BlankNode) else rule.blank
                if slot in barred or (values[slot] is not None and values[slot] != term):
                    return
                values[slot] = term
        for slot in step.forget:
            values[slot] = None
        self._proceed(rule, step.then, tuple(values))

    def _fire(self, rule: Rule, bindings: Bindings) -> None:
        for atom in rule.head:
            subject, predicate, value = (self._value(rule, slot, bindings) for slot in atom)
            fact = subject, predicate, value
            if can_match(fact):
                self._arrived.append((fact, rule.forward is not None))

    def _value(self, rule: Rule, slot: Constant | int, bindings: Bindings) -> Constant:
        if isinstance(slot, int):
            return bindings[slot]  # type: ignore[return-value]
        if not isinstance(slot, BlankNode):
            return slot
        # The label depends on nothing but the firing, so that equivalences can refer to the node.
        firing = (rule.number, slot.value, [str(bindings[exported]) for exported in sorted(rule.named)])
        node = BlankNode("i" + blake2b(repr(firing).encode(), digest_size=16).hexdigest())
        self.invented.add(node)
        return self.sources.names.equivalences.canonical(node)

    def _plan(self, rule: Rule, bound: frozenset[int]) -> _Step | None:
        if (rule, bound) not in self._plans:
            is_chain = rule.forward is not None
            order = rule.body if is_chain else self._order(rule.body, set(bound))
            step, needed = None, {slot for atom in rule.head for slot in atom}
            for index, atom in reversed(list(enumerate(order))):
                forget = tuple(slot for slot in atom if isinstance(slot, int) and slot not in needed)
                step = _Step(rule, atom, forget, is_chain and index > 0, step)
                needed.update(atom)
            self._plans[rule, bound] = step
        return self._plans[rule, bound]

    def _order(self, atoms: Iterable[Atom], bound: set[object]) -> list[Atom]:
        """Patterns with a bound end first, and of those the rarest."""
        rest, order = list(atoms), []
        while len(rest) > 1:
            best = min(rest, key=lambda a: (bound.isdisjoint(a[::2]), self.estimate(Shape.of(key_of(a)))))
            rest.remove(best)
            order.append(best)
            bound.update(slot for slot in best if isinstance(slot, int))
        return order + rest
