"""Credentials for endpoints: where they come from, and keeping them out of what is shown."""

from __future__ import annotations

import os
import re
from base64 import b64encode
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit, urlunsplit

from sparql.errors import QueryError

_SECRET_PARAMETER = re.compile(r"key|token|secret|pass|auth|sig|credential", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Credentials:
    header: str = field(repr=False)
    """The value of the Authorization header."""
    secrets: tuple[str, ...] = field(repr=False)

    @classmethod
    def basic(cls, user: str, password: str) -> Credentials:
        encoded = b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode()
        return cls(f"Basic {encoded}", (encoded, password or user))

    @classmethod
    def bearer(cls, token: str, source: str = "the token") -> Credentials:
        if not re.fullmatch(r"[!-~]+", token):
            raise QueryError(f"{source} has a character that a bearer token cannot have")
        return cls(f"Bearer {token}", (token,))


def variable_prefix(peer: str | None) -> str:
    """How the names of the environment variables for a peer, or for the one endpoint, begin."""
    return "ONTOPATH_" if peer is None else f"ONTOPATH_{re.sub(r'[^A-Z0-9]', '_', peer.upper())}_"


def from_environment(peer: str | None = None) -> Credentials | None:
    """The credentials in the environment. A peer gets only its own, never those of the one endpoint."""
    prefix = variable_prefix(peer)
    token, user, password = (os.environ.get(prefix + part, "") for part in ("TOKEN", "USER", "PASSWORD"))
    if token.strip():
        return Credentials.bearer(token.strip(), prefix + "TOKEN")
    if password and not user:
        raise QueryError(f"{prefix}PASSWORD is set, but {prefix}USER is not")
    return Credentials.basic(user, password) if user else None


def from_url(url: str) -> Credentials | None:
    parts = urlsplit(url)
    if parts.username is None:
        return None
    return Credentials.basic(unquote(parts.username), unquote(parts.password or ""))


def without_user(url: str) -> str:
    parts = urlsplit(url)
    return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2]))


def public_url(url: str) -> str:
    """The address less its user, its password and any parameter that looks like a key."""
    parts = urlsplit(without_user(url))
    kept = [pair for pair in parts.query.split("&") if not _is_secret(pair)]
    return urlunsplit(parts._replace(query="&".join(kept)))


def secrets_in(url: str) -> list[str]:
    values = [pair.partition("=")[2] for pair in urlsplit(url).query.split("&") if _is_secret(pair)]
    return [form for value in values if value for form in (value, unquote(value))]


def _is_secret(parameter: str) -> bool:
    return bool(_SECRET_PARAMETER.search(parameter.partition("=")[0]))
