"""The background job that deletes the bytes which no version uses."""

import asyncio

from sqlalchemy import delete, select

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_folders.files.chunks import delete_chunks
from modyard_folders.tables import Content


async def delete_unused_contents(runtime: Runtime) -> None:
    async with runtime.db.read() as session:
        due = (await session.scalars(select(Content).where(Content.due_at <= now()))).all()
    for first in range(0, len(due), 100):
        batch = due[first : first + 100]
        for content in batch:
            if content.storage == "blobs":
                await runtime.blobs.delete(content.blob)
                await asyncio.to_thread((runtime.directory / content.staging_file).unlink, missing_ok=True)
            else:
                await delete_chunks(runtime, content.id)
        async with runtime.db.write() as transaction:
            await transaction.execute(delete(Content).where(Content.id.in_([content.id for content in batch])))
