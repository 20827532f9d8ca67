"""A plan formula as one federated graph pattern, which needs no mediator to run.

A node is *anonymous* if a mapping invents it or if it is a blank node of an endpoint: no query can hand it
from one part to another. Parts that no anonymous node can join are rewritten apart and then joined, so their
unions add up and do not multiply. The pattern computes in canonical names, and spells them out at its end.

>>> from dataclasses import replace
>>> mapped = mappings("CONSTRUCT { ?film :cast [ :artist ?who ] } WHERE { ?film :actor ?who }")
>>> wanted = formula(":cast(:alien, ?role) ∧ :artist(?role, ?x)")
>>> where = rewrite([Peer("films", store(""))], mapped, Equivalences(), wanted, [Variable("x")], fresh)
>>> show(replace(query("PREFIX : <http://example.org/> SELECT ?x {}"), where=where))
SELECT ?x WHERE { { :alien :cast ?_3 . ?_3 :artist ?x . } UNION { :alien :actor ?x . FILTER(!isBlank(?x)) } }
"""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from functools import cache
from typing import cast

from pyoxigraph import BlankNode, NamedNode, Store, Variable

from reasoner.backends.peers.peer import Peer
from reasoner.backends.peers.rewriting.conditions import Excluded, condition, is_test, passes_blanks
from reasoner.backends.peers.rewriting.regular import stated_path
from reasoner.backends.peers.rewriting.services import (
    NOTHING,
    ServiceWriter,
    join,
    look_up,
    matches_in,
    union,
    values,
)
from reasoner.backends.peers.rewriting.summary import DataSummary
from reasoner.backends.peers.rewriting.unifiers import GuardedQuery, Unfolder, may_unify
from reasoner.backends.peers.rules import mapping_rules
from reasoner.backends.peers.spellings import Spellings
from reasoner.backends.sparql.writer import LISTED_UP_TO
from reasoner.errors import NotRewritable
from reasoner.execution.equivalences import Equivalences
from reasoner.logic.mappings import Mapping
from reasoner.logic.vocabulary import TYPE
from reasoner.optimizer.catalog import Catalog
from reasoner.optimizer.join_order import JoinOrder
from reasoner.plan import regex
from reasoner.plan.formulas import (
    FALSE,
    And,
    Equal,
    Formula,
    Fresh,
    Node,
    Or,
    Table,
    Triple,
    Typed,
    all_of,
    any_of,
    bound_by,
    conjuncts,
    resource,
    table,
)
from reasoner.plan.letters import Edge
from reasoner.plan.literals import canonical
from reasoner.plan.splitting import list_predicates, split
from reasoner.plan.triples import triple_terms
from reasoner.plan.visitor import atoms, map_atoms, map_conjunctions, substitute
from reasoner.utils.graphs import connected
from sparql.syntax.paths import NegatedSet, Path, Repeat
from sparql.syntax.tree import Bind, Expression, Filter, Group, Term

_BRANCH_STEPS = 100


def rewrite(
    peers: Sequence[Peer],
    mappings: Sequence[Mapping],
    equivalences: Equivalences,
    formula: Formula,
    exported: Sequence[Variable],
    fresh: Fresh,
) -> Group:
    members = [(group[0], name) for group in equivalences.groups() for name in group]
    if equivalences.with_invented or any(isinstance(name, BlankNode) for _, name in members):
        raise NotRewritable("owl:sameAs links a blank node, which a query cannot name")
    inner = {variable: fresh() if members else variable for variable in exported}
    rewriter = _Rewriter(peers, mappings, Spellings(equivalences), fresh)
    kept = frozenset(inner.values())
    body = rewriter.conjunction([map_atoms(substitute(formula, inner), rewriter.split)], _Needs(kept, kept))
    return join([body], [e for v in exported if members for e in look_up(inner[v], v, members, fresh)])


@dataclass(frozen=True, slots=True)
class _Needs:
    kept: frozenset[Variable]
    """The variables that are read outside a part. None of them is an invented node."""
    shown: frozenset[Variable]
    """Those of them for which a blank node of an endpoint would have to be kept too."""


