import json
import re
import sys
from html.parser import HTMLParser

import pytest

from reasoner import KnowledgeBase
from reasoner.explain.svg import why_not_drawn
from tests.examples import EXAMPLES, ROOT
from tests.explain.reading import column, rows

drawn = pytest.mark.skipif(bool(why_not_drawn()), reason=str(why_not_drawn()))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.drawn = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.tags[-1:] == ["text"] and data.strip():
            self.drawn.append(data.strip())


@pytest.mark.parametrize("example", EXAMPLES, ids=str)
def test_every_example_is_explained_in_every_format(example):
    explanation = KnowledgeBase(**example.inputs).explain(example.text, unfold=3)
    assert json.loads(json.dumps(explanation.json())) == explanation.json()
    assert str(explanation) == explanation.text()
    assert not re.search(r"#\d+>|urn:ontopath|a fresh concept›|\w\(\w+=", explanation.text()), (
        "an object of ours shows raw"
    )
    html = explanation.html()
    page = Page(html)
    assert ("svg" in page.tags) == (why_not_drawn() is None)
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert not re.search(r"url\(|@import", html)
    ids = [value for name, value in page.attributes if name == "id"]
    assert [value for name, value in page.attributes if name.endswith(("href", "src"))] == [
        f"#{i}" for i in ids
    ]


def test_only_the_module_shows_and_each_rule_has_its_axiom(knowing):
    base = knowing("A ⊓ ∃r.B ⊑ C; s ⊑ r; D ⊑ ∃s.B; X ⊑ Y; t ⊑ u⁻; X ⊑ ∃t.B")
    form = base.explain("q(x) ← C(x)").json()["normal_form"]
    assert (form["axioms_needed"], form["axioms_in_all"]) == (3, 6)
    assert rows(form["class_rules"]) == [
        ("A ⊓ ‹∃r.B› ⊑ C", "A ⊓ ∃r.B ⊑ C"),
        ("∃r.B ⊑ ‹∃r.B›", "A ⊓ ∃r.B ⊑ C"),
        ("D ⊑ ‹gets s.B›", "D ⊑ ∃s.B"),
        ("‹gets s.B› ⊑ ∃s.B", "D ⊑ ∃s.B"),
    ]
    assert column(form["role_rules"]) == ["s ⊑ r"]


def test_it_shows_the_query_that_rewrite_gives_whatever_came_before(knowing):
    base = knowing("∃r.A ⊑ A; B ⊑ ∃r.A")
    first = base.explain("q(x) ← A(x)").json()
    assert first["sparql"]["query"] == base.rewrite("q(x) ← A(x)").rstrip()
    list(base.query("q(x) ← r(x, y), r(y, z)"))
    assert base.explain("q(x) ← A(x)").json() == first


def test_a_stage_has_its_cause_and_the_data_may_spare_it(knowing):
    found = knowing("B ⊓ ∃r.A ⊑ A", "A(a); r(b, a)").explain("q(x) ← A(x)").json()
    ((computes, why, axioms),) = rows(found["sparql"]["stages"])
    assert (computes, axioms) == ("A(?x)", ["B ⊓ ∃r.A ⊑ A"])
    assert "recursion" in why
    assert found["on_this_data"] == {
        "stages": {"rows": [], "more": 0},
        "patterns": [{"plan": "q(?x) ← A(?x)"}],
    }


def test_peers_show_the_sources_chosen():
    folder = ROOT / "films"
    query = (folder / "queries" / "cast-ages.rq").read_text(encoding="utf-8")
    chosen = dict(rows(KnowledgeBase(peers=folder / "peers.toml").explain(query).json()["sources"]["chosen"]))
    assert chosen["?s age ?o"] == ["people"]
    assert chosen["?s actor ?o"] == ["listings"]


def test_long_sections_are_cut_with_a_count(knowing):
    explanation = knowing("; ".join(f"B{number} ⊑ A" for number in range(1500))).explain("q(x) ← A(x)")
    rules = explanation.json()["normal_form"]["class_rules"]
    assert len(rules["rows"]) + rules["more"] == 1500
    assert f"… {rules['more']:,} more" in explanation.text()
    assert len(explanation.text()) < 20_000


@drawn
@pytest.mark.parametrize("facts", [None, "A(a)"])
def test_the_model_has_two_levels_of_unnamed_individuals(knowing, facts):
    html = knowing("A ⊑ ∃r.A", facts).explain("q(x) ← r(x, y)").html()
    model = re.search('<section id="canonical_model">.*?</section>', html, re.S)[0]
    assert model.count('class="node unnamed"') == 2
    assert sorted(Page(model).drawn) == ["A", "A", "A", "a" if facts else "a1", "r", "r"]


@drawn
def test_the_users_text_stays_text(knowing):
    literal = r'"</text><script>\\N &amp;\" \u001b"'
    explanation = knowing("r ⊑ s", f"r(a, {literal})").explain(f"SELECT ?x {{ ?x :s {literal} }}")
    for html in (explanation.html(), explanation._repr_html_()):
        page = Page(html)
        assert "script" not in page.tags
        assert [text.lower() for text in page.drawn].count(literal.lower()) == 2
    assert "\x1b" not in explanation.text()


def test_without_graphviz_the_page_says_what_to_install(knowing, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    html = knowing("∃r.A ⊑ A").explain("q(x) ← A(x)").html()
    assert "svg" not in Page(html).tags
    assert "ontopath[draw]" in html
    assert "r*·A?" in html


def test_a_graphviz_that_does_not_load_is_reported_with_the_cause(knowing, monkeypatch, tmp_path):
    (tmp_path / "pygraphviz.py").write_text("raise ImportError('libglib-2.0.so.0: no such file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pygraphviz", raising=False)
    html = knowing("∃r.A ⊑ A").explain("q(x) ← A(x)").html()
    assert "does not load: libglib-2.0.so.0" in html
    assert "ontopath[draw]" not in html


def test_the_command_takes_a_format_and_a_count(command):
    words = ("explain", "--unfold", "2", "-o", ROOT / "thesis-4.1.3" / "ontology.dl", "q(x) ← A(x)")
    assert "expression: R*·A?" in command(*words)[1]
    assert command(*words, "--format", "html")[1].startswith("<!doctype html>")
    (pattern,) = json.loads(command(*words, "--format", "json")[1])["algorithm_2"]["patterns"]
    assert len(pattern["conjunctive_queries"]["rows"]) == 2
    status, output, error = command(*words, "--unfold", "-1")
    assert (status, output, error.count("\n")) == (2, "", 1)
