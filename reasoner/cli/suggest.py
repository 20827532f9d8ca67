from argparse import ArgumentParser, Namespace
from functools import partial

from pyoxigraph import Store

from reasoner.backends.peers.opening import open_federation
from reasoner.backends.peers.suggest import suggest, to_toml
from reasoner.cli.output import emit, say_notes
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.readers.peers import read_peers
from sparql.oxigraph import engine


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--peers", metavar="FILE", required=True, help="a peers.toml")
    parser.add_argument("--lenient", action="store_true", help="skip bad lines of data, and count them")


def run(arguments: Namespace) -> int:
    system = read_peers(arguments.peers)
    federation, _ = open_federation(system, lenient=arguments.lenient)
    selects = {
        peer.name: partial(engine.run, peer.source) if isinstance(peer.source, Store) else peer.source.run
        for peer in federation.peers
    }
    suggestions = suggest(selects, {**STANDARD_PREFIXES, **system.prefixes})
    if suggestions:
        emit(to_toml(suggestions))
    else:
        say_notes(["No names or labels of different peers match."])
    return 0
