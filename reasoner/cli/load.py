from argparse import ArgumentParser, Namespace
from pathlib import Path

from reasoner.backends.oxigraph.folders import load
from reasoner.cli.output import emit, progress_line, say, say_notes


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="RDF in any syntax, or .dl: files, folders or globs")
    add("--store", required=True, type=Path, metavar="DIR", help="the store; it is made if there is none")
    add("--lenient", action="store_true", help="skip bad lines of data, and count them")


def run(arguments: Namespace) -> int:
    done = load(
        arguments.store, arguments.files, lenient=arguments.lenient, progress=progress_line(), announce=say
    )
    say_notes([*done.notes, *done.losses])
    emit(f"triples added: {done.added:,}; in the store: {done.total:,}")
    return 0
