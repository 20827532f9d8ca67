"""The `ontopath` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from reasoner import __version__
from reasoner.errors import ReasonerError

COMMANDS = {
    "query": "answer a query",
    "rewrite": "print the query that gives the same answers on the bare data",
    "check": "compare answers with those of an independent chase",
    "validate": "list the negative axioms that the data breaks",
    "classify": "print the class hierarchy that an ontology entails",
    "materialize": "write every entailed triple",
    "profile": "report an ontology's fragment, its stages and the axioms left out",
    "explain": "show each step from a query to its rewriting",
    "why": "prove that a row is an answer, from your own axioms, mappings and triples",
    "facts": "print the data as facts for a Datalog rewriting",
    "load": "add files to a store on disk",
    "serve": "run a SPARQL endpoint and a workbench",
    "suggest": "propose mappings between peers, for a person to review",
}
CLOSED_PIPE = 141
YOUNG_OBJECTS = 100_000
"""How many may be made between two collections. Starting up makes nearly as many, and no garbage."""


def main() -> NoReturn:
    # Python's own handler would wait for Oxigraph and clingo, which cannot be interrupted.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(YOUNG_OBJECTS)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # The caller closed it, as with 2>&-.
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    status = run(sys.argv[1:])
    with suppress(OSError):
        sys.stderr.flush()
    # Freeing a large store triple by triple would take seconds.
    os._exit(status)


def run(words: Sequence[str]) -> int:
    try:
        status = _dispatch(words)
        sys.stdout.flush()
    except BrokenPipeError:
        return CLOSED_PIPE
    except ReasonerError as error:
        return _failed(str(error), error.exit_status)
    except OSError as error:
        return _failed(f"{error.filename or 'output'}: {error.strerror or error}", 2)
    return status


def _failed(message: str, status: int) -> int:
    from reasoner.cli.output import say

    say(f"ontopath: {message}")
    return status


def _dispatch(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="ontopath", description="Certain answers to SPARQL under OWL.")
    parser.add_argument(
        "--version", action="version", version=f"ontopath {__version__}", help="print the version"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    names = words[:1] if words and words[0] in COMMANDS else list(COMMANDS)
    parsers = {
        name: commands.add_parser(name, help=COMMANDS[name], description=COMMANDS[name]) for name in names
    }
    try:
        if not words or words[0] not in COMMANDS:
            parser.parse_args(words)
        command = import_module(f"reasoner.cli.{words[0]}")
        command.configure(parsers[words[0]])
        arguments = parsers[words[0]].parse_args(words[1:])
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(command.run(arguments))
