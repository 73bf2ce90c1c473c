"""Copies uploads to the mod's own blobs, in such a way that a crash at any point leaves nothing half done.

The blob store has no transactions, so the database records which blobs are committed. A `LooseBlob` row is written
before each blob, and the transaction that adds the file deletes that row. A job deletes every blob that is still loose
when it is due.
"""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID, uuid4

from sqlalchemy import delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Invalid, Problem, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.claims import ClaimFailed, claim_when_ready
from modyard_contracts.uploads import Claim, Purpose, ReadyUpload
from modyard_mods.editing.jobs import sweep_loose_blobs
from modyard_mods.editing.schemas import FilesDiff
from modyard_mods.editing.tables import LooseBlob
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import File, blob_key, listing_key

_TIME_TO_ATTACH = timedelta(hours=1)
_TIME_TO_FINISH_READING = timedelta(minutes=1)


@dataclass(frozen=True)
class StagedUpload:
    upload: ReadyUpload
    file_id: UUID
    blob: str

    @property
    def copies(self) -> dict[str, str]:
        """Map each of the mod's blob keys to the key of the upload's blob that it is copied from."""
        listing = {listing_key(self.file_id): self.upload.listing} if self.upload.listing else {}
        return {self.blob: self.upload.blob, **listing}


Uploads = Mapping[str, UUID]
"""Uploads by their fields in the diff, which errors point to."""


def list_uploads(files: FilesDiff, icon: UUID | None = None) -> Uploads:
    """The icon comes last."""
    added = {f"files.add.{index}.upload": addition.upload for index, addition in enumerate(files.add)}
    return added | ({"icon": icon} if icon else {})


@asynccontextmanager
async def stage_uploads(
    runtime: Runtime, user_id: UUID, mod_id: UUID, uploads: Uploads
) -> AsyncIterator[Sequence[StagedUpload]]:
    """Copy the uploads to the mod's blobs. The block must call `commit_blobs` in its transaction.

    The uploads themselves are left in place, whether the diff succeeds or not.
    """
    if not uploads:
        yield ()
        return
    async with runtime.db.read() as session:
        attached = set(await session.scalars(select(File.upload_id).where(File.mod_id == mod_id)))
    refuse_attached_uploads(uploads, attached)
    staged_uploads = []
    for upload in await claim_uploads(runtime, user_id, mod_id, uploads):
        file_id = uuid4()
        staged_uploads.append(StagedUpload(upload, file_id, blob_key(mod_id, upload.purpose, file_id)))
    async with runtime.db.write() as transaction:
        transaction.add_all(LooseBlob(key=key, due_at=now() + _TIME_TO_ATTACH) for key in _blob_keys(staged_uploads))
    try:
        for field_path, staged in zip(uploads, staged_uploads, strict=True):
            try:
                for key, source in staged.copies.items():
                    await runtime.blobs.copy(source, key)
            except FileNotFoundError:
                detail = "This upload has just been cancelled. Upload the file again."
                raise Invalid("upload_unknown", detail, field=field_path) from None
        yield staged_uploads
    except Exception:
        with suppress(Unavailable):
            async with runtime.db.write() as transaction:
                is_staged = LooseBlob.key.in_(_blob_keys(staged_uploads))
                await transaction.execute(update(LooseBlob).where(is_staged).values(due_at=now()))
        runtime.wake(sweep_loose_blobs)
        raise


async def claim_uploads(runtime: Runtime, user_id: UUID, mod_id: UUID, uploads: Uploads) -> list[ReadyUpload]:
    """Wait until a diff's uploads have been checked. A claim changes nothing, so it can be repeated."""
    if not uploads:
        return []
    claim = Claim(uploads=tuple(uploads.values()), user_id=user_id, mod_id=mod_id)
    try:
        return await claim_when_ready(runtime.peers.call, claim, wait=runtime.get(ModsSettings).upload_wait)
    except ClaimFailed as failure:
        fields = list(uploads)
        errors = [FieldError(field=fields[index], detail=reason) for index, reason in failure.reasons.items()]
        raise Problem(failure.code, failure.detail, status=failure.status, errors=errors) from None


def refuse_attached_uploads(uploads: Uploads, attached: set[UUID]) -> None:
    used = set(attached)
    for field_path, upload in uploads.items():
        if upload in used:
            detail = (
                "This upload is attached already. If an earlier save seemed to fail, it went through: reload the mod."
            )
            raise Conflict("upload_attached", detail, field=field_path)
        used.add(upload)


async def commit_blobs(transaction: Transaction, staged_uploads: Sequence[StagedUpload]) -> None:
    is_staged = LooseBlob.key.in_(_blob_keys(staged_uploads)), LooseBlob.due_at > now()
    committed = await transaction.scalars(delete(LooseBlob).where(*is_staged).returning(LooseBlob.key))
    if len(committed.all()) < len(_blob_keys(staged_uploads)):
        raise Unavailable("file store")


def schedule_blob_deletion(transaction: Transaction, file: File, *, immediately: bool = False) -> None:
    keys = (file.blob, listing_key(file.id)) if file.purpose == Purpose.RESOURCE else (file.blob,)
    transaction.add_all(
        LooseBlob(key=key, due_at=now() if immediately else now() + _TIME_TO_FINISH_READING) for key in keys
    )


def _blob_keys(staged_uploads: Sequence[StagedUpload]) -> list[str]:
    return [key for staged in staged_uploads for key in staged.copies]
