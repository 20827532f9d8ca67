import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from pyoxigraph import Store

from sparql.errors import EngineFailure, QueryError
from sparql.oxigraph.engine import run
from tests.sparql.support import query, shown


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.calls += 1
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(int(self.path.strip("/") or 200))
        if self.server.moved_to:
            self.send_header("Location", self.server.moved_to)
        self.send_header("Content-Type", "text/tab-separated-values")
        self.send_header("Content-Length", "5")
        self.end_headers()
        self.wfile.write(b"?x\n1\n")

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    """The path of a request is the status of its reply."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.host = 0, f"127.0.0.1:{server.server_port}"
        server.moved_to = None
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def server():
    with serving() as server:
        yield server


@pytest.mark.parametrize(
    ("body", "allowed"),
    [
        ("SERVICE <http://HOST/> {}", []),
        ("\\u0053ERVICE <http://HOST/> {}", []),
        ("service SILENT <http://HOST/> {}", []),
        ("{ SELECT * {} ORDER BY (EXISTS { SERVICE <http://HOST/> {} }) }", []),
        ("SERVICE <http://HOST/> {}", ["127.0.0.1"]),
        ("SERVICE <http://user@HOST/> {}", ["HOST"]),
        ("VALUES ?s { <http://HOST/> } SERVICE ?s {}", ["HOST"]),
        ("SERVICE <http://HOST/> { SERVICE ?s {} }", ["HOST"]),
    ],
)
def test_a_service_is_refused_before_any_call(server, body, allowed):
    text = f"ASK {{ {body} }}".replace("HOST", server.host)
    for given in (text, query(text)):
        with pytest.raises(QueryError, match="is not allowed"):
            run(Store(), given, allowed_services=[host.replace("HOST", server.host) for host in allowed])
    assert server.calls == 0


def test_an_allowed_service_answers(server):
    text = f"SELECT ?x {{ SERVICE <http://{server.host}/> {{ ?x ?p ?o }} }}"
    assert shown(run(Store(), text, allowed_services=[server.host])) == ["1"]


def test_a_failing_service_is_an_engine_failure(server):
    text = f"SELECT ?x {{ SERVICE <http://{server.host}/500> {{ ?x ?p ?o }} }}"
    with pytest.raises(EngineFailure):
        list(run(Store(), text, allowed_services=[server.host]))


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_not_followed(server, status):
    text = f"SELECT ?x {{ SERVICE <http://{server.host}/{status}> {{ ?x ?p ?o }} }}"
    with serving() as other:
        server.moved_to = f"http://{other.host}/"
        with pytest.raises(EngineFailure, match=r"[Rr]edirect"):
            list(run(Store(), text, allowed_services=[server.host]))
        assert (server.calls, other.calls) == (1, 0)
