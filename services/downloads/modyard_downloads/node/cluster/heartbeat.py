"""Reports the node's health and load to the registry (`fleet/registry.py`), and applies the response."""

import asyncio
import re
from collections import deque
from contextlib import closing, suppress
from time import monotonic

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import REPORT_NODE, NodeInstructions, NodeReport
from modyard_downloads.node.access_log.shipper import LogShipper
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.serving.limits import ConnectionLimit

_LEAVE_DELAY_SECONDS = 3.5
"""In this time the portal's node learns that this node has left, and its nginx's cached authorizations expire."""
_RATE_WINDOW = 10
"""The bytes per second are averaged over this many reports."""
_IN_ROTATION = "in the rotation"


class Heartbeat:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._identity = runtime.get(NodeIdentity)
        self._sent_bytes_history: deque[tuple[float, int]] = deque([(monotonic(), 0)], _RATE_WINDOW)
        self._lock = asyncio.Lock()
        self._leaving = False
        self._state = ""

    async def send(self) -> NodeInstructions:
        async with self._lock:
            report = await self._build_report()
            orders = await self._runtime.peers.call(REPORT_NODE, report, timeout=3)
        self._runtime.get(LoadBalancer).set_nodes(orders.roster)
        self._update_state(report, orders)
        return orders

    async def leave(self) -> None:
        """Leave the rotation before stopping, so that no player is redirected to a node that is gone."""
        self._leaving, was_serving = True, self._state == _IN_ROTATION
        with suppress(Unavailable):
            await self.send()
            if was_serving:
                await asyncio.sleep(_LEAVE_DELAY_SECONDS)

    async def _build_report(self) -> NodeReport:
        runtime, remote = self._runtime, self._identity.remote
        shipper, trouble = runtime.get(LogShipper), None
        transfers = runtime.get(ConnectionLimit).total_open
        if remote and remote.status_port:
            try:
                transfers = await _count_nginx_responses(remote.status_port)
            except OSError:
                trouble = "Its nginx does not answer."
        if not runtime.get(LastSync).is_fresh:
            trouble = "It has not caught up with the mods service."
        window_start, sent_before = self._sent_bytes_history[0]
        self._sent_bytes_history.append((monotonic(), shipper.sent_bytes))
        return NodeReport(
            name=self._identity.name,
            instance=self._identity.instance,
            url=remote.url if remote else None,
            address=remote.address if remote else None,
            warm=remote.warm if remote else 0,
            trouble="It is stopping." if self._leaving else trouble,
            transfers=transfers,
            bytes_per_second=int((shipper.sent_bytes - sent_before) / max(monotonic() - window_start, 1)),
            cache_bytes=runtime.get(BlobCache).size,
            backlog_bytes=shipper.backlog_bytes,
        )

    def _update_state(self, report: NodeReport, orders: NodeInstructions) -> None:
        """A remote node logs each change of its state for the operator."""
        state = "drained" if orders.drained else report.trouble or _IN_ROTATION
        if orders.name_taken:
            state = "Another running node has this name. Choose another with --name."
        if state != self._state and self._identity.remote:
            (log.error if orders.name_taken else log.info)("node state", name=report.name, state=state)
        self._state = state


async def _count_nginx_responses(status_port: int) -> int:
    async with asyncio.timeout(2):
        reader, writer = await asyncio.open_connection("127.0.0.1", status_port)
        with closing(writer):
            writer.write(b"GET / HTTP/1.0\r\n\r\n")
            match = re.search(rb"Writing: ([0-9]+)", await reader.read())
    if match is None:
        raise OSError("no status")
    return int(match[1]) - 1  # nginx also counts its response to this request.
