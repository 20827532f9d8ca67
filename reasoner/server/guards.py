"""Who may call the server. Any web page can make a visitor's browser send requests to loopback."""

import re

from starlette.requests import Request

from reasoner.server.replies import Refusal
from reasoner.server.settings import Settings
from sparql.client.headers import EXACT_HEADER, NOTE_HEADER

_HOST = re.compile(r"(?:([a-z0-9._-]+)|\[([0-9a-f:.]+)\])(?::[0-9]{1,5})?")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")

PREFLIGHT = (
    ("Access-Control-Allow-Methods", "GET, POST"),
    ("Access-Control-Allow-Headers", "Accept, Content-Type"),
    ("Access-Control-Max-Age", "600"),
)


def host_name(authority: str) -> str | None:
    """The host of `host[:port]`, without brackets; None if it is malformed."""
    found = _HOST.fullmatch(authority.lower())
    return found and (found[1] or found[2])


def check_host(request: Request, settings: Settings) -> None:
    """Refuse an unknown Host header. That stops a page that points its name at us (DNS rebinding)."""
    name = host_name(request.headers.get("host", ""))
    if name is None:
        raise Refusal(400, "the Host header is missing or malformed")
    own = (settings.host.lower(), request.scope["server"][0])
    if name not in (*_LOOPBACK, *own, *settings.allow_hosts):
        raise Refusal(403, f"this server does not answer to the name {name}; see --allow-host")


def check_origin(request: Request, allowed: tuple[str, ...]) -> list[tuple[str, str]]:
    """The CORS headers for an allowed page. Other pages are refused before any work is done."""
    origin = request.headers.get("origin")
    if origin is None:
        # Images, frames and links carry no Origin.
        if request.headers.get("sec-fetch-site", "none") in ("none", "same-origin"):
            return []
    elif origin.lower().partition("://")[2] == request.headers["host"].lower():
        return []
    elif "*" in allowed or origin.lower() in allowed:
        exposed = f"{EXACT_HEADER}, {NOTE_HEADER}"
        return [("Access-Control-Allow-Origin", origin), ("Access-Control-Expose-Headers", exposed)]
    if "*" in allowed:
        return []
    raise Refusal(403, "pages of other sites may not call this server; see --allow-origin")
