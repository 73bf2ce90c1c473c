"""The answer to a node's report."""

from time import monotonic

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import MAX_WARM, NodeOrders, NodeReport, PopularFile, Sender
from modyard_downloads.counter.tables import file_totals
from modyard_downloads.fleet.registry import load_nodes, take_report

_RANKED_EVERY = 10
"""Seconds. Ranking reads every file's total."""


class Ranking:
    def __init__(self, runtime: Runtime) -> None:
        self._db = runtime.db
        self._files: tuple[PopularFile, ...] = ()
        self._stale_at = 0.0

    async def top(self, count: int) -> tuple[PopularFile, ...]:
        if count and monotonic() >= self._stale_at:
            ranked = select(file_totals).order_by(file_totals.c.downloads.desc(), file_totals.c.file_id).limit(MAX_WARM)
            async with self._db.connect() as connection:
                rows = await connection.execute(ranked)
            self._files = tuple(PopularFile(mod_id=row.mod_id, file_id=row.file_id) for row in rows)
            self._stale_at = monotonic() + _RANKED_EVERY
        return self._files[:count]


async def answer_report(runtime: Runtime, report: NodeReport) -> NodeOrders:
    drained = await take_report(runtime.db, report)
    if drained is None:
        return NodeOrders(name_taken=True)
    roster = tuple(
        Sender(name=node.name, url=node.url, address=node.address, transfers=node.transfers)
        for node in (await load_nodes(runtime.db) if report.address is None else ())
        if node.address and node.state == "serving"
    )
    return NodeOrders(drained=drained, roster=roster, popular=await runtime.get(Ranking).top(report.warm))
