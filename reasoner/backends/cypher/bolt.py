"""A database that speaks Bolt, through the neo4j driver. Every transaction is opened for reading."""

import os
import re
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from reasoner.errors import ReasonerError, SourceError
from sparql.client.credentials import variable_prefix

Run: TypeAlias = Callable[[str], list[list[Any]]]
"""Runs a Cypher query, and returns its rows."""

CONNECT_SECONDS = 10
_ADDRESS = re.compile(r"(bolt|neo4j)(\+s|\+ssc)?://[^/?#@\s]+/?")
_USER, _PASSWORD, _TOKEN = (variable_prefix(None) + part for part in ("USER", "PASSWORD", "TOKEN"))


class Bolt:
    def __init__(self, url: str, database: str | None = None) -> None:
        if not isinstance(url, str) or not _ADDRESS.fullmatch(url):
            # It may hold a password, so it is not repeated.
            raise ReasonerError(
                f"a Bolt address has the form bolt://HOST:PORT. Credentials go in {_USER} and {_PASSWORD}, "
                "and the name of the database in --database"
            )
        try:
            import neo4j
        except ImportError:
            raise ReasonerError("--bolt needs the neo4j driver: pip install 'ontopath[cypher]'") from None
        self.url = url
        self._database = database
        user, password, token = (os.environ.get(name, "") for name in (_USER, _PASSWORD, _TOKEN))
        if password and not user:
            raise ReasonerError(f"{_PASSWORD} is set, but {_USER} is not")
        self._secrets = [secret for secret in (password, token) if secret]
        auth = neo4j.bearer_auth(token) if token else neo4j.basic_auth(user, password) if user else None
        try:
            self._driver = neo4j.GraphDatabase.driver(
                url, auth=auth, connection_timeout=CONNECT_SECONDS, telemetry_disabled=True
            )
        except (ValueError, neo4j.exceptions.DriverError) as error:
            raise ReasonerError(f"{url}: {error}") from None
        weakref.finalize(self, self._driver.close)

    @contextmanager
    def reading(self) -> Iterator[Run]:
        """One transaction, which is never committed."""
        import neo4j

        options: Any = {
            "database": self._database,
            "default_access_mode": neo4j.READ_ACCESS,
            "fetch_size": -1,
        }
        with self._reported(), self._driver.session(**options) as session:
            transaction = session.begin_transaction()
            try:
                yield lambda text: transaction.run(text).values()
            finally:
                transaction.close()

    @contextmanager
    def _reported(self) -> Iterator[None]:
        from neo4j.exceptions import AuthError, DriverError, Neo4jError

        try:
            yield
        except AuthError:
            raise SourceError(f"{self.url} refused the credentials: set {_USER} and {_PASSWORD}") from None
        except (Neo4jError, DriverError, OSError) as error:
            cause = (error.message if isinstance(error, Neo4jError) else None) or str(error)
            for secret in self._secrets:
                cause = cause.replace(secret, "…")
            raise SourceError(f"{self.url} failed: {' '.join(cause.split())[:300]}") from None
