"""Starting the server."""

import socket
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import uvicorn

from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.backends.oxigraph.folders import version_of
from reasoner.errors import ReasonerError
from reasoner.server.app import application
from reasoner.server.pool import Pool
from reasoner.server.settings import Settings

LONGEST_HEAD = 256_000
"""Bytes in a request's address and headers."""
SPARE_CONNECTIONS = 512


def serve(
    inputs: Inputs, open_reasoner: Callable[[], Reasoner], settings: Settings, announce: Callable[[str], None]
) -> None:
    """Runs until a signal ends it. `announce` gets the address, once requests are taken."""
    _listen(settings).close()  # Do not load for minutes to find the port taken.
    folders = _store_folders(inputs)
    # Reading a server's axioms starts threads, so then, as with a store, each worker opens the inputs itself.
    opens_anew = folders or (inputs.axioms_in_data and inputs.sources not in ([], ["data"]))
    pool = Pool(
        partial(_warmed, open_reasoner), settings, partial(_versions, folders) if opens_anew else None
    )
    listener = _listen(settings)
    config = uvicorn.Config(
        application(pool, settings),
        http="h11",
        ws="none",
        lifespan="off",
        log_level="warning",
        headers=[("Server", "ontopath")],
        limit_concurrency=settings.workers + settings.queue + SPARE_CONNECTIONS,
        h11_max_incomplete_event_size=LONGEST_HEAD,
        timeout_graceful_shutdown=2,
    )
    host, port = listener.getsockname()[:2]
    announce(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
    uvicorn.Server(config).run([listener])


def _listen(settings: Settings) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=SPARE_CONNECTIONS)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ReasonerError(f"cannot listen on {settings.host}, port {settings.port}: {cause}") from None
    # Connections inherit it. Without it, each reply waits 40 ms between its headers and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _warmed(open_reasoner: Callable[[], Reasoner]) -> Reasoner:
    """The reasoner, with what all forked workers share already built.

    No endpoint is asked here, since that would start threads, and forking would be unsafe.
    """
    reasoner = open_reasoner()
    reasoner.parse("ASK {}")
    _ = reasoner.planner.rewriter
    return reasoner


def _store_folders(inputs: Inputs) -> list[Path]:
    if inputs.peers is None:
        return [] if inputs.store is None else [Path(inputs.store)]
    from reasoner.readers.peers import read_peers

    return [peer.store for peer in read_peers(inputs.peers).peers if peer.store is not None]


def _versions(folders: Sequence[Path]) -> object:
    return list(map(version_of, folders))
