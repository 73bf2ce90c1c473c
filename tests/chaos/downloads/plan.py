"""Who downloads what, and how. Each download has an address of its own, so each can be audited alone."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Address

LARGE = 12 << 20
"""Three times what Linux lets a socket's send buffer grow to."""
SIZES = (16 << 10, 48 << 10, 64 << 10, 100 << 10, 200 << 10, 400 << 10, LARGE)

_MANNERS = {"whole": 60, "resumed": 15, "segmented": 15, "aborted": 10}
_SHARE_OF_LARGE = {"whole": 0.015, "resumed": 0.05, "segmented": 0.02, "aborted": 0.8}
_FIRST_ADDRESS = IPv4Address("198.18.0.1")
"""Of the range reserved for benchmarks. The addresses only ever stand in a header."""


@dataclass(frozen=True)
class File:
    mod_id: str
    path: str
    content: bytes


@dataclass
class Attempt:
    """One request for bytes, as its client saw it."""

    agent: str
    """Its own User-Agent, by which it is found in a node's log."""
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
    manner: str
    file: File
    stop_at: int
    """Where a client that resumes or aborts hangs up."""
    attempts: list[Attempt] = field(default_factory=list)
    complete: bool = False
    """The client has every byte, and has compared each with the original."""


def plan(count: int, files: Sequence[File], seed: int) -> list[Download]:
    chance = random.Random(seed)
    *small, large = files
    downloads = []
    for number, manner in enumerate(chance.choices(list(_MANNERS), list(_MANNERS.values()), k=count)):
        file = large if chance.random() < _SHARE_OF_LARGE[manner] else chance.choice(small)
        stop_at = chance.randrange(1, len(file.content) // 4)
        downloads.append(Download(str(_FIRST_ADDRESS + number), manner, file, stop_at))
    return downloads
