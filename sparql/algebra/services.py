"""The guard on SERVICE: an engine would call any address that a query names."""

import re
from collections.abc import Collection

from pyoxigraph import NamedNode

from sparql.errors import QueryError
from sparql.syntax.tree import Query, Service
from sparql.syntax.walk import find

# Stricter than a URL parser: with user names or escapes, two parsers may see different hosts.
_HOST = r"(?P<host>[a-z0-9._-]+|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
_URL = rf"(?P<scheme>https?)://{_HOST}(?:[/?#]|\Z)"
_DEFAULT_PORTS = {"http": 80, "https": 443}


def check_services(query: Query, allowed_hosts: Collection[str]) -> None:
    """Refuse the query unless each SERVICE in it, at any depth, names an allowed `host[:port]`.

    A host without a port allows the default port of http and of https, and no other.
    """
    entries = [allowed_hosts] if isinstance(allowed_hosts, str) else allowed_hosts
    allowed = {entry.lower() for entry in entries}
    for service in find(query, Service):
        name = service.name
        if not isinstance(name, NamedNode):
            raise QueryError(f"SERVICE {name} is not allowed: a variable could name any host")
        url = re.match(_URL, name.value, re.IGNORECASE | re.ASCII)
        if url is None:
            raise QueryError(f"SERVICE {name} is not allowed: it is not a plain http or https address")
        host, default = url["host"].lower(), _DEFAULT_PORTS[url["scheme"].lower()]
        port = int(url["port"] or default)
        shortest = host if port == default else f"{host}:{port}"
        if allowed.isdisjoint({shortest, f"{host}:{port}"}):
            raise QueryError(f"SERVICE {name} is not allowed: {shortest} is not among the allowed hosts")
