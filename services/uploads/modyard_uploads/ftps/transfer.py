"""One FTPS transfer into a slot.

FTP does not announce a file's length. So until the file is complete, the slot's `size` is the quota reserved for it,
which grows in steps.
"""

import asyncio
import zipfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any

from sqlalchemy import ColumnElement

from modyard_chassis.problems import Conflict, Problem, TooLarge, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Origin, Purpose
from modyard_formats.archives.signatures import seven_zip_size
from modyard_formats.file_types import is_opaque
from modyard_formats.profiles import Profile
from modyard_uploads.jobs import check_uploads
from modyard_uploads.quotas.usage import UsageCounter
from modyard_uploads.registry import media_types
from modyard_uploads.registry.limits import UploadLimit, get_limit, get_mod_file_limit
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.extensions import guess_extension, list_extensions
from modyard_uploads.slots.lifecycle import store_completed_upload, update_slot
from modyard_uploads.slots.part_file import PartFile, open_part_file, received_bytes
from modyard_uploads.slots.queries import NoSuchUpload, find_slot
from modyard_uploads.slots.write_lock import acquire_write_lock, has_waiter
from modyard_uploads.tables import Slot, UploadStatus

INTERRUPTED_MESSAGE = "The transfer stopped before the file's end. Resume it with your FTP client, or discard it."
_ZIP = "application/zip"
_RESERVATION_STEP = 64 << 20
_CHECKPOINT_SECONDS = 2
_FINAL_ERRORS = ("upload_too_large", "upload_type_refused")
"""After these errors, resuming cannot succeed."""


def guess_purpose(name: str) -> Purpose:
    """This is only a first guess, because the name may be a temporary one."""
    return (
        Purpose.IMAGE
        if media_types.declared_type("", name, Purpose.RESOURCE).startswith("image/")
        else Purpose.RESOURCE
    )


def same_name_filter(slot: Slot) -> tuple[ColumnElement[bool], ...]:
    """Match the user's other FTPS uploads to this mod that have this file name."""
    same_directory = Slot.owner_id == slot.owner_id, Slot.mod_id == slot.mod_id, Slot.origin == Origin.FTPS
    return *same_directory, Slot.filename == slot.filename, Slot.id != slot.id


@asynccontextmanager
async def require_write_lock(runtime: Runtime, slot: Slot) -> AsyncIterator[None]:
    async with acquire_write_lock(SlotDirectory(runtime, slot.id)) as acquired:
        if not acquired:
            raise Conflict("upload_busy", "Another connection is sending this file. Wait for it, or stop it.")
        yield


