"""One HTTP exchange with an endpoint, within one deadline."""

import ssl
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import cache, cached_property
from math import inf

import httpx

_MAX_REDIRECTS = 5
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_TRANSIENT = (408, 429, 500, 502, 503, 504)


class ExchangeError(Exception):
    """An exchange that gave no whole answer. The message is to follow the endpoint's name."""

    def __init__(self, cause: str, *, is_transient: bool = False, wait: float = 0, detail: str = "") -> None:
        super().__init__(cause)
        self.is_transient = is_transient
        self.wait = wait
        """The seconds that the server asked for."""
        self.detail = detail
        """The server's own words, which may repeat a secret."""


@dataclass(frozen=True, slots=True)
class HttpReply:
    status: int
    headers: httpx.Headers
    body: bytes
    redirect: httpx.URL | None

    @property
    def is_framed(self) -> bool:
        """Whether HTTP itself would have noticed a reply that broke off."""
        return "content-length" in self.headers or "chunked" in self.headers.get("transfer-encoding", "")

    @property
    def is_capped(self) -> bool:
        return "x-sparql-maxrows" in self.headers

    def check_status(self) -> None:
        if self.status != 200:
            is_page = "html" in self.headers.get("content-type", "")
            # It stopped the query at its own time-out, and would again.
            is_stopped = self.status == 504 and self.headers.get("server") == "ontopath"
            raise ExchangeError(
                f"answered HTTP {self.status} {httpx.codes.get_reason_phrase(self.status)}".rstrip(),
                is_transient=self.status in _TRANSIENT and not is_stopped,
                wait=_seconds(self.headers.get("retry-after", "")),
                detail="" if is_page else self.body.decode(errors="replace"),
            )


class Transport:
    """Posts queries to one address, and keeps its connections open between requests."""

    def __init__(self, url: str, authorization: str | None, timeout: float) -> None:
        self._url = url
        self._authorization = {"Authorization": authorization} if authorization else {}
        self._timeout = timeout

    def post(self, query: str, accept: str, at_most: float = inf) -> HttpReply:
        """`at_most` is a shorter time-out for this request, in seconds."""
        # A socket's time-out starts again with each byte, so only a thread can bound a server that trickles.
        outcome: Future[HttpReply] = Future()
        timeout = min(self._timeout, at_most)
        deadline = time.monotonic() + timeout
        threading.Thread(target=self._settle, args=(outcome, query, accept, deadline), daemon=True).start()
        try:
            return outcome.result(timeout)
        except (TimeoutError, httpx.TimeoutException):
            raise ExchangeError(f"gave no whole answer in {timeout:g} s") from None
        except httpx.ConnectError as error:
            raise ExchangeError("cannot be reached", is_transient=True, detail=str(error)) from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
            raise ExchangeError(
                "has, or redirects to, an address that is not valid", detail=str(error)
            ) from None
        except httpx.HTTPError as error:
            raise ExchangeError("broke off its reply", is_transient=True, detail=str(error)) from None

    def _settle(self, outcome: Future[HttpReply], query: str, accept: str, deadline: float) -> None:
        try:
            outcome.set_result(self._follow(query, accept, deadline))
        except Exception as error:
            outcome.set_exception(error)

    def _follow(self, query: str, accept: str, deadline: float) -> HttpReply:
        """Send the query and follow redirects. Credentials go to the first address only."""
        reply = self._send(httpx.URL(self._url), query, {"Accept": accept, **self._authorization}, deadline)
        for _ in range(_MAX_REDIRECTS):
            if reply.redirect is None:
                return reply
            target = reply.redirect.copy_with(userinfo=b"")
            reply = self._send(target, query, {"Accept": accept}, deadline)
            if reply.status in (401, 403) and self._authorization:
                moved = target.copy_with(query=None)
                raise ExchangeError(
                    f"redirects to {moved}, and credentials follow no redirect: give that address"
                )
        raise ExchangeError(f"redirects {_MAX_REDIRECTS} times or more")

    def _send(self, url: httpx.URL, query: str, headers: dict[str, str], deadline: float) -> HttpReply:
        self._client.cookies.clear()
        with self._client.stream("POST", url, data={"query": query}, headers=headers) as response:
            chunks = []
            for chunk in response.iter_bytes():
                if time.monotonic() > deadline:
                    raise TimeoutError
                chunks.append(chunk)
        target = url.join(response.headers["location"]) if response.has_redirect_location else None
        return HttpReply(response.status_code, response.headers, b"".join(chunks), target)

    @cached_property
    def _client(self) -> httpx.Client:
        return httpx.Client(
            headers={"User-Agent": "ontopath"},
            timeout=self._timeout,
            verify=_certificates(),
            trust_env=httpx.URL(self._url).host not in _LOOPBACK,
        )


@cache
def _certificates() -> ssl.SSLContext:
    """One TLS context for all endpoints, since loading certificates takes longer than most requests."""
    return httpx.create_ssl_context()


def _seconds(retry_after: str) -> float:
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0
    return max(0, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time())
