"""ArcadeDB on loopback, from the `arcadedb-embedded` package, which brings its own Java."""

import os
import secrets
import time
from collections import defaultdict
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import neo4j

from benchmarks.engines.ports import free_port, process_on, wait_for_port
from reasoner.backends.cypher.text import quoted

BATCH = 10_000


class Database:
    def __init__(self, url, driver):
        self.url, self._driver = url, driver

    def run(self, text, **parameters):
        with self._driver.session() as session:
            return session.run(text, parameters).values()

    def load(self, graph):
        """Puts a `PropertyGraph` in place of what it holds."""
        self.run("MATCH (n) DETACH DELETE n")
        nodes, edges, places = defaultdict(list), defaultdict(list), {}
        for name, (labels, properties) in graph.nodes.items():
            nodes["".join(f":{quoted(label)}" for label in sorted(labels))].append({**properties, "id": name})
        for labels, rows in nodes.items():
            text = f"UNWIND $rows AS row CREATE (n{labels}) SET n = row RETURN row.id, elementId(n)"
            places.update(self._in_batches(text, rows))
        for start, kind, end, properties in graph.edges:
            edges[kind].append([places[start], places[end], properties])
        for kind, rows in edges.items():
            ends = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"
            self._in_batches(
                f"UNWIND $rows AS row {ends} CREATE (a)-[e:{quoted(kind)}]->(b) SET e = row[2]", rows
            )

    def _in_batches(self, text, rows):
        return [row for i in range(0, len(rows), BATCH) for row in self.run(text, rows=rows[i : i + BATCH])]


@contextmanager
def arcadedb(folder):
    """A new server with one empty database. Its credentials are in the environment meanwhile."""
    home = Path(find_spec("arcadedb_embedded").origin).parent
    port, http_port, password = free_port(), free_port(), secrets.token_hex(12)
    settings = {
        "server.rootPath": folder,
        "server.rootPassword": password,
        "server.defaultDatabases": "graph[root]",
        "server.plugins": "Bolt:com.arcadedb.bolt.BoltProtocolPlugin",
        "server.httpIncomingHost": "127.0.0.1",
        "server.httpIncomingPort": http_port,
        "bolt.host": "127.0.0.1",
        "bolt.port": port,
    }
    command = [home / "jre/bin/java", "-Xmx2g", "-cp", home / "jars/*"]
    command += [f"-Darcadedb.{name}={value}" for name, value in settings.items()]
    url = f"bolt://127.0.0.1:{port}"
    with (
        process_on(
            port, [*command, "com.arcadedb.server.ArcadeDBServer"], patience=120, cwd=folder
        ) as server,
        patch.dict(os.environ, ONTOPATH_USER="root", ONTOPATH_PASSWORD=password, ONTOPATH_TOKEN=""),
        neo4j.GraphDatabase.driver(url, auth=("root", password)) as driver,
    ):
        wait_for_port(http_port, server)
        database = Database(url, driver)
        _wait_until_it_answers(database)
        yield database


def _wait_until_it_answers(database, tries=100):
    """The ports open before the default database is made."""
    for left in reversed(range(tries)):
        try:
            return database.run("MATCH (n) RETURN count(n)")
        except neo4j.exceptions.Neo4jError:
            if not left:
                raise
            time.sleep(0.2)
    return None
