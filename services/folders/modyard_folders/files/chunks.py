"""Stores a content's bytes in the database, as a series of chunks."""

from collections.abc import AsyncIterator
from uuid import UUID

from sqlalchemy import delete, insert, select

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_folders.tables import Chunk

_CHUNKS_DELETED_AT_ONCE = 16


async def write_chunks(runtime: Runtime, content_id: UUID, chunks: AsyncIterator[bytes]) -> None:
    """Use one transaction for each chunk, so that other writers can run in between."""
    start = 0
    async for chunk in chunks:
        async with runtime.db.write() as transaction:
            await transaction.execute(insert(Chunk).values(content_id=content_id, start=start, data=chunk))
        start += len(chunk)


async def read_chunks(database: Database, content_id: UUID, start: int) -> AsyncIterator[bytes]:
    """Query each chunk separately, so that no connection is held while a slow client downloads."""
    while True:
        query = select(Chunk.start, Chunk.data).where(Chunk.content_id == content_id, Chunk.start <= start)
        async with database.connect() as connection:
            row = (await connection.execute(query.order_by(Chunk.start.desc()).limit(1))).first()
        if row is None or not (chunk := row.data[start - row.start :]):
            return
        yield chunk
        start += len(chunk)


async def delete_chunks(runtime: Runtime, content_id: UUID) -> None:
    of_content = Chunk.content_id == content_id
    delete_batch = delete(Chunk).where(
        of_content, Chunk.start.in_(select(Chunk.start).where(of_content).limit(_CHUNKS_DELETED_AT_ONCE))
    )
    deleted = _CHUNKS_DELETED_AT_ONCE
    while deleted == _CHUNKS_DELETED_AT_ONCE:
        async with runtime.db.write() as transaction:
            deleted = len((await transaction.scalars(delete_batch.returning(Chunk.start))).all())