class _Rewriter:
    def __init__(
        self, peers: Sequence[Peer], mappings: Sequence[Mapping], spellings: Spellings, fresh: Fresh
    ) -> None:
        rules = mapping_rules(mappings, spellings)
        summary = DataSummary([peer for peer in peers if peer.feeds_mappings], spellings)
        self._fresh, self._equivalences = fresh, spellings.equivalences
        self._ontologies = [p.source for p in peers if not p.feeds_mappings and isinstance(p.source, Store)]
        self._services = ServiceWriter(summary, fresh)
        self._stated_path: Callable[[Path], Path] = cache(lambda path: stated_path(path, rules, summary))
        self._unfolder = Unfolder(rules, fresh, self._stated_path)
        self._join_order = JoinOrder(Catalog())
        self._inventing = [h for rule in rules for h in rule.head_terms if BlankNode in map(type, h)]

    def split(self, atom: Formula) -> Formula:
        """The atom as single forward edges, which mappings can derive, and repeated paths over stated ones.

        The empty path becomes an equality, since it holds at the nodes of every peer and at invented ones.
        Each such equality doubles the query, so a path that is never empty stays whole where it can.
        """
        if isinstance(atom, Typed):
            kind: Term = self._fresh() if len(atom.classes) != 1 else NamedNode(atom.classes[0])
            listed = table([kind], [[NamedNode(name)] for name in atom.classes])
            return all_of([listed, self._split_path(atom.term, Edge(TYPE), kind)])
        if not isinstance(atom, Triple):
            return atom
        start, end = (t if isinstance(t, Variable) else canonical(t) for t in (atom.subject, atom.object))
        return self._split_path(start, atom.predicate, end)

    def _split_path(self, start: Term, path: Path | Variable, end: Term) -> Formula:
        match path:
            case Edge(predicate, inverse=True):
                return self._split_path(end, Edge(predicate), start)
            case Edge(NegatedSet(excluded)):
                other = self._fresh()
                return all_of(
                    [self._split_path(start, other, end), *[Excluded(other, excluded)] * bool(excluded)]
                )
            case Edge() | Variable():
                triple = Triple(start, Edge(path.predicate) if isinstance(path, Edge) else path, end)
                return any_of([triple, self._in_ontology(triple)])
        if (
            regex.stars(path)
            and not regex.nullable(path)
            and (isinstance(path, Repeat) or self._can_follow(path))
        ):
            return Triple(start, self._repeated(path), end)
        if sum(map(regex.is_predicate, regex.choices(path))) > LISTED_UP_TO:
            return map_atoms(list_predicates(start, path, end, self._fresh), self.split)
        return split(start, path, end, self._fresh, whole=lambda _: False, then=self._split_path)

    def _in_ontology(self, atom: Triple) -> Formula:
        """Its matches among the triples that mappings do not read. They are few, and go in as a table."""
        return any_of(matches_in(atom, store, self._equivalences) for store in self._ontologies)

    def _repeated(self, path: Path) -> Path:
        edges = filter(regex.is_predicate, regex.letters(path))
        if any(self._in_ontology(Triple(Variable("s"), edge, Variable("o"))) != FALSE for edge in edges):
            raise NotRewritable("a repeated path runs over triples of the ontology, which no peer holds")
        return self._stated_path(path)

    def _can_follow(self, path: Path) -> bool:
        try:
            return len(self._services.places(self._repeated(path))) == 1
        except NotRewritable:
            return False

    def conjunction(self, formulas: Sequence[Formula], needs: _Needs) -> Group:
        """The formulas as a group. Equalities, and the unions that cannot be rewritten apart, go first."""
        self._unfolder.spend(_BRANCH_STEPS)
        whole = map_conjunctions(all_of(formulas), _drop_bound_nodes, cast(Set[Variable], frozenset()))
        if whole == FALSE:
            return NOTHING
        parts = conjuncts(whole)
        for part in sorted(parts, key=lambda part: (not isinstance(part, Equal), isinstance(part, Node))):
            rest = [other for other in parts if other is not part]
            match part:
                case Equal():
                    return self._equated(part, all_of(rest), needs)
                case Or(branches) if not is_test(part):
                    shared = (part.variables & all_of(rest).variables) - needs.kept
                    if not _stands_alone(part) or any(self._may_be_anonymous(v, parts) for v in shared):
                        return union(self.conjunction([*rest, branch], needs) for branch in branches)
                case Node(node, others):
                    predicate, other = self._fresh(), self._fresh()
                    sides = [self._split_path(a, predicate, b) for a, b in ((node, other), (other, node))]
                    return self.conjunction([*rest, any_of([*sides, table([node], zip(others))])], needs)
        return self._factors(parts, needs)

    def _equated(self, equality: Equal, rest: Formula, needs: _Needs) -> Group:
        gone, stays = sorted((equality.left, equality.right), key=needs.kept.__contains__)
        shown = needs.shown | {stays} if gone in needs.shown else needs.shown
        body = self.conjunction([substitute(rest, {gone: stays})], _Needs(needs.kept - {gone}, shown))
        return join([body], [Bind(stays, gone)]) if gone in needs.kept else body

    def _factors(self, parts: Sequence[Formula], needs: _Needs) -> Group:
        """The join of the groups of parts that anonymous nodes hold together, each rewritten on its own."""
        anonymous = {v for v in And(tuple(parts)).variables if self._may_be_anonymous(v, parts)}
        hidden = anonymous - needs.kept
        resources = frozenset(v for v in hidden if resource(v) in parts)
        tests = [part for part in parts if is_test(part) and part not in map(resource, resources)]
        for variable in hidden & all_of(tests).variables:
            if not any(test.variables == {variable} and not passes_blanks(test) for test in tests):
                raise NotRewritable("a filter reads a variable that may be a blank node, invented or remote")
            hidden.remove(variable)
        tables = [part for part in parts if isinstance(part, Table)]
        ordered = self._join_order.ordered(part for part in parts if not is_test(part))
        factors = connected((p for p in ordered if not isinstance(p, Table)), lambda p: p.variables & hidden)
        groups = list(map(values, tables))
        for factor in factors:
            outside = all_of(
                [*tables, *tests, *(p for other in factors if other is not factor for p in other)]
            )
            kept = all_of(factor).variables & (needs.kept | outside.variables)
            inner = _Needs(kept, needs.shown & anonymous)
            if isinstance(factor[0], Or):
                groups.append(union(self.conjunction([branch], inner) for branch in factor[0].parts))
            else:
                triples = cast(tuple[Triple, ...], tuple(dict.fromkeys(factor)))
                own = resources & all_of(factor).variables
                groups.append(
                    self._unfolded(
                        GuardedQuery(triples, tuple(sorted(kept, key=str)), resources=own), inner, tables
                    )
                )
        return join(groups, [Filter(condition(test)) for test in tests])

    def _unfolded(self, query: GuardedQuery, needs: _Needs, tables: Sequence[Table]) -> Group:
        """The union of the query's rewritings, less those with an answer that the tables rule out."""
        answers = cast(tuple[Variable, ...], query.answers)
        columns = [
            (answers.index(v), {row[n] for row in t.rows})
            for t in tables
            for n, v in enumerate(t.columns)
            if v in answers
        ]
        found = self._unfolder.unfold(
            query, lambda q: all(isinstance(q.answers[n], Variable) or q.answers[n] in c for n, c in columns)
        )
        return union(self._written(rewriting, answers, needs) for rewriting in found)

    def _written(self, query: GuardedQuery, answers: Sequence[Variable], needs: _Needs) -> Group:
        """The query under the names of its answers, and with new names for all its other variables."""
        own = dict(reversed(list(zip(query.answers, answers, strict=True))))
        variables = dict.fromkeys(
            term for terms in query.terms for term in terms if isinstance(term, Variable)
        )
        renamed = query.renamed({variable: own.get(variable) or self._fresh() for variable in variables})
        pairs = list(zip(renamed.answers, answers, strict=True))
        binds = [Bind(cast(Expression, value), variable) for value, variable in pairs if value != variable]
        return join([self._services.group(renamed, {value for value, v in pairs if v in needs.shown})], binds)

    def _may_be_anonymous(self, variable: Variable, parts: Sequence[Formula]) -> bool:
        """Whether a match of all the parts can bind the variable to an anonymous node."""

        def allows(atom: Formula) -> bool:
            if not isinstance(atom, Triple):
                return isinstance(atom, Equal | Node)
            terms = triple_terms(atom)
            heads = (head for head in self._inventing if may_unify(head, terms))
            is_invented = any(
                isinstance(h[n], BlankNode) and terms[n] == variable for h in heads for n in (0, 2)
            )
            return is_invented or bool(self._services.blank_at(atom, variable))

        own = [part for part in parts if variable in part.variables and not is_test(part)]
        if not all(allows(part) for part in own if not isinstance(part, Or)):
            return False
        return any(allows(atom) for atom in atoms(*own) if variable in atom.variables)


def _drop_bound_nodes(parts: Sequence[Formula], outer: Set[Variable]) -> tuple[list[Formula], Set[Variable]]:
    bound = outer | bound_by(And(tuple(parts)))
    return [part for part in parts if not (isinstance(part, Node) and part.variable in bound)], bound


def _stands_alone(formula: Formula) -> bool:
    """Whether each branch of its unions binds the variables that its own tests and equalities read."""
    if isinstance(formula, Or) and not is_test(formula):
        return all(map(_stands_alone, formula.parts))
    bound = bound_by(formula)
    return all(
        part.variables <= bound
        if is_test(part) or isinstance(part, Equal)
        else not isinstance(part, Or) or _stands_alone(part)
        for part in conjuncts(formula)
    )
