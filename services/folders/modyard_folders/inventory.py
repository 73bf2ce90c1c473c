"""What `modyard check` verifies: every version has its bytes, and no unused bytes are left without a deletion time."""

from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import Row, func, select, update
from sqlalchemy.orm import aliased

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import ExpectedBlob, Finding, Inventory
from modyard_folders.files.chunks import read_chunks
from modyard_folders.files.contents import UNUSED
from modyard_folders.tables import Chunk, Content, Item, Version


async def take_inventory(database: Database) -> Inventory:
    file = aliased(Item)
    chunk_bytes = select(func.sum(func.length(Chunk.data))).where(Chunk.content_id == Content.id).scalar_subquery()
    query = (
        select(Content, chunk_bytes.label("chunk_bytes"), Version.number, file.id.label("file_id"), file.name)
        .outerjoin(Version, Version.content_id == Content.id)
        .outerjoin(Item, Item.id == Version.id)
        .outerjoin(file, file.id == Item.parent_id)
    )
    async with database.read() as session:
        # The copies of a version share one content, which is listed once.
        rows = {row.Content.id: row for row in await session.execute(query)}
    inventory = Inventory()
    for row in rows.values():
        _add_content(inventory, database, row.Content, row)
    return inventory


def _add_content(inventory: Inventory, database: Database, content: Content, row: Row[*tuple[Any, ...]]) -> None:
    key = content.blob if content.storage == "blobs" else f"folders.chunks/{content.id}"
    description = f"version {row.number} of the team file {row.name!r} ({row.file_id})"
    if row.file_id is None:
        inventory.blobs.append(ExpectedBlob(key, "bytes of a team file", needed_in=()))
        if content.due_at is None:
            text = f"{key} ({content.size:,} bytes) belongs to no version of a team file"
            inventory.findings.append(
                Finding("orphaned", key, text, repair=partial(_schedule_deletion, database, content.id))
            )
    elif content.storage == "blobs":
        inventory.blobs.append(ExpectedBlob(key, description, None, content.size, content.sha256))
    elif content.size and not row.chunk_bytes:
        inventory.findings.append(Finding("missing", key, f"{description}: the database has none of its chunks"))
    elif (row.chunk_bytes or 0) != content.size:
        text = f"{description}: its chunks have {row.chunk_bytes:,} bytes, not {content.size:,}"
        inventory.findings.append(Finding("damaged", key, text))
    else:
        read = partial(read_chunks, database, content.id, 0)
        inventory.blobs.append(ExpectedBlob(key, description, None, content.size, content.sha256, read=read))


async def _schedule_deletion(database: Database, content_id: UUID) -> None:
    """The `delete_unused_contents` job then deletes the bytes."""
    async with database.write() as transaction:
        await transaction.execute(update(Content).where(Content.id == content_id, UNUSED).values(due_at=now()))
