"""The bytes of versions, in the blob store or in chunks in the database.

Bytes are written outside the transaction that gives them a version, so their row comes first, with a time at which
they fall due. That transaction clears it, deleting their last version sets it again, and `sweep` deletes what is due.
A crash at any point therefore leaves nothing behind for good.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from pathlib import Path
from uuid import UUID, uuid4

from sqlalchemy import delete, exists, func, insert, select, update
from sqlalchemy.orm import aliased

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Invalid, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Owner
from modyard_contracts.mods import Stored
from modyard_contracts.uploads import ReadyUpload
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import Chunk, Content, Item, Version

UNUSED = ~exists().where(Version.content_id == Content.id)
_TO_WRITE = timedelta(hours=3)
_CHUNKS_DELETED_AT_ONCE = 16


@asynccontextmanager
async def arriving(runtime: Runtime, upload: ReadyUpload) -> AsyncIterator[Content]:
    """The upload's bytes, stored. They go again unless the block calls `keep` in a transaction that commits."""
    storage = runtime.get(FoldersSettings).folders_storage
    content = Content(id=uuid4(), storage=storage, size=upload.size, sha256=upload.sha256, upload_id=upload.id)
    async with _loose(runtime, content):
        try:
            if storage == "blobs":
                await runtime.blobs.copy(upload.blob, content.blob)
            else:
                await _write_chunks(runtime, content.id, runtime.blobs.stream(upload.blob))
        except FileNotFoundError:
            detail = "This upload has just been cancelled. Upload the file again."
            raise Invalid("upload_unknown", detail, field="upload") from None
        yield content


async def keep(transaction: Transaction, content: Content) -> None:
    in_time = update(Content).where(Content.id == content.id, Content.due_at > now())
    if await transaction.scalar(in_time.values(due_at=None).returning(Content.id)) is None:
        raise Unavailable("file store")


async def read(runtime: Runtime, content: Content, start: int, end: int) -> AsyncIterator[bytes]:
    """Raises FileNotFoundError if the bytes are deleted meanwhile."""
    if start >= end:
        return
    pieces = runtime.blobs.stream(content.blob, start, end) if content.storage == "blobs" else None
    async for piece in pieces or read_chunks(runtime.db, content.id, start):
        yield piece[: end - start]
        start += len(piece)
        if start >= end:
            return
    raise FileNotFoundError(content.blob)


@asynccontextmanager
async def as_blob(runtime: Runtime, content: Content) -> AsyncIterator[str]:
    """A key under which another service finds these bytes, for as long as the block lasts."""
    if content.storage == "blobs":
        yield content.blob
        return
    copy = Content(id=uuid4(), storage="blobs", size=content.size, sha256=content.sha256)
    async with _loose(runtime, copy):
        draft = _draft(runtime, copy)
        await asyncio.to_thread(draft.parent.mkdir, parents=True, exist_ok=True)
        try:
            with await asyncio.to_thread(draft.open, "wb") as file:
                async for piece in read(runtime, content, 0, content.size):
                    await asyncio.to_thread(file.write, piece)
            await runtime.blobs.put(copy.blob, draft)
        finally:
            await asyncio.to_thread(draft.unlink, missing_ok=True)
        yield copy.blob


async def sweep(runtime: Runtime) -> None:
    """Delete the bytes that no version uses."""
    async with runtime.db.read() as session:
        due = (await session.scalars(select(Content).where(Content.due_at <= now()))).all()
    for first in range(0, len(due), 100):
        batch = due[first : first + 100]
        for content in batch:
            if content.storage == "blobs":
                await runtime.blobs.delete(content.blob)
                await asyncio.to_thread(_draft(runtime, content).unlink, missing_ok=True)
            else:
                await _delete_chunks(runtime, content.id)
        async with runtime.db.write() as transaction:
            await transaction.execute(delete(Content).where(Content.id.in_([content.id for content in batch])))


async def filed_by(runtime: Runtime, owner: Owner) -> Stored:
    """Shared bytes count against whoever filed them in the oldest file that still has them.

    So making a copy costs nothing, yet no bytes go uncounted, and nobody pays for what only others keep.
    """
    file = aliased(Item)
    turn = func.row_number().over(partition_by=Version.content_id, order_by=(file.created_at, file.id))
    holders = (
        select(Version.content_id, Version.filed_by, turn.label("turn"))
        .join_from(Version, Item, Item.id == Version.id)
        .join(file, file.id == Item.parent_id)
        .where(Version.content_id.in_(select(Version.content_id).where(Version.filed_by == owner.user_id)))
        .subquery()
    )
    theirs = Content.id.in_(
        select(holders.c.content_id).where(holders.c.turn == 1, holders.c.filed_by == owner.user_id)
    )
    async with runtime.db.connect() as connection:
        return Stored(size=int(await connection.scalar(select(func.sum(Content.size)).where(theirs)) or 0))


@asynccontextmanager
async def _loose(runtime: Runtime, content: Content) -> AsyncIterator[None]:
    content.due_at = now() + _TO_WRITE
    async with runtime.db.write() as transaction:
        transaction.add(content)
    try:
        yield
    finally:
        with suppress(Unavailable):
            async with runtime.db.write() as transaction:
                unkept = update(Content).where(Content.id == content.id, Content.due_at.is_not(None))
                dropped = await transaction.scalar(unkept.values(due_at=now()).returning(Content.id))
            if dropped:
                runtime.wake(sweep)


def _draft(runtime: Runtime, content: Content) -> Path:
    return runtime.directory / "drafts" / str(content.id)


async def _write_chunks(runtime: Runtime, content_id: UUID, pieces: AsyncIterator[bytes]) -> None:
    """A transaction for each, so that other writers take their turns in between."""
    start = 0
    async for piece in pieces:
        async with runtime.db.write() as transaction:
            await transaction.execute(insert(Chunk).values(content_id=content_id, start=start, data=piece))
        start += len(piece)


async def read_chunks(database: Database, content_id: UUID, start: int) -> AsyncIterator[bytes]:
    """No connection is held while a slow client takes a chunk."""
    while True:
        holding = select(Chunk.start, Chunk.data).where(Chunk.content_id == content_id, Chunk.start <= start)
        async with database.connect() as connection:
            chunk = (await connection.execute(holding.order_by(Chunk.start.desc()).limit(1))).first()
        if chunk is None or not (piece := chunk.data[start - chunk.start :]):
            return
        yield piece
        start += len(piece)


async def _delete_chunks(runtime: Runtime, content_id: UUID) -> None:
    ours = Chunk.content_id == content_id
    some = delete(Chunk).where(ours, Chunk.start.in_(select(Chunk.start).where(ours).limit(_CHUNKS_DELETED_AT_ONCE)))
    deleted = _CHUNKS_DELETED_AT_ONCE
    while deleted == _CHUNKS_DELETED_AT_ONCE:
        async with runtime.db.write() as transaction:
            deleted = len((await transaction.scalars(some.returning(Chunk.start))).all())
