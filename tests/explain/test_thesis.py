"""The thesis's worked examples, and the counterexamples of docs/theory.md."""

import pytest
from automata.fa.nfa import NFA

from reasoner import KnowledgeBase
from tests.examples import ROOT
from tests.explain.reading import answers, column, example, rows

# Figure 4.1, less the transition that reads the fresh concept X. An empty letter is ε.
FIGURE = [
    *[("A", "A?", "FA"), ("B", "B?", "FB"), ("C", "C?", "FC"), ("A", "P", "⊤"), ("B", "P", "⊤")],
    *[("A", "", "X"), ("B", "", "X"), ("X", "R", "C"), ("C", "T", "B"), ("C", "V⁻", "B"), ("A", "S", "A")],
]


def nfa(transitions, start, finals):
    table = {state: {} for source, _, target in transitions for state in (source, target)}
    for source, letter, target in transitions:
        table[source].setdefault(letter, set()).add(target)
    letters = {letter for _, letter, _ in [*FIGURE, *transitions]} - {""}
    return NFA(
        states=set(table),
        input_symbols=letters,
        transitions=table,
        initial_state=start,
        final_states=set(finals),
    )


def test_the_automaton_accepts_the_language_of_figure_4_1():
    (shown,) = example("thesis-4.4.2")["automata"]["automata"]
    moves = [
        (source, letter, target)
        for source, letters, target in rows(shown["transitions"])
        for letter in letters
    ]
    ours = nfa(moves, *shown["start"], shown["final"])
    assert ours == nfa(FIGURE, "A", ["FA", "FB", "FC", "⊤"])
    assert ours != nfa(FIGURE[:-1], "A", ["FA", "FB", "FC", "⊤"])


def test_the_expression_finds_the_instances_in_bare_data():
    (shown,) = example("thesis-4.4.2")["automata"]["automata"]
    bare = KnowledgeBase(data=ROOT / "thesis-4.4.2" / "data.dl")
    found = answers(bare, f"q(x) ← ({shown['expression']})(x, y)")
    assert found == {(name,) for name in ("a", "b", "b1", "b2", "c", "c2", "d")}


WITNESSES = [
    ("t1", ["?y", "?y_"], ["?z"], ["‹gets T›"]),
    ("t2", ["?x_", "?x__"], ["?z_"], ["‹gets S›"]),
    ("t3", ["?x", "?x_"], ["?y", "?y_", "?z"], ["‹gets R›"]),
    ("t4", ["?y_", "?y__"], ["?x_", "?x__", "?z_"], ["‹gets U›"]),
]
SETS = ["∅", "{t1}", "{t2}", "{t3}", "{t4}", "{t1, t2}", "{t1, t4}", "{t2, t3}"]


def test_example_5_2_3_mended_has_the_witnesses_and_sets_of_the_thesis():
    (pattern,) = example("thesis-5.2.3-mended")["witnesses"]["patterns"]
    assert [row[:4] for row in rows(pattern["witnesses"])] == WITNESSES
    assert column(pattern["witnesses"], "conflicts") == [["t3"], ["t4"], ["t1", "t4"], ["t2", "t3"]]
    assert column(pattern["independent_sets"]) == SETS


def test_example_5_2_3_as_printed_lacks_t4():
    (pattern,) = example("thesis-5.2.3")["witnesses"]["patterns"]
    assert [row[:4] for row in rows(pattern["witnesses"])] == WITNESSES[:3]
    assert column(pattern["independent_sets"]) == [one for one in SETS if "t4" not in one]


def test_the_query_after_example_5_2_3_has_two_answers(written):
    base = KnowledgeBase(ROOT / "thesis-5.2.3" / "ontology.dl", written("facts", "R(a, b); R(b, c); A0(c)"))
    query = "q(y) ← T(y, z), T(y′, z)"
    assert answers(base, query) == {("b",), ("c",)}
    assert base.check(query).agrees


