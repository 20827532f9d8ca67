from argparse import ArgumentParser, Namespace

from reasoner.cli import options
from reasoner.cli.output import emit, say_notes


def configure(parser: ArgumentParser) -> None:
    options.add_ontology(parser)
    options.add_data(parser)


def run(arguments: Namespace) -> int:
    reasoner = options.reasoner_of(arguments)
    violations = reasoner.violations()
    say_notes(violations.notes)
    emit("\n".join(map(str, violations)) or ("consistent" if violations.exact else "no violations found"))
    return 1 if violations else 0
