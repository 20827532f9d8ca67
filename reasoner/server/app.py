"""The routes."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from importlib.resources import files

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from reasoner.api.reasoner import Reasoner
from reasoner.server import answers, guards, workbench
from reasoner.server.pool import Pool
from reasoner.server.protocol import read_parameters
from reasoner.server.replies import Refusal, Reply
from reasoner.server.settings import Settings

Handler = Callable[[Request], Awaitable[Reply]]

_PAGES = {
    "/": ("index.html", "text/html"),
    "/workbench/style.css": ("style.css", "text/css"),
    "/workbench/main.js": ("main.js", "text/javascript"),
    "/workbench/views.js": ("views.js", "text/javascript"),
}
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; "
    "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_ANSWER_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'; sandbox"
)
"""For all that holds users' text. Even if a browser shows it as a page, nothing in it runs or loads."""
_ALWAYS = (
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "same-origin"),
    ("Cache-Control", "no-store"),
    ("Vary", "Accept, Origin"),
)
_GONE = Reply(b"", status=499)


def application(pool: Pool, settings: Settings) -> Starlette:
    handlers = _Handlers(pool, settings)
    sparql = handlers.guarded(handlers.sparql, tuple(settings.allow_origins))
    routes = [Route(path, sparql, methods=["GET", "POST", "OPTIONS"]) for path in ("/sparql", "/sparql/")]
    routes += [Route(path, partial(handlers.page, *page)) for path, page in _PAGES.items()]
    routes += [
        Route(f"/workbench/{name}", handlers.guarded(partial(handlers.tool, tool), ()), methods=["POST"])
        for name, tool in workbench.TOOLS.items()
    ]
    app = Starlette(routes=routes)
    app.router.redirect_slashes = False  # A redirect would repeat an unchecked Host.
    return app


@dataclass(frozen=True)
class _Handlers:
    pool: Pool
    settings: Settings

    async def page(self, name: str, media_type: str, request: Request) -> Response:
        try:
            guards.check_host(request, self.settings)
        except Refusal as refusal:
            return _response(refusal.reply, _ANSWER_POLICY)
        content = (files("reasoner.server") / "static" / name).read_bytes()
        return _response(Reply(content, media_type), _PAGE_POLICY)

    def guarded(self, handler: Handler, origins: tuple[str, ...]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            sharing = []
            try:
                guards.check_host(request, self.settings)
                sharing = guards.check_origin(request, origins)
                reply = await handler(request)
            except Refusal as refusal:
                reply = refusal.reply
            except ClientDisconnect:
                reply = _GONE
            return _response(reply, _ANSWER_POLICY, *sharing)

        return endpoint

    async def sparql(self, request: Request) -> Reply:
        if request.method == "OPTIONS":
            return Reply(b"", status=204, headers=[("Allow", "GET, HEAD, POST, OPTIONS"), *guards.PREFLIGHT])
        parameters = await read_parameters(request, self.settings)
        address, accept = _address(request), ",".join(request.headers.getlist("accept"))
        if request.method != "POST" and not parameters.values:
            return await self._run(request, partial(answers.describe_service, address, accept))
        question = answers.Question(
            parameters.one("query"),
            address,
            parameters.all("default-graph-uri"),
            parameters.all("named-graph-uri"),
        )
        return await self._run(request, partial(answers.answer, question, accept, self.settings.max_result))

    async def tool(self, tool: workbench.Tool, request: Request) -> Reply:
        parameters = await read_parameters(request, self.settings)
        task = workbench.Task(parameters.one("query"), parameters.all("cell"), self.settings.max_result)
        return await self._run(request, partial(workbench.use, tool, task))

    async def _run(self, request: Request, job: Callable[[Reasoner], Reply]) -> Reply:
        ticket = self.pool.submit(partial(answers.replying, job))
        reply, gone = asyncio.wrap_future(ticket.reply), asyncio.create_task(_disconnection(request))
        try:
            await asyncio.wait((reply, gone), return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            ticket.abandon()
        return reply.result() if reply.done() else _GONE


async def _disconnection(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _address(request: Request) -> str:
    return f"{request.scope['scheme']}://{request.headers['host']}/sparql"


def _response(reply: Reply, policy: str, *headers: tuple[str, str]) -> Response:
    response = Response(reply.body, reply.status, media_type=reply.media_type)
    for name, value in (*reply.headers, *headers, *_ALWAYS, ("Content-Security-Policy", policy)):
        response.headers.append(name, value)
    return response
