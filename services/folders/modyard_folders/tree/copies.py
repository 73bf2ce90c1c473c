"""Copies the part of a file or folder that the requester may read. The copy has the destination's permissions."""

import asyncio
from collections.abc import Sequence
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Row, insert, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_folders.permissions.conditions import subtree_with_right
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.public.exposure import record_addition
from modyard_folders.schemas import CopiedItem
from modyard_folders.tables import Item, Version
from modyard_folders.tree.limits import MAX_COPIED, require_capacity, require_depth
from modyard_folders.tree.names import fold_name, name_for_copy, require_free_name

Rows = list[dict[str, Any]]

_COPIED_VERSION_COLUMNS = ("number", "content_id", "media_type", "type_name", "notes", "author_id", "author")


async def copy_item(
    transaction: Transaction,
    requester: SignedInRequester,
    source: ItemAccess,
    destination: ItemAccess,
    name: str | None,
) -> CopiedItem:
    folder = destination.item
    name = name or await name_for_copy(transaction, folder.id, source.item)
    await require_free_name(transaction, requester, folder.id, source.item.kind, name)
    originals = await _load_readable_subtree(transaction, requester, source)
    require_depth(destination.depth + max((row.level + 1 for row in originals if row.kind == "folder"), default=0))
    items, versions = await asyncio.to_thread(_build_copy_rows, originals, folder, requester.user.id)
    if not items:
        raise Invalid("nothing_to_copy", "You may not read any of this file's versions. Ask one of its admins.")
    await require_capacity(transaction, destination, len(items))
    items[0] |= {"name": name, "key": fold_name(name)}
    connection = await transaction.connection()
    for table, rows in ((Item, items), (Version, versions)):
        for first in range(0, len(rows), 500):  # Batches let other requests use the event loop in between.
            await connection.execute(insert(table), rows[first : first + 500])
    await record_addition(transaction, requester, destination, items[0]["id"], "copied")
    kinds = [item["kind"] for item in items]
    return CopiedItem(
        id=items[0]["id"], name=name, folders=kinds.count("folder"), files=kinds.count("file"), versions=len(versions)
    )


async def _load_readable_subtree(
    transaction: Transaction, requester: SignedInRequester, source: ItemAccess
) -> Sequence[Row[*tuple[Any, ...]]]:
    """Return parents before their children, and a file's versions from the oldest to the newest."""
    descendants = subtree_with_right(requester, source, Right.READ)
    query = (
        select(
            *Item.__table__.c, descendants.c.level, *(Version.__table__.c[column] for column in _COPIED_VERSION_COLUMNS)
        )
        .join_from(Item, descendants, descendants.c.id == Item.id)
        .outerjoin(Version, Version.id == Item.id)
        .where(descendants.c.held)
        .order_by(descendants.c.level, Version.number)
    )
    rows = (await transaction.execute(query.limit(MAX_COPIED + 1))).all()
    if len(rows) > MAX_COPIED:
        detail = f"One copy takes at most {MAX_COPIED:,} folders, files and versions. Copy the folder in parts."
        raise Invalid("copy_too_large", detail)
    return rows


def _build_copy_rows(originals: Sequence[Row[*tuple[Any, ...]]], folder: Item, copier: UUID) -> tuple[Rows, Rows]:
    newest = {row.parent_id: row for row in originals if row.kind == "version"}
    to_copy = [row for row in originals if row.kind != "file" or row.id in newest]
    new_ids, copied_at = {row.id: uuid4() for row in to_copy}, now()
    items, versions = [], []
    for row in to_copy:
        chosen = row.live_is_chosen and row.live_id in new_ids
        last = newest.get(row.id)
        items.append(
            {
                "id": new_ids[row.id],
                "parent_id": new_ids[row.parent_id] if row.level else folder.id,
                "owner_id": folder.owner_id,
                "kind": row.kind,
                "name": row.name,
                "key": row.key,
                "created_at": row.created_at if row.kind == "version" else copied_at,
                "sole_creator_id": copier if row.kind == "folder" else None,
                "live_id": new_ids[row.live_id if chosen else last.id] if last else None,
                "live_is_chosen": chosen,
                "last_number": last.number if last else 0,
            }
        )
        if row.kind == "version":
            versions.append(
                {column: getattr(row, column) for column in _COPIED_VERSION_COLUMNS}
                | {"id": new_ids[row.id], "filed_by": copier}
            )
    return items, versions
