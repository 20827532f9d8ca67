from argparse import ArgumentParser, Namespace

from pyoxigraph import DefaultGraph

from reasoner.api.expressions import read_expressions
from reasoner.backends.datalog.facts import data_ranges, facts_of
from reasoner.cli import options
from reasoner.cli.output import emit, say_notes


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--query", metavar="QUERY", help="needed if it has data tests of its own")
    options.add_ontology(parser)
    options.add_data(parser)


def run(arguments: Namespace) -> int:
    reasoner = options.reasoner_of(arguments)
    query = reasoner.parse(*options.query_text(arguments.query)) if arguments.query else None
    query = query and read_expressions(query, reasoner.planner).query
    quads = reasoner.backend.everything().quads_for_pattern(None, None, None, DefaultGraph())
    say_notes(note.text for note in reasoner.general_notes())
    emit(
        "\n".join(
            facts_of((quad.triple for quad in quads), data_ranges((tuple(reasoner.ontology.axioms), query)))
        )
    )
    return 0
