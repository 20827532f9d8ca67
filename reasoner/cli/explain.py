from argparse import ArgumentParser, Namespace

from reasoner.cli import options
from reasoner.cli.output import emit
from reasoner.explain import Explanation


def configure(parser: ArgumentParser) -> None:
    options.add_query(parser)
    add_format(parser, "text", "json", "html")
    parser.add_argument(
        "--unfold",
        type=int,
        default=0,
        metavar="N",
        help="add the first N queries of the thesis's algorithm 2",
    )
    options.add_ontology(parser)
    options.add_data(parser)


def run(arguments: Namespace) -> int:
    text = options.query_of(arguments)
    reasoner = options.reasoner_of(arguments)
    show(reasoner.explain(reasoner.parse(*text), unfold=arguments.unfold), arguments.format)
    return 0


def add_format(parser: ArgumentParser, *formats: str) -> None:
    parser.add_argument("--format", choices=formats, default="text", help="default: text")


def show(explanation: Explanation, format: str) -> None:
    if format == "json":
        import json

        emit(json.dumps(explanation.json(), ensure_ascii=False, indent=2))
    else:
        emit(explanation.html() if format == "html" else explanation.text())
