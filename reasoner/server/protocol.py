"""Reading the query operation of the SPARQL 1.1 Protocol (section 2.1) from a request."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from email.message import Message
from urllib.parse import parse_qs

from starlette.requests import Request

from reasoner.server.replies import Refusal
from reasoner.server.settings import Settings
from reasoner.utils.workers import MEGABYTE

MOST_PARAMETERS = 10_000

_FORM, _QUERY, _UPDATE = (
    f"application/{name}" for name in ("x-www-form-urlencoded", "sparql-query", "sparql-update")
)
_READ_ONLY = "updates are not supported: this endpoint only reads"


@dataclass(frozen=True)
class Parameters:
    values: Mapping[str, Sequence[str]]

    def all(self, name: str) -> Sequence[str]:
        return self.values.get(name, ())

    def one(self, name: str) -> str:
        if len(found := self.all(name)) != 1:
            raise Refusal(400, f"give exactly one `{name}` parameter, not {len(found)}")
        return found[0]


async def read_parameters(request: Request, settings: Settings) -> Parameters:
    """The parameters of the address and the body together. A query sent as the body counts as `query`."""
    values = _form(request.scope["query_string"])
    if request.method == "POST":
        kind = _media_type(request.headers.get("content-type", ""))
        body = await _body(request, settings)
        for name, found in (_form(body) if kind == _FORM else {"query": [_text(body)]}).items():
            values.setdefault(name, []).extend(found)
    if "update" in values:
        raise Refusal(403, _READ_ONLY)
    return Parameters(values)


def _media_type(header: str) -> str:
    message = Message()
    message["content-type"] = header
    kind = message.get_content_type()
    if kind == _UPDATE:
        raise Refusal(403, _READ_ONLY)
    if kind not in (_FORM, _QUERY):
        raise Refusal(415, f"the Content-Type of a POST must be {_QUERY} or {_FORM}")
    if message.get_content_charset("utf-8") not in ("utf-8", "utf8", "us-ascii"):
        raise Refusal(415, "the request must be in UTF-8")
    return kind


async def _body(request: Request, settings: Settings) -> bytes:
    too_large = Refusal(413, f"the request is past this server's limit of {settings.max_request:g} MB")
    limit, body = settings.max_request * MEGABYTE, bytearray()
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    try:
        async with asyncio.timeout(settings.timeout):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limit:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, "the request took too long to arrive", ("Connection", "close")) from None
    return bytes(body)


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        raise Refusal(400, f"byte {error.start + 1:,} of the request is not valid UTF-8") from None


def _form(content: bytes) -> dict[str, list[str]]:
    try:
        return parse_qs(
            _text(content), keep_blank_values=True, errors="strict", max_num_fields=MOST_PARAMETERS
        )
    except UnicodeDecodeError:
        raise Refusal(400, "a parameter is not valid UTF-8") from None
    except ValueError:
        raise Refusal(400, f"the request has more than {MOST_PARAMETERS:,} parameters") from None
