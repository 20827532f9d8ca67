"""What an example in a docstring may use, besides the names of its own module.

Ontologies are in the text notation, data is Turtle, and `:` is http://example.org/.
"""

import re
import tempfile
from itertools import count
from pathlib import Path

from pyoxigraph import NamedNode, Variable

from reasoner import KnowledgeBase
from reasoner.explain.formulas import formula_lines
from reasoner.explain.names import Names
from reasoner.logic.ontology import Ontology
from reasoner.logic.short_names import ShortNames
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.ontology.horn import horn_part
from reasoner.ontology.normal_form import NormalForm
from reasoner.optimizer.catalog import ANY_DATA
from reasoner.plan.formulas import Formula, Node, Typed, all_of, any_of, equal, fresh_besides
from reasoner.plan.subquery import Capabilities
from reasoner.plan.triples import triple_atom
from reasoner.readers.mappings import read_construct
from reasoner.readers.ontology import read_ontology
from reasoner.readers.queries import read_query
from reasoner.rewriting.passes.unfold import unfold
from sparql.algebra.scopes import bgps_in
from sparql.syntax.printer import to_text
from sparql.syntax.tree import Query
from sparql.syntax.variables import fresh_variables
from tests.oracle.support import store
from tests.support import written

PREFIXES = {**STANDARD_PREFIXES, "": "http://example.org/"}


def iri(name):
    return NamedNode(PREFIXES[""] + name)


def query(text):
    """SPARQL, Cypher or a rule, as a syntax tree."""
    return read_query(text, prefixes=PREFIXES)


def ontology(text):
    """An ontology as it is read."""
    with tempfile.TemporaryDirectory() as folder:
        return read_ontology(written(Path(folder), "o.dl", text.replace("; ", "\n")))


def knowledge(ontology="", data="", **options):
    with tempfile.TemporaryDirectory() as folder:
        folder = Path(folder)
        lines = ontology.replace("; ", "\n")
        return KnowledgeBase(written(folder, "o.dl", lines), written(folder, "d.trig", data), **options)


def axioms(text):
    """The Horn axioms of an ontology."""
    return horn_part(ontology(text)).axioms


def planned(ontology, text, data=None):
    """The plan of a query's one pattern, for any data unless some is given. `;` separates axioms."""
    reasoner, parsed = knowledge(ontology.replace("; ", "\n"), data or "")._reasoner, query(text)
    fresh = fresh_variables(parsed, "_")
    if data is not None:
        return reasoner.executor.plans(parsed, fresh)[0]
    return reasoner.planner.plans(bgps_in(parsed), ANY_DATA, Capabilities(), fresh)[0]


def unfolded_plan(ontology, text, data=None):
    """The formula of `planned` just after the pass `unfold`, which is where the other passes start."""
    plan = planned(ontology, text, data)
    return unfold(plan.answers.c2rpq, plan.unfolding, fresh_besides(plan.answers.c2rpq))


def _triple(text):
    return query(f"ASK {{ {text} }}").where.elements[0].triples[0]


def formula(text):
    """A formula over stored triples, written as `show` writes it. Paths are SPARQL's, without brackets."""
    tokens = re.findall(r"\[\S+ is any node\]|[^\s()]+ = [^\s()]+|[^\s()]+\([^()]*\)|[()∧∨]", text)[::-1]

    def joined(sign, join, read):
        parts = [read()]
        while tokens and tokens[-1] == sign:
            tokens.pop()
            parts.append(read())
        return join(parts)

    def union():
        return joined("∨", any_of, lambda: joined("∧", all_of, atom))

    def atom():
        token = tokens.pop()
        if token == "(":
            inner = union()
            tokens.pop()
            return inner
        if token.startswith("["):
            return Node(Variable(token.split()[0][2:]))
        if " = " in token:
            triple = _triple(token.replace("=", "a"))
            return equal(triple.subject, triple.object)
        name, *terms = re.split(r"\(|, ", token[:-1])
        if len(terms) == 2:
            return triple_atom(_triple(f"{terms[0]} {name} {terms[1]}"))
        triple = _triple(f"{terms[0]} a {name}")
        return Typed(triple.subject, (triple.object.value,))

    return union()


def path(text):
    """A SPARQL property path, over `Edge` letters."""
    return triple_atom(_triple(f"?s {text} ?o")).predicate


def mappings(text):
    """Graph mappings, from CONSTRUCT queries."""
    return read_construct(text, PREFIXES, "example").mappings


def show(*things):
    """Print queries, formulas, paths, concepts, axioms or terms, one to a line."""
    names = Names(ShortNames(Ontology(), PREFIXES))
    for thing in things:
        if isinstance(thing, Query):
            print(
                " ".join(line.strip() for line in to_text(thing).splitlines() if "PREFIX" not in line).strip()
            )
        elif isinstance(thing, Formula):
            print(*formula_lines(thing, names), sep="\n")
        elif type(thing).__module__ in (
            "sparql.syntax.paths",
            "reasoner.plan.letters",
            "reasoner.plan.automata",
        ):
            print(names.path(thing))
        elif type(thing).__module__ == "reasoner.plan.unfolded":
            print(names.concept(thing))
        elif type(thing).__module__ == "reasoner.ontology.rules":
            print(names.rule(thing))
        else:
            print(names.text(thing))


def names():
    numbers = count(1)
    return {
        "NormalForm": NormalForm,
        "Variable": Variable,
        "fresh": lambda: Variable(f"_{next(numbers)}"),
        **{
            one.__name__: one
            for one in (
                axioms,
                formula,
                iri,
                knowledge,
                mappings,
                ontology,
                path,
                planned,
                query,
                show,
                store,
                unfolded_plan,
            )
        },
    }
