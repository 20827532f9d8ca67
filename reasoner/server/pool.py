"""A fixed number of workers behind a bounded queue. A thread for each feeds, times and replaces it."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from queue import SimpleQueue
from typing import Any

from reasoner.errors import ReasonerError
from reasoner.server.replies import Refusal, Reply
from reasoner.server.settings import Settings
from reasoner.utils.workers import MEGABYTE, OutOfMemory, OutOfTime, Worker, WorkerFactory

GRACE = 1.0
"""Seconds that a job may go on with no client. Most are done by then, and the worker keeps its caches."""


@dataclass
class Ticket:
    """A job in the queue, and its future reply."""

    job: Callable[[Any], Reply]
    reply: Future[Reply] = field(default_factory=Future)
    issued: float = field(default_factory=time.monotonic)
    wanted_until: float = inf

    def abandon(self) -> None:
        self.reply.cancel()
        self.wanted_until = time.monotonic() + GRACE

    def is_wanted(self) -> bool:
        return time.monotonic() < self.wanted_until


def _busy() -> Refusal:
    return Refusal(503, "all workers are busy; try again", ("Retry-After", "1"))


class Pool:
    def __init__(
        self, build: Callable[[], Any], settings: Settings, version: Callable[[], object] | None = None
    ) -> None:
        """`version` is for data on disk. When it changes, each worker is replaced before its next job."""
        self._settings = settings
        self._version = version or (lambda: None)
        first_version = self._version()
        self._factory = WorkerFactory(build, may_fork=version is None)
        self._tickets: SimpleQueue[Ticket] = SimpleQueue()
        self._places = threading.Semaphore(settings.workers + settings.queue)
        for _ in range(settings.workers):
            threading.Thread(target=self._keep, args=(first_version,), daemon=True).start()

    def submit(self, job: Callable[[Any], Reply]) -> Ticket:
        if not self._places.acquire(blocking=False):
            raise _busy()
        ticket = Ticket(job)
        ticket.reply.add_done_callback(lambda _: self._places.release())
        self._tickets.put(ticket)
        return ticket

    def _keep(self, version: object) -> None:
        worker: Worker | None = None
        while True:
            # Ahead of the next job. If it fails, that job's attempt reports why.
            with suppress(ReasonerError, OSError):
                worker = self._running(worker)
            ticket = self._tickets.get()
            if not ticket.reply.set_running_or_notify_cancel():
                continue
            if (latest := self._version()) != version and worker is not None:
                worker.close()
            version = latest
            try:
                if time.monotonic() - ticket.issued > self._settings.timeout + GRACE:
                    raise _busy()
                worker = self._running(worker)
                ticket.reply.set_result(self._run(worker, ticket))
            except Refusal as refusal:
                ticket.reply.set_result(refusal.reply)
            except (ReasonerError, OSError) as error:
                ticket.reply.set_result(Refusal(500, str(error)).reply)
            except Exception as error:
                ticket.reply.set_exception(error)
            del ticket  # Its reply may be large.

    def _running(self, worker: Worker | None) -> Worker:
        if worker is not None:
            if worker.is_alive:
                return worker
            worker.close()
        return self._factory.start()

    def _run(self, worker: Worker, ticket: Ticket) -> Reply:
        memory = self._settings.max_memory * MEGABYTE
        try:
            return worker.run(ticket.job, self._settings.timeout, memory, ticket.is_wanted)
        except OutOfTime as error:
            raise Refusal(504, str(error)) from None
        except OutOfMemory as error:
            raise Refusal(422, str(error)) from None
