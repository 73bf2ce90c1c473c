"""The bytes of versions, stored in the blob store or as chunks in the database.

The bytes are written outside the transaction that creates their version. So their `Content` row is inserted first, with
a time (`due_at`) at which they are to be deleted. The version's transaction clears that time, and deleting their last
version sets it again. A job deletes what is due, so a crash at any point leaves nothing behind for good.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from uuid import uuid4

from sqlalchemy import exists, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import ReadyUpload
from modyard_folders.files.chunks import read_chunks, write_chunks
from modyard_folders.jobs import delete_unused_contents
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import Content, Version

UNUSED = ~exists().where(Version.content_id == Content.id)
_WRITE_DEADLINE = timedelta(hours=3)


@asynccontextmanager
async def store_upload(runtime: Runtime, upload: ReadyUpload) -> AsyncIterator[Content]:
    """Store the upload's bytes. They are deleted unless the block calls `commit_content` and commits."""
    storage = runtime.get(FoldersSettings).folders_storage
    content = Content(id=uuid4(), storage=storage, size=upload.size, sha256=upload.sha256, upload_id=upload.id)
    content.scan = "clean" if upload.scan == "clean" else None
    async with _pending_content(runtime, content):
        try:
            if storage == "blobs":
                await runtime.blobs.copy(upload.blob, content.blob)
            else:
                await write_chunks(runtime, content.id, runtime.blobs.stream(upload.blob))
        except FileNotFoundError:
            detail = "This upload has just been cancelled. Upload the file again."
            raise Invalid("upload_unknown", detail, field="upload") from None
        yield content


async def commit_content(transaction: Transaction, content: Content) -> None:
    """Clear the content's deletion time, in the transaction that creates its version."""
    not_yet_due = update(Content).where(Content.id == content.id, Content.due_at > now())
    if await transaction.scalar(not_yet_due.values(due_at=None).returning(Content.id)) is None:
        raise Unavailable("file store")


async def read_content(runtime: Runtime, content: Content, start: int, end: int) -> AsyncIterator[bytes]:
    """Raises FileNotFoundError if the bytes are deleted meanwhile."""
    if start >= end:
        return
    chunks = runtime.blobs.stream(content.blob, start, end) if content.storage == "blobs" else None
    async for chunk in chunks or read_chunks(runtime.db, content.id, start):
        yield chunk[: end - start]
        start += len(chunk)
        if start >= end:
            return
    raise FileNotFoundError(content.blob)


@asynccontextmanager
async def content_as_blob(runtime: Runtime, content: Content) -> AsyncIterator[str]:
    """Yield a blob key under which another service can read these bytes until the block ends."""
    if content.storage == "blobs":
        yield content.blob
        return
    copy = Content(id=uuid4(), storage="blobs", size=content.size, sha256=content.sha256)
    async with _pending_content(runtime, copy):
        staging_file = runtime.directory / copy.staging_file
        await asyncio.to_thread(staging_file.parent.mkdir, parents=True, exist_ok=True)
        try:
            with await asyncio.to_thread(staging_file.open, "wb") as file:
                async for chunk in read_content(runtime, content, 0, content.size):
                    await asyncio.to_thread(file.write, chunk)
            await runtime.blobs.put(copy.blob, staging_file)
        finally:
            await asyncio.to_thread(staging_file.unlink, missing_ok=True)
        yield copy.blob


@asynccontextmanager
async def _pending_content(runtime: Runtime, content: Content) -> AsyncIterator[None]:
    """Insert the content's row. After the block, schedule its deletion unless it was committed."""
    content.due_at = now() + _WRITE_DEADLINE
    async with runtime.db.write() as transaction:
        transaction.add(content)
    try:
        yield
    finally:
        with suppress(Unavailable):
            async with runtime.db.write() as transaction:
                uncommitted = update(Content).where(Content.id == content.id, Content.due_at.is_not(None))
                dropped = await transaction.scalar(uncommitted.values(due_at=now()).returning(Content.id))
            if dropped:
                runtime.wake(delete_unused_contents)