class Transfer:
    def __init__(
        self, runtime: Runtime, user: Identity, slot: Slot, part: PartFile, head: bytes, resources: AsyncExitStack
    ) -> None:
        self.slot, self._user = slot, user
        self._runtime, self._part, self._head, self._resources = runtime, part, head, resources
        self._directory = SlotDirectory(runtime, slot.id)
        self._limit: UploadLimit | None = None
        self._resumed_at = part.end
        self._last_checkpoint_at = monotonic()

    @classmethod
    async def begin(cls, runtime: Runtime, user: Identity, target: Slot, offset: int | None) -> "Transfer":
        async with AsyncExitStack() as resources:
            await resources.enter_async_context(require_write_lock(runtime, target))
            if not (slot := await find_slot(runtime, Slot.id == target.id, Slot.state == UploadStatus.RECEIVING)):
                raise Conflict("upload_busy", "Another connection has just changed this file. Try again.")
            offset = slot.received if offset is None else offset
            if offset > slot.received:
                raise Conflict("bad_offset", f"Only {slot.received} bytes have arrived. Resume from there.")
            await _save_progress(runtime, slot, received=offset, size=offset, reason=None)
            path = SlotDirectory(runtime, slot.id).part
            try:
                part = await resources.enter_async_context(open_part_file(path, offset, None))
                head = await asyncio.to_thread(_read_head, path)
            except FileNotFoundError:
                await delete_slots(runtime, Slot.id == slot.id)
                raise NoSuchUpload from None
            return cls(runtime, user, slot, part, head, resources.pop_all())

    def has_waiter(self) -> bool:
        return has_waiter(self._directory)

    async def append(self, batch: bytes) -> None:
        self._head += batch[: media_types.SIGNATURE_LENGTH - len(self._head)]
        limit = self._limit = self._limit or await self._detect_limit()
        end = self._part.end + len(batch)
        if not limit.accepted and (problem := limit.problem_for(end)):
            raise problem
        if end > limit.max_size:
            detail = f"This file is over the limit of {format_size(limit.max_size)} for {limit.media_type}."
            raise TooLarge("upload_too_large", f"{detail} Upload a smaller one.")
        if end > self.slot.size:
            await self._reserve_quota(end)
        with translate_disk_full():
            await self._part.append(batch)
            received_bytes.inc(len(batch))
            if monotonic() - self._last_checkpoint_at > _CHECKPOINT_SECONDS:
                await _save_progress(self._runtime, self.slot, received=await self._sync_resumable_size())
                self._last_checkpoint_at = monotonic()

    async def finish(self) -> None:
        if not self._part.end:
            raise Problem("upload_type_refused", "This file is empty. Send a mod's file or an image.")
        with translate_disk_full():
            await self._part.flush()
            size = await self._part.sync()
        # Some clients close the connection cleanly even when they are stopped half way. For a zip, the missing central
        # directory reveals that.
        is_zip = self.slot.has_listing and media_types.detect_type(self._head, Purpose.FOLDER) == _ZIP
        if is_zip and not await asyncio.to_thread(zipfile.is_zipfile, self._directory.part):
            raise Problem("upload_incomplete", "This zip is incomplete. Resume the transfer, or pack the zip again.")
        if self.slot.has_listing and size < seven_zip_size(self._head):
            raise Problem("upload_incomplete", "This 7z archive is incomplete. Resume the transfer, or pack it again.")
        await _save_progress(self._runtime, self.slot, size=size)
        try:
            await store_completed_upload(self._runtime, self.slot)
        except FileNotFoundError:  # The slot has just been deleted.
            raise NoSuchUpload from None
        self._runtime.wake(check_uploads)
        await delete_slots(self._runtime, *same_name_filter(self.slot))

    async def close(self, problem: Problem | None) -> None:
        """Release the write lock and any unused quota. If the database is down, the last checkpoint stands."""
        async with self._resources:
            if self.slot.state is not UploadStatus.RECEIVING:
                return
            with suppress(Problem):
                if problem and problem.code in _FINAL_ERRORS:
                    refused = {"state": UploadStatus.REFUSED, "size": self._part.end, "reason": problem.detail}
                    await _save_progress(self._runtime, self.slot, **refused)
                    self._resources.push_async_callback(asyncio.to_thread, self._directory.part.unlink, missing_ok=True)
                    return
                with suppress(OSError):  # The bytes that fitted on the disk still count.
                    await self._part.flush()
                if kept := await self._sync_resumable_size():
                    reason = problem.detail if problem else INTERRUPTED_MESSAGE
                    await _save_progress(self._runtime, self.slot, received=kept, size=kept, reason=reason)
                else:
                    await delete_slots(self._runtime, Slot.id == self.slot.id)

    async def _sync_resumable_size(self) -> int:
        """Sync, and return the size to record.

        The last byte is left out, so that a client which resumes always has something to send.
        """
        return max(self._resumed_at, await self._part.sync() - 1)

    async def _detect_limit(self) -> UploadLimit:
        """Decide whether this is a mod's file or an image. The checks will report what else is wrong with it."""
        profile, name = Profile.from_json(self.slot.profile), self.slot.filename
        extension = guess_extension(name, profile, self._head)
        media_type = media_types.detect_type(self._head, Purpose.FOLDER)
        # An opaque file can begin with anything, even with what looks like an image.
        if extension and (is_opaque(extension) or not media_type.startswith("image/")):
            await _save_progress(self._runtime, self.slot, purpose=Purpose.RESOURCE, extension=extension)
            return await get_mod_file_limit(self._runtime, extension)
        if not media_type.startswith("image/"):
            media_type = media_types.declared_type("", name, Purpose.FOLDER)
        if not media_type.startswith("image/"):
            kinds = "A mod takes zips and images" if "zip" in profile.extensions else "A mod takes files and images"
            detail = f"{kinds}. This is no image, and the mod's game takes only {list_extensions(profile)} files."
            raise Problem("upload_type_refused", detail)
        await _save_progress(self._runtime, self.slot, purpose=Purpose.IMAGE)
        return await get_limit(self._runtime, media_type)

    async def _reserve_quota(self, end: int) -> None:
        """This takes the same lock as `open_slot`, so that no two uploads of any kind can reserve the same quota."""
        counter = await UsageCounter.begin(self._runtime, self._user)
        async with self._runtime.db.write() as transaction:
            await transaction.lock_name(f"slots of {self.slot.owner_id}")
            usage = await counter.finish(transaction)
            if (spare := usage.free - (end - self.slot.size)) < 0:
                detail = (
                    f"This file does not fit in your {format_size(usage.quota)} of storage. "
                    "Delete old files, cancel uploads, or ask an admin for a larger quota. Then resume it."
                )
                raise TooLarge("quota_exceeded", detail)
            # Reserve only a little ahead, to leave quota for the user's parallel transfers.
            size = end + min(_RESERVATION_STEP, spare // 16)
            if not await update_slot(transaction, self.slot.id, size=size):
                raise NoSuchUpload
        self.slot.size = size


async def _save_progress(runtime: Runtime, slot: Slot, **values: Any) -> None:
    expires_at = runtime.get(UploadSettings).next_expiry()
    async with runtime.db.write() as transaction:
        if not await update_slot(
            transaction, slot.id, Slot.state == UploadStatus.RECEIVING, expires_at=expires_at, **values
        ):
            raise NoSuchUpload
    for name, value in values.items():
        setattr(slot, name, value)


def _read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(media_types.SIGNATURE_LENGTH)
