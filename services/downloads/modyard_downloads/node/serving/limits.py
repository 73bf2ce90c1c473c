"""Limits each client's connections and bandwidth when Python sends a file. nginx applies the same limits itself."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing, contextmanager
from time import monotonic

from modyard_chassis.problems import Throttled
from modyard_chassis.web.networks import client_network
from modyard_downloads.node.settings import NodeSettings

_PIECES_PER_SECOND = 8
_MAX_BURST_SECONDS = 0.25
"""A response that is behind schedule may catch up by this much, so that late timers do not lower the rate."""


class ConnectionLimit:
    def __init__(self, settings: NodeSettings) -> None:
        self._limit = settings.download_connections if settings.rate_limits else None
        self._open: Counter[bytes | None] = Counter()

    @property
    def total_open(self) -> int:
        return self._open.total()

    @contextmanager
    def acquire(self, address: str | None) -> Iterator[None]:
        """`address` is None for a request that the portal relays, because the portal has applied the limit already."""
        client = None if address is None else client_network(address)
        if client is not None and self._limit and self._open[client] >= self._limit:
            detail = f"You can have {self._limit} downloads or parts of one under way. Wait for one to finish."
            raise Throttled("too_many_downloads", detail, retry_after=5)
        self._open[client] += 1
        try:
            yield
        finally:
            self._open[client] -= 1
            if not self._open[client]:
                del self._open[client]


async def throttle(chunks: AsyncGenerator[bytes, None], bytes_per_second: int) -> AsyncGenerator[bytes, None]:
    """The wait comes before each piece and not after it, so that many short ranges are no faster than one long one."""
    piece_size, send_at = bytes_per_second // _PIECES_PER_SECOND, monotonic()
    async with aclosing(chunks):
        async for chunk in chunks:
            for start in range(0, len(chunk), piece_size):
                piece = chunk[start : start + piece_size]
                send_at = max(send_at, monotonic() - _MAX_BURST_SECONDS) + len(piece) / bytes_per_second
                await asyncio.sleep(send_at - monotonic())
                yield piece
