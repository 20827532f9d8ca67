from argparse import ArgumentParser, Namespace

from reasoner.cli import options
from reasoner.cli.explain import add_format, show
from reasoner.errors import ReasonerError
from reasoner.explain.profile import profile
from reasoner.ontology.horn import horn_part
from reasoner.readers.ontology import read_ontology


def configure(parser: ArgumentParser) -> None:
    add_format(parser, "text", "json")
    options.add_ontology(parser)


def run(arguments: Namespace) -> int:
    if not arguments.ontology:
        raise ReasonerError("there is nothing to profile: name an ontology with -o")
    ontology = horn_part(read_ontology(arguments.ontology, fetch_imports=arguments.fetch_imports))
    show(profile(ontology, whole=arguments.format == "json"), arguments.format)
    return 0
