"""The node tells the register its health and load, and acts on the answer."""

import asyncio
import re
from collections import deque
from contextlib import closing, suppress
from time import monotonic

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import REPORT_NODE, NodeOrders, NodeReport
from modyard_downloads.node.access_log.shipper import Shipper
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.warmer import CacheWarmer, warm_cache
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.serving.limits import Connections

_WORD_GETS_ROUND = 3.5
"""Seconds in which the portal's node hears that one has left, and its nginx forgets the answers from before."""
_RATE_OVER = 10
"""Reports."""


class Heartbeat:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._identity = runtime.get(NodeIdentity)
        self._sent: deque[tuple[float, int]] = deque([(monotonic(), 0)], _RATE_OVER)
        self._in_turn = asyncio.Lock()
        self._leaving = False
        self._standing = ""

    async def report(self) -> None:
        async with self._in_turn:
            report = await self._measure()
            orders = await self._runtime.peers.call(REPORT_NODE, report, timeout=3)
        self._runtime.get(LoadBalancer).replace(orders.roster)
        if self._runtime.get(CacheWarmer).wish_for(orders.popular):
            self._runtime.wake(warm_cache)
        self._tell_operator(report, orders)

    async def leave(self) -> None:
        """Before a stop, so that nobody is sent to a closed door."""
        self._leaving, was_serving = True, self._standing == "in the rotation"
        with suppress(Unavailable):
            await self.report()
            if was_serving:
                await asyncio.sleep(_WORD_GETS_ROUND)

    async def _measure(self) -> NodeReport:
        runtime, outpost = self._runtime, self._identity.outpost
        shipper, trouble = runtime.get(Shipper), None
        transfers = runtime.get(Connections).total
        if outpost and outpost.status_port:
            try:
                transfers = await _responses_of_nginx(outpost.status_port)
            except OSError:
                trouble = "Its nginx does not answer."
        if not runtime.get(LastSync).current:
            trouble = "It has not caught up with the mods service."
        since, sent_then = self._sent[0]
        self._sent.append((monotonic(), shipper.sent_bytes))
        return NodeReport(
            name=self._identity.name,
            instance=self._identity.instance,
            url=outpost.url if outpost else None,
            address=outpost.address if outpost else None,
            warm=outpost.warm if outpost else 0,
            trouble="It is stopping." if self._leaving else trouble,
            transfers=transfers,
            bytes_per_second=int((shipper.sent_bytes - sent_then) / max(monotonic() - since, 1)),
            cache_bytes=runtime.get(BlobCache).size,
            backlog_bytes=shipper.backlog_bytes,
        )

    def _tell_operator(self, report: NodeReport, orders: NodeOrders) -> None:
        standing = "drained" if orders.drained else report.trouble or "in the rotation"
        if orders.name_taken:
            standing = "Another running node has this name. Choose another with --name."
        if standing != self._standing and self._identity.outpost:
            (log.error if orders.name_taken else log.info)("node state", name=report.name, state=standing)
        self._standing = standing


async def _responses_of_nginx(port: int) -> int:
    async with asyncio.timeout(2):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        with closing(writer):
            writer.write(b"GET / HTTP/1.0\r\n\r\n")
            writing = re.search(rb"Writing: ([0-9]+)", await reader.read())
    if writing is None:
        raise OSError("no status")
    return int(writing[1]) - 1  # one is the answer to this question


async def report_to_register(runtime: Runtime) -> None:
    await runtime.get(Heartbeat).report()
