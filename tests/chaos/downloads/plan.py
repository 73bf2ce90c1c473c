"""Plans who downloads what, and how. Each download has its own client address, so it can be audited alone."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Address

LARGE = 12 << 20
"""Three times the default limit of a socket's send buffer on Linux."""
SIZES = (16 << 10, 48 << 10, 64 << 10, 100 << 10, 200 << 10, 400 << 10, LARGE)

_PATTERN_WEIGHTS = {"whole": 60, "resumed": 15, "segmented": 15, "aborted": 10}
_SHARE_OF_LARGE = {"whole": 0.015, "resumed": 0.05, "segmented": 0.02, "aborted": 0.8}
FIRST_ADDRESS = IPv4Address("198.18.0.1")
"""This range is reserved for benchmarks. The addresses appear only in a header, and are never connected to."""


@dataclass(frozen=True)
class File:
    mod_id: str
    path: str
    content: bytes


@dataclass
class Attempt:
    """One HTTP request, as its client saw it."""

    agent: str
    """A unique User-Agent, by which the request is found in a node's log."""
    start: int
    began: float
    ended: float = 0
    server: str = ""
    received: int = 0
    finished: bool = False
    """The response was read to its end: the client did not hang up, and the connection did not break."""


@dataclass
class Download:
    address: str
    pattern: str
    file: File
    stop_at: int
    """The offset at which a client that resumes or aborts hangs up."""
    attempts: list[Attempt] = field(default_factory=list)
    complete: bool = False
    """The client has every byte, and has compared each with the original."""


def plan_downloads(count: int, files: Sequence[File], seed: int) -> list[Download]:
    rng = random.Random(seed)
    *small, large = files
    downloads = []
    for number, pattern in enumerate(rng.choices(list(_PATTERN_WEIGHTS), list(_PATTERN_WEIGHTS.values()), k=count)):
        file = large if rng.random() < _SHARE_OF_LARGE[pattern] else rng.choice(small)
        stop_at = rng.randrange(1, len(file.content) // 4)
        downloads.append(Download(str(FIRST_ADDRESS + number), pattern, file, stop_at))
    return downloads
