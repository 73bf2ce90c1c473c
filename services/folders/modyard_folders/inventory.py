"""What `modyard check` is to find: the bytes of every version, and no bytes that nothing will ever delete."""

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
    in_chunks = select(func.sum(func.length(Chunk.data))).where(Chunk.content_id == Content.id).scalar_subquery()
    query = (
        select(Content, in_chunks.label("in_chunks"), Version.number, file.id.label("file_id"), file.name)
        .outerjoin(Version, Version.content_id == Content.id)
        .outerjoin(Item, Item.id == Version.id)
        .outerjoin(file, file.id == Item.parent_id)
    )
    async with database.read() as session:
        rows = {row.Content.id: row for row in await session.execute(query)}  # copies of a version share their bytes
    found = Inventory()
    for row in rows.values():
        _enter(found, database, row.Content, row)
    return found


def _enter(found: Inventory, database: Database, content: Content, row: Row[*tuple[Any, ...]]) -> None:
    key = content.blob if content.storage == "blobs" else f"folders.chunks/{content.id}"
    about = f"version {row.number} of the team file {row.name!r} ({row.file_id})"
    if row.file_id is None:
        found.blobs.append(ExpectedBlob(key, "bytes of a team file", needed_in=()))
        if content.due_at is None:
            text = f"{key} ({content.size:,} bytes) belongs to no version of a team file"
            found.findings.append(Finding("orphaned", key, text, repair=partial(_let_go, database, content.id)))
    elif content.storage == "blobs":
        found.blobs.append(ExpectedBlob(key, about, None, content.size, content.sha256))
    elif content.size and not row.in_chunks:
        found.findings.append(Finding("missing", key, f"{about}: the database has none of its chunks"))
    elif (row.in_chunks or 0) != content.size:
        text = f"{about}: its chunks have {row.in_chunks:,} bytes, not {content.size:,}"
        found.findings.append(Finding("damaged", key, text))
    else:
        read = partial(read_chunks, database, content.id, 0)
        found.blobs.append(ExpectedBlob(key, about, None, content.size, content.sha256, read=read))


async def _let_go(database: Database, content_id: UUID) -> None:
    """The sweep does the rest."""
    async with database.write() as transaction:
        await transaction.execute(update(Content).where(Content.id == content_id, UNUSED).values(due_at=now()))
