"""What the operator of a server chooses. The defaults are safe on a shared machine's loopback."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 7879
    allow_hosts: Sequence[str] = ()
    """Names that clients may call this server by, besides `localhost` and its own address."""
    allow_origins: Sequence[str] = ()
    timeout: float = 30
    workers: int = 4
    queue: int = 64
    max_request: float = 2
    """In megabytes, as are the next two."""
    max_result: float = 100
    max_memory: float = 4_000
