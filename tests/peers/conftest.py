from contextlib import ExitStack

import pytest

from sparql.client import endpoint as http
from tests.servers import MockEndpoint


@pytest.fixture(scope="session")
def running_mocks():
    with ExitStack() as stack:
        yield [stack.enter_context(MockEndpoint()) for _ in range(3)]


@pytest.fixture
def mocks(running_mocks):
    return [mock.reset() for mock in running_mocks]


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(http, "BACKOFF", 0.001)
