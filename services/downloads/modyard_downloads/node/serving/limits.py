"""Each client's connections and bandwidth, for what the application server sends. nginx keeps the same limits."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing, contextmanager
from time import monotonic

from modyard_chassis.problems import Throttled
from modyard_chassis.web.networks import client_network
from modyard_downloads.node.settings import NodeSettings

_STEPS_A_SECOND = 8
_CATCHING_UP = 0.25
"""Seconds of unused allowance that may be spent at once, so that a timer's lateness does not lower the rate."""


class Connections:
    def __init__(self, settings: NodeSettings) -> None:
        self._most = settings.download_connections if settings.rate_limits else None
        self._open: Counter[bytes | None] = Counter()

    @property
    def total(self) -> int:
        return self._open.total()

    @contextmanager
    def one_for(self, address: str | None) -> Iterator[None]:
        """With no address, for the portal, which has applied the limit itself."""
        client = None if address is None else client_network(address)
        if client is not None and self._most and self._open[client] >= self._most:
            detail = f"You can have {self._most} downloads or parts of one under way. Wait for one to finish."
            raise Throttled("too_many_downloads", detail, retry_after=5)
        self._open[client] += 1
        try:
            yield
        finally:
            self._open[client] -= 1
            if not self._open[client]:
                del self._open[client]


async def paced(chunks: AsyncGenerator[bytes, None], rate: int) -> AsyncGenerator[bytes, None]:
    """Each piece is paid for before it goes, so that many short ranges are no faster than one long."""
    step, due = rate // _STEPS_A_SECOND, monotonic()
    async with aclosing(chunks):
        async for chunk in chunks:
            for start in range(0, len(chunk), step):
                piece = chunk[start : start + step]
                due = max(due, monotonic() - _CATCHING_UP) + len(piece) / rate
                await asyncio.sleep(due - monotonic())
                yield piece
