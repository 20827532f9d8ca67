"""Work in another process, which can be killed. Nothing else stops Oxigraph or clingo.

A worker builds its state once, and then calls each job with it. Builders, jobs and their results
must be picklable. A worker never outlives the process that started it.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from multiprocessing import reduction
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from reasoner.errors import ReasonerError, SourceError

T = TypeVar("T")

MEGABYTE = 1_000_000
_TICK = 0.05
_PR_SET_PDEATHSIG = 1


class Stopped(SourceError):
    """The worker is gone, and its job was not finished."""


class OutOfTime(Stopped):
    """The job ran for longer than it may."""


class OutOfMemory(Stopped):
    """The worker grew by more than it may."""


@dataclass(frozen=True)
class _Failure:
    message: str
    exit_status: int


class Worker:
    def __init__(self, connection: Connection, pid: int, kill: Callable[[], None]) -> None:
        self.pid = pid
        self._connection = connection
        self._kill = kill
        self._first_size = 0

    @property
    def is_alive(self) -> bool:
        """Whether an idle worker is still there. It sends nothing, so anything to read is end-of-file."""
        return not self._connection.closed and not self._connection.poll()

    def run(
        self,
        job: Callable[[Any], T],
        seconds: float = inf,
        memory: float = inf,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> T:
        """The job's result. Past a limit, the worker is killed.

        `memory` counts the bytes that the worker has gained since its first job.
        """
        if self._connection.closed:
            raise Stopped("the worker process has been stopped")
        deadline = time.monotonic() + seconds
        self._first_size = self._first_size or self._size()
        try:
            with suppress(OSError):  # The next read tells.
                self._connection.send(job)
            while not self._connection.poll(max(0, min(_TICK, deadline - time.monotonic()))):
                if time.monotonic() >= deadline:
                    raise OutOfTime(f"the query was stopped at its time-out of {seconds:g} s")
                if self._size() - self._first_size > memory:
                    raise OutOfMemory(f"the query was stopped at {memory / MEGABYTE:g} MB of memory")
                if not is_wanted():
                    raise Stopped("the query was stopped, as nobody waits for its answer")
        except BaseException:
            self.close()
            raise
        result: T = self._receive()
        return result

    def close(self) -> None:
        if not self._connection.closed:
            self._kill()
            self._connection.close()

    def _receive(self) -> Any:
        try:
            message = self._connection.recv()
        except (EOFError, OSError):
            self.close()
            raise Stopped(
                "the worker process ended without an answer; it may have run out of memory"
            ) from None
        if isinstance(message, _Failure):
            error = ReasonerError(message.message)
            error.exit_status = message.exit_status
            raise error
        return message

    def _size(self) -> int:
        """The worker's resident memory in bytes, or 0 if this is not Linux."""
        try:
            return int(Path(f"/proc/{self.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        except OSError:
            return 0


def launch(build: Callable[[], Any]) -> Worker:
    """A worker that has built its state. It ends with the calling thread, at the latest."""
    return _launch(build, as_fork_server=False)[0]


class WorkerFactory:
    """Starts any number of workers with the same state.

    Where forking is safe, a fork server builds the state and does nothing but fork. Its workers
    start at once and share its memory. Elsewhere each worker builds the state for itself.
    """

    def __init__(self, build: Callable[[], Any], *, may_fork: bool = True) -> None:
        self._build = build
        self._lock = threading.Lock()
        first, is_fork_server = _launch(build, as_fork_server=may_fork)
        self._fork_server = first if is_fork_server else None
        self._spare = None if is_fork_server else first

    def start(self) -> Worker:
        with self._lock:
            if self._spare is not None:
                spare, self._spare = self._spare, None
                return spare
            if self._fork_server is not None:
                try:
                    return self._fork(self._fork_server._connection)
                except (EOFError, OSError):
                    self._fork_server.close()
                    self._fork_server = None
        return launch(self._build)

    def _fork(self, parent: Connection) -> Worker:
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            parent.send(None)
            reduction.send_handle(parent, theirs.fileno(), None)
            pid = parent.recv()
        return Worker(ours, pid, partial(self._kill, parent, pid))

    def _kill(self, parent: Connection, pid: int) -> None:
        """Have the fork server kill its child: only a parent knows that the id was not reused."""
        with self._lock, suppress(EOFError, OSError):
            parent.send(pid)
            parent.recv()


def _can_fork() -> bool:
    """Whether this is Linux with one thread. A fork copies other threads' locks; macOS has hidden ones."""
    try:
        return sys.platform == "linux" and len(list(Path("/proc/self/task").iterdir())) == 1
    except OSError:
        return False


def _launch(build: Callable[[], Any], *, as_fork_server: bool) -> tuple[Worker, bool]:
    context: Any = multiprocessing.get_context("fork" if _can_fork() else "spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_main, args=(theirs, os.getpid(), build, as_fork_server), daemon=True)
    with theirs:
        process.start()

    def kill() -> None:
        process.kill()
        process.join()

    worker = Worker(ours, process.pid, kill)
    try:
        return worker, worker._receive()
    except BaseException:
        worker.close()
        raise


def _main(connection: Connection, parent: int, build: Callable[[], Any], as_fork_server: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with(parent)
    state = _attempt(build)
    is_fork_server = as_fork_server and _can_fork()
    with suppress(EOFError, OSError):
        connection.send(state if isinstance(state, _Failure) else is_fork_server)
        (_serve_forks if is_fork_server else _work)(connection, state)
    os._exit(0)


def _attempt(work: Callable[[], T]) -> T | _Failure:
    try:
        return work()
    except ReasonerError as error:
        return _Failure(str(error), error.exit_status)
    except OSError as error:
        return _Failure(f"{error.filename or 'input'}: {error.strerror or error}", 2)
    except Exception as error:
        # Its message is not known to be free of secrets, so it goes to the log alone.
        traceback.print_exc()
        return _Failure(f"internal error ({type(error).__name__})", SourceError.exit_status)


def _work(connection: Connection, state: Any) -> None:
    with suppress(OSError):  # If memory runs out, the system should take a worker first.
        Path("/proc/self/oom_score_adj").write_text("1000")
    while True:
        connection.send(_attempt(partial(connection.recv(), state)))


def _serve_forks(connection: Connection, state: Any) -> None:
    """The fork server's loop. A request is a process id to kill, or None and then a new worker's pipe."""
    gc.freeze()  # A collection would write to every page that the workers share.
    own = os.getpid()
    while True:
        if (pid := connection.recv()) is not None:
            os.kill(pid, signal.SIGKILL)
            connection.send(os.waitpid(pid, 0))
            continue
        with Connection(reduction.recv_handle(connection)) as pipe:
            if (pid := os.fork()) == 0:
                try:
                    connection.close()
                    _end_with(own)
                    _work(pipe, state)
                finally:
                    os._exit(0)
        connection.send(pid)


def _end_with(parent: int) -> None:
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(0)
    else:
        threading.Thread(target=_watch_parent, daemon=True).start()


def _watch_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
