import os
import re
from argparse import ArgumentParser, Namespace

from reasoner.cli import options
from reasoner.cli.output import emit
from reasoner.explain.why import parse_row
from reasoner.readers.files import File
from reasoner.readers.queries import is_rule


def configure(parser: ArgumentParser) -> None:
    options.add_query(parser)
    parser.add_argument(
        "row", nargs="*", metavar="ROW", help="a term for each column, or ?x=TERM; - if unbound; none for ASK"
    )
    parser.add_argument("--format", choices=["text", "json"], default="text", help="default: text")
    options.add_ontology(parser)
    options.add_data(parser)
    options.add_answering(parser)


def run(arguments: Namespace) -> int:
    word, *cells = _positionals(arguments)
    text = options.query_text(word, arguments.wanted)
    reasoner = options.reasoner_of(arguments)
    query = reasoner.parse(*text)
    proof = reasoner.why(query, parse_row(" ".join(cells), query, reasoner.prefixes))
    if arguments.format == "json":
        import json

        emit(json.dumps(proof.json(), ensure_ascii=False, indent=2))
    else:
        emit(proof.text())
    return 0 if proof.holds else 1


def _positionals(arguments: Namespace) -> list[str]:
    """The query and the row, taken back from an option as in `-d a.ttl b.ttl q.rq :a :b`."""
    given = [word for word in (arguments.query, *arguments.row) if word is not None]
    files, count = getattr(arguments, "overfull", ([], 0))
    if given and (_is_query(given[0]) or not count):
        return given
    places = range(len(files) - count + 1, len(files))
    at = next((at for at in places if _is_query(files[at])), None)
    if at is None:
        return [*options.trailing(arguments, "query"), *arguments.row]
    taken: list[str] = files[at:]
    del files[at:]
    return [*taken, *given]


def _is_query(word: str) -> bool:
    if not os.path.exists(word):  # noqa: PTH110 (Path raises on a long text)
        return word == "-" or bool(re.search(r"\.(rq|sparql)$|\s.*[{(]|←|<-|:-", word, re.DOTALL))
    return word.endswith((".rq", ".sparql")) or (word.endswith(".dl") and is_rule(File.at(word).text()))
