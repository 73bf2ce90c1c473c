"""Stores the nodes' reports, derives each node's state, and lets an admin drain or forget a node."""

from datetime import timedelta
from typing import Any

from sqlalchemy import Row, delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.nodes import NodeReport
from modyard_downloads.fleet.schemas import Node, NodeState
from modyard_downloads.fleet.tables import nodes

_SILENT_AFTER = timedelta(seconds=4)
"""Nodes report every second."""


async def save_report(db: Database, report: NodeReport) -> bool | None:
    """Return whether the node is drained, or None if another running node has its name."""
    values = {"instance": report.instance, "report": report.model_dump(), "seen_at": now()}
    async with db.write() as transaction:
        upsert = transaction.upsert(nodes).values(name=report.name, drained=False, **values)
        name_is_available = (nodes.c.instance == report.instance) | (nodes.c.seen_at < now() - _SILENT_AFTER)
        upsert = upsert.on_conflict_do_update(index_elements=["name"], set_=values, where=name_is_available)
        drained: bool | None = await transaction.scalar(upsert.returning(nodes.c.drained))
    return drained


async def load_nodes(db: Database) -> list[Node]:
    """The portal's own node comes first, and the others follow by name."""
    async with db.connect() as connection:
        all_nodes = [_to_node(row) for row in await connection.execute(select(nodes))]
    return sorted(all_nodes, key=lambda node: (node.address is not None, node.name))


async def set_drained(db: Database, name: str, drained: bool, admin: Identity | None = None) -> Node:
    async with db.write() as transaction:
        if (await _lock_node(transaction, name)).address is None and drained:
            detail = "The portal's own node cannot be drained, because it sends the files when no other node can."
            raise Conflict("own_node", detail)
        await transaction.execute(update(nodes).where(nodes.c.name == name).values(drained=drained))
        transaction.emit(ActionTaken.by(admin, "node.drained" if drained else "node.undrained", name))
        return await _lock_node(transaction, name)


async def forget(db: Database, name: str, admin: Identity | None = None) -> None:
    async with db.write() as transaction:
        if (await _lock_node(transaction, name)).state != "silent":
            raise Conflict("node_running", "This node is running, and would join again at once. Stop it first.")
        await transaction.execute(delete(nodes).where(nodes.c.name == name))
        transaction.emit(ActionTaken.by(admin, "node.forgotten", name))


async def _lock_node(transaction: Transaction, name: str) -> Node:
    row = (await transaction.execute(select(nodes).where(nodes.c.name == name).with_for_update())).first()
    if row is None:
        raise NotFound("node_not_found", "There is no node of this name. Look it up in the list of nodes.")
    return _to_node(row)


def _to_node(row: Row[Any]) -> Node:
    report = NodeReport.model_validate(row.report)
    state: NodeState = "drained" if row.drained else "unhealthy" if report.trouble else "serving"
    if row.seen_at < now() - _SILENT_AFTER:
        state = "silent"
    return Node(**report.model_dump(), state=state, drained=row.drained, seen_at=row.seen_at)