def test_the_roll_ups_of_example_5_2_2_are_its_witnesses():
    (pattern,) = example("thesis-5.2.2")["witnesses"]["patterns"]
    assert rows(pattern["rolled_up"]) == [("?z", "‹∃T.⊤›(?y)"), ("?y", "‹∃R.‹∃T.⊤››(?x)")]
    assert pattern["witnesses"]["rows"] == []
    (before,) = pattern["before_roll_up"]
    assert rows(before["witnesses"]) == [
        ("t1", ["?y"], ["?z"], ["‹gets T›"], ["t2"]),
        ("t2", ["?x"], ["?y", "?z"], ["‹gets R›"], ["t1"]),
    ]
    assert column(before["independent_sets"]) == ["∅", "{t1}", "{t2}"]


def test_example_4_3_1_is_not_harmless_and_saturates_to_a_conjunction():
    found = example("thesis-4.3.1")
    assert found["harmlessness"]["harmless"] is False
    assert column(found["harmlessness"]["offending_pair"]) == ["∃R.D ⊑ C3", "∃R⁻.C2 ⊑ D"]
    assert rows(found["saturation"]["derived_rules"]) == [("‹gets R› ⊓ C2 ⊑ C3", "∃R.D ⊑ C3")]


BOTH = "C1(a); C2(a); C1(b); C2(c)"


@pytest.mark.parametrize(
    ("axioms", "facts", "query"),
    [
        ("A ⊑ ∃r.B; ∃r.B ⊑ C", "A(a); B(b)", "q(x) ← C(x)"),
        ("C1 ⊑ ∃r.⊤; ∃r⁻.C2 ⊑ D; D ⊑ E; ∃r.E ⊑ C3", BOTH, "q(x) ← C3(x)"),
        ("C1 ⊑ ∃p.⊤; p ⊑ r; p ⊑ s⁻; ∃s.C2 ⊑ D; ∃r.D ⊑ C3", BOTH, "q(x) ← C3(x)"),
        ("u ⊑ v; v ⊑ r⁻; ∃r.⊤ ⊑ A", "u(b, a)", "q(x) ← A(x)"),
        ("A ⊑ ∃s⁻.⊤", "A(a)", "q(x) ← s(y, x)"),
        ("B ⊑ ∀r.A; C ⊑ ∃r.⊤", "B(a); C(a); C(b); B(c)", "q(x) ← r(x, y), A(y)"),
    ],
)
def test_each_counterexample_is_harmless_and_has_the_answer_a(knowing, axioms, facts, query):
    base = knowing(axioms, facts)
    assert base.explain(query).json()["harmlessness"]["harmless"] is True
    assert answers(base, query) == {("a",)}
    assert base.check(query).agrees


def one_peer(folder, triples, *mappings):
    (folder / "one.ttl").write_text(f"@prefix : <http://example.org/> . {triples} .")
    entries = "".join(f'[[mapping]]\nconstruct = "{mapping}"\n' for mapping in mappings)
    peers = '[prefixes]\n"" = "http://example.org/"\n[[peer]]\nname = "one"\ndata = ["one.ttl"]\n'
    (folder / "peers.toml").write_text(peers + entries)
    return KnowledgeBase(peers=folder / "peers.toml")


def test_an_invented_node_triggers_a_mapping(tmp_path):
    invents = "CONSTRUCT { ?x :q _:z . _:z :r ?y } WHERE { ?x :p ?y }"
    base = one_peer(tmp_path, ":a :p :b", invents, "CONSTRUCT { ?x :s ?y } WHERE { ?x :q ?z . ?z :r ?y }")
    assert base.query("ASK { :a :s :b }")


def test_a_transitive_mapping_is_no_closure(tmp_path):
    transitive = "CONSTRUCT { ?x :p ?y } WHERE { ?x :p ?z . ?z :p ?y }"
    base = one_peer(tmp_path, ":a :p _:m . _:m :p _:n . _:n :p :b", transitive)
    assert base.query("ASK { :a :p+ :b }")
    assert not base.query("ASK { :a :p :b }")
