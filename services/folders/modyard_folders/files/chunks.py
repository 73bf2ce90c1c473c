"""NEW"""

from collections.abc import AsyncIterator
from uuid import UUID

from sqlalchemy import delete, insert, select

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_folders.tables import Chunk

_CHUNKS_DELETED_AT_ONCE = 16


async def write_chunks(runtime: Runtime, content_id: UUID, pieces: AsyncIterator[bytes]) -> None:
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


async def delete_chunks(runtime: Runtime, content_id: UUID) -> None:
    ours = Chunk.content_id == content_id
    some = delete(Chunk).where(ours, Chunk.start.in_(select(Chunk.start).where(ours).limit(_CHUNKS_DELETED_AT_ONCE)))
    deleted = _CHUNKS_DELETED_AT_ONCE
    while deleted == _CHUNKS_DELETED_AT_ONCE:
        async with runtime.db.write() as transaction:
            deleted = len((await transaction.scalars(some.returning(Chunk.start))).all())
