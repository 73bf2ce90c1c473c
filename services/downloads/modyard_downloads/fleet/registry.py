"""Which nodes there are, how each stands, and what an admin can do about one."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Row, delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.nodes import NodeReport
from modyard_downloads.fleet.tables import nodes

_SILENT_AFTER = timedelta(seconds=4)
"""Nodes report every second."""

Standing = Literal["serving", "drained", "unhealthy", "silent"]


class Node(BaseModel):
    name: str
    state: Standing
    drained: bool
    trouble: str | None
    url: Annotated[str | None, Field(description="Its own public address, to which players are redirected")]
    address: Annotated[str | None, Field(description="Where the portal reaches it; null for the portal's own node")]
    transfers: Annotated[int, Field(description="Responses under way")]
    bytes_per_second: int
    cache_bytes: int
    backlog_bytes: Annotated[int, Field(description="Its records of downloads that it has not read yet")]
    seen_at: datetime


async def take_report(db: Database, report: NodeReport) -> bool | None:
    """Whether the node is drained. None if its name belongs to another that is still heard from."""
    news = {"instance": report.instance, "report": report.model_dump(), "seen_at": now()}
    async with db.write() as transaction:
        write = transaction.upsert(nodes).values(name=report.name, drained=False, **news)
        free = (nodes.c.instance == report.instance) | (nodes.c.seen_at < now() - _SILENT_AFTER)
        write = write.on_conflict_do_update(index_elements=["name"], set_=news, where=free)
        drained: bool | None = await transaction.scalar(write.returning(nodes.c.drained))
    return drained


async def load_nodes(db: Database) -> list[Node]:
    """The portal's own first, then by name."""
    async with db.connect() as connection:
        found = [_node(row) for row in await connection.execute(select(nodes))]
    return sorted(found, key=lambda node: (node.address is not None, node.name))


async def set_drained(db: Database, name: str, drained: bool, admin: Identity | None = None) -> Node:
    async with db.write() as transaction:
        if (await _locked(transaction, name)).address is None and drained:
            raise Conflict("own_node", "The portal's own node sends what no other can, so it cannot be drained.")
        await transaction.execute(update(nodes).where(nodes.c.name == name).values(drained=drained))
        transaction.emit(ActionTaken.by(admin, "node.drained" if drained else "node.undrained", name))
        return await _locked(transaction, name)


async def forget(db: Database, name: str, admin: Identity | None = None) -> None:
    async with db.write() as transaction:
        if (await _locked(transaction, name)).state != "silent":
            raise Conflict("node_running", "This node is running, and would join again at once. Stop it first.")
        await transaction.execute(delete(nodes).where(nodes.c.name == name))
        transaction.emit(ActionTaken.by(admin, "node.forgotten", name))


async def _locked(transaction: Transaction, name: str) -> Node:
    row = (await transaction.execute(select(nodes).where(nodes.c.name == name).with_for_update())).first()
    if row is None:
        raise NotFound("node_not_found", "There is no node of this name. Look it up in the list of nodes.")
    return _node(row)


def _node(row: Row[Any]) -> Node:
    report = NodeReport.model_validate(row.report)
    state: Standing = "drained" if row.drained else "unhealthy" if report.trouble else "serving"
    if row.seen_at < now() - _SILENT_AFTER:
        state = "silent"
    return Node(**report.model_dump(), state=state, drained=row.drained, seen_at=row.seen_at)
