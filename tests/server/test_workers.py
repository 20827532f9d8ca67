import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from operator import methodcaller

import httpx
import pytest

from reasoner.utils.workers import OutOfTime, Stopped, WorkerFactory
from tests.server.running import (
    AT_RISK,
    DATA,
    ONTOLOGY,
    PRODUCT_OF_TABLES,
    PRODUCTS,
    RUNAWAY,
    descendants,
    endless,
    eventually,
    ontopath,
    serving,
    started,
    state_of,
)

INPUTS = ["-o", ONTOLOGY, "-d", DATA]
linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at /proc")


def running_below(process):
    """Those that are still at work a moment later."""
    before = {pid for pid in descendants(process.pid) if state_of(pid) == "R"}
    time.sleep(0.1)
    return [pid for pid in before if state_of(pid) == "R"]


@linux
def test_a_runaway_is_stopped_while_others_go_on():
    with serving(*INPUTS, "--timeout", 1.5) as server, ThreadPoolExecutor() as threads:
        runaway, answered = threads.submit(server.get, RUNAWAY), 0
        while not runaway.done():
            assert server.values(AT_RISK) == PRODUCTS
            answered += 1
        assert (runaway.result().status_code, answered > 3) == (504, True)
        assert runaway.result().text == "the query was stopped at its time-out of 1.5 s\n"
        eventually(lambda: len(descendants(server.process.pid)) == 3 and not running_below(server.process))
        assert [server.values(AT_RISK) for _ in range(4)] == [PRODUCTS] * 4


@linux
def test_a_full_queue_a_crash_a_client_that_leaves_and_a_greedy_query():
    limits = ["--workers", 1, "--queue", 0, "--timeout", 600, "--max-memory", 20]
    with serving(*INPUTS, *limits) as server, ThreadPoolExecutor() as threads:
        runaway = threads.submit(server.get, RUNAWAY)
        (worker,) = eventually(lambda: running_below(server.process))
        refused = server.get(AT_RISK)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        os.kill(worker, signal.SIGKILL)
        assert runaway.result().status_code == 500
        assert server.values(AT_RISK) == PRODUCTS

        with pytest.raises(httpx.ReadTimeout):
            server.client.get("sparql", params={"query": RUNAWAY}, timeout=0.3)
        eventually(lambda: server.get(AT_RISK).status_code == 200)

        greedy = server.get(f"SELECT * {{ {PRODUCT_OF_TABLES} }} ORDER BY ?v3")
        assert (greedy.status_code, greedy.text) == (422, "the query was stopped at 20 MB of memory\n")

        for pid in (others := descendants(server.process.pid)):
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: not any(map(state_of, others)))
        eventually(lambda: server.get(AT_RISK).status_code == 200)


@linux
def test_no_worker_outlives_a_killed_server():
    with serving(*INPUTS) as server, ThreadPoolExecutor() as threads:
        threads.submit(server.get, RUNAWAY)
        eventually(lambda: running_below(server.process))
        workers = descendants(server.process.pid)
        server.process.kill()
        eventually(lambda: not any(map(state_of, workers)))


@linux
def test_no_worker_outlives_a_killed_query():
    with started("query", "--timeout", 600, RUNAWAY) as process:
        (worker,) = eventually(lambda: running_below(process))
    eventually(lambda: not state_of(worker))


def test_query_stops_at_its_timeout_and_prints_no_part_of_an_answer():
    done = ontopath("query", "--timeout", 0.3, f"SELECT * {{ {PRODUCT_OF_TABLES} }}")
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr == "ontopath: the query was stopped at its time-out of 0.3 s\n"


@pytest.mark.parametrize("flags", [["--strict"], ["--format", "csv"]])
def test_a_timeout_that_is_not_reached_changes_nothing(flags):
    query = "SELECT * { { ?x a :AtRisk } UNION { ?x a :AtRsk } } ORDER BY ?x"
    plain, timed = (ontopath("query", *flags, *more, *INPUTS, query) for more in ([], ["--timeout", 60]))
    assert (timed.returncode, timed.stdout, timed.stderr) == (plain.returncode, plain.stdout, plain.stderr)
    assert timed.stdout or timed.stderr


def test_workers_that_are_spawned_keep_their_state_and_are_replaced():
    # A second thread rules out forking, as on macOS and Windows.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(int).result()
        with closing((factory := WorkerFactory(list, may_fork=False)).start()) as first:
            first.run(methodcaller("append", 1))
            assert first.run(len) == 1
            with pytest.raises(OutOfTime):
                first.run(endless, seconds=0.1)
            with pytest.raises(Stopped):
                first.run(len)
            with closing(factory.start()) as second:
                assert second.run(len) == 0
