"""One transfer into a slot. No length is announced, so the slot's `size` is room that is reserved step by step."""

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
from modyard_contracts.uploads import Origin, Purpose
from modyard_uploads.jobs import check_uploads
from modyard_uploads.locks import acquire_advisory_lock
from modyard_uploads.quotas.usage import UsageCounter
from modyard_uploads.registry import media_types
from modyard_uploads.registry.limits import UploadLimit, get_limit
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.lifecycle import store_completed_upload, update_slot
from modyard_uploads.slots.part_file import PartFile, open_part_file, received_bytes
from modyard_uploads.slots.queries import NoSuchUpload, find_slot
from modyard_uploads.slots.write_lock import acquire_write_lock, has_waiter
from modyard_uploads.tables import Slot, State

INTERRUPTED_MESSAGE = "The transfer stopped before the file's end. Resume it with your FTP client, or discard it."
_ZIP = "application/zip"
_STEP = 64 << 20
_CHECKPOINT_SECONDS = 2
_FINAL = ("upload_too_large", "upload_type_refused")
"""Resuming would be of no use after these."""


def guess_purpose(name: str) -> Purpose:
    """A first guess: the name may be a temporary one."""
    return (
        Purpose.IMAGE
        if media_types.declared_type("", name, Purpose.RESOURCE).startswith("image/")
        else Purpose.RESOURCE
    )


def same_name_filter(slot: Slot) -> tuple[ColumnElement[bool], ...]:
    place = Slot.owner_id == slot.owner_id, Slot.mod_id == slot.mod_id, Slot.origin == Origin.FTPS
    return *place, Slot.filename == slot.filename, Slot.id != slot.id


@asynccontextmanager
async def require_write_lock(runtime: Runtime, slot: Slot) -> AsyncIterator[None]:
    async with acquire_write_lock(SlotDirectory(runtime, slot.id)) as ours:
        if not ours:
            raise Conflict("upload_busy", "Another connection is sending this file. Wait for it, or stop it.")
        yield


class Transfer:
    def __init__(self, runtime: Runtime, slot: Slot, part: PartFile, start: bytes, held: AsyncExitStack) -> None:
        self.slot = slot
        self._runtime, self._part, self._start, self._held = runtime, part, start, held
        self._folder = SlotDirectory(runtime, slot.id)
        self._limit: UploadLimit | None = None
        self._resumed_at = part.end
        self._last_checkpoint = monotonic()

    @classmethod
    async def begin(cls, runtime: Runtime, known: Slot, offset: int | None) -> "Transfer":
        async with AsyncExitStack() as held:
            await held.enter_async_context(require_write_lock(runtime, known))
            if not (slot := await find_slot(runtime, Slot.id == known.id, Slot.state == State.RECEIVING)):
                raise Conflict("upload_busy", "Another connection has just changed this file. Try again.")
            offset = slot.received if offset is None else offset
            if offset > slot.received:
                raise Conflict("bad_offset", f"Only {slot.received} bytes have arrived. Resume from there.")
            await _record(runtime, slot, received=offset, size=offset, reason=None)
            path = SlotDirectory(runtime, slot.id).part
            try:
                part = await held.enter_async_context(open_part_file(path, offset, None))
                start = await asyncio.to_thread(_start_of, path)
            except FileNotFoundError:
                await delete_slots(runtime, Slot.id == slot.id)
                raise NoSuchUpload from None
            return cls(runtime, slot, part, start, held.pop_all())

    def is_wanted_elsewhere(self) -> bool:
        return has_waiter(self._folder)

    async def append(self, batch: bytes) -> None:
        self._start += batch[: media_types.SIGNATURE_LENGTH - len(self._start)]
        limit = self._limit = self._limit or await self._learn_type()
        end = self._part.end + len(batch)
        if not limit.accepted and (refusal := limit.refusal(end)):
            raise refusal
        if end > limit.max_size:
            detail = f"This file is over the limit of {format_size(limit.max_size)} for {limit.media_type}."
            raise TooLarge("upload_too_large", f"{detail} Upload a smaller one.")
        if end > self.slot.size:
            await self._reserve(end)
        with translate_disk_full():
            await self._part.append(batch)
            received_bytes.inc(len(batch))
            if monotonic() - self._last_checkpoint > _CHECKPOINT_SECONDS:
                await _record(self._runtime, self.slot, received=await self._resumable())
                self._last_checkpoint = monotonic()

    async def finish(self) -> None:
        if not self._part.end:
            raise Problem("upload_type_refused", "This file is empty. Send a zip or an image.")
        with translate_disk_full():
            await self._part.flush()
            size = await self._part.sync()
        # Some clients close in good order when they are stopped half way. A zip shows it by having no directory.
        is_zip = media_types.detect_type(self._start, Purpose.FOLDER) == _ZIP
        if is_zip and not await asyncio.to_thread(zipfile.is_zipfile, self._folder.part):
            raise Problem("upload_incomplete", "This zip lacks its end. Resume the transfer, or pack the zip again.")
        await _record(self._runtime, self.slot, size=size)
        try:
            await store_completed_upload(self._runtime, self.slot)
        except FileNotFoundError:  # discarded at this very moment
            raise NoSuchUpload from None
        self._runtime.wake(check_uploads)
        await delete_slots(self._runtime, *same_name_filter(self.slot))

    async def leave(self, problem: Problem | None) -> None:
        """Gives up the turn and the room that was not used. If the database is away, the last checkpoint holds."""
        async with self._held:
            if self.slot.state is not State.RECEIVING:
                return
            with suppress(Problem):
                if problem and problem.code in _FINAL:
                    refused = {"state": State.REFUSED, "size": self._part.end, "reason": problem.detail}
                    await _record(self._runtime, self.slot, **refused)
                    self._held.push_async_callback(asyncio.to_thread, self._folder.part.unlink, missing_ok=True)
                    return
                with suppress(OSError):  # what fitted on the disk still counts
                    await self._part.flush()
                if kept := await self._resumable():
                    reason = problem.detail if problem else INTERRUPTED_MESSAGE
                    await _record(self._runtime, self.slot, received=kept, size=kept, reason=reason)
                else:
                    await delete_slots(self._runtime, Slot.id == self.slot.id)

    async def _resumable(self) -> int:
        """The last byte counts only with the hand-over, or a client could find nothing left to send."""
        return max(self._resumed_at, await self._part.sync() - 1)

    async def _learn_type(self) -> UploadLimit:
        kind = media_types.detect_type(self._start, Purpose.FOLDER)
        if kind != _ZIP and not kind.startswith("image/"):
            kind = media_types.declared_type(
                "", self.slot.filename, Purpose.FOLDER
            )  # the checks will say what is wrong
        if kind != _ZIP and not kind.startswith("image/"):
            raise Problem("upload_type_refused", "A mod takes zips and images, and this is neither. Pack it as a zip.")
        await _record(self._runtime, self.slot, purpose=Purpose.RESOURCE if kind == _ZIP else Purpose.IMAGE)
        return await get_limit(self._runtime, kind)

    async def _reserve(self, end: int) -> None:
        """Under the lock that opening a slot takes, so that transfers of any kind cannot share the same room."""
        tally = await UsageCounter.begin(self._runtime, self.slot.owner_id)
        async with self._runtime.db.write() as transaction:
            await acquire_advisory_lock(self._runtime, transaction, f"slots of {self.slot.owner_id}")
            usage = await tally.finish(transaction)
            if (spare := usage.free - (end - self.slot.size)) < 0:
                detail = (
                    f"This file does not fit in your {format_size(usage.quota)} of storage. "
                    "Delete old files, cancel uploads, or ask an admin for more room. Then resume it."
                )
                raise TooLarge("quota_exceeded", detail)
            size = end + min(_STEP, spare // 16)  # little enough not to crowd out a transfer beside this one
            if not await update_slot(transaction, self.slot.id, size=size):
                raise NoSuchUpload
        self.slot.size = size


async def _record(runtime: Runtime, slot: Slot, **values: Any) -> None:
    expires_at = runtime.get(UploadSettings).next_expiry()
    async with runtime.db.write() as transaction:
        if not await update_slot(transaction, slot.id, Slot.state == State.RECEIVING, expires_at=expires_at, **values):
            raise NoSuchUpload
    for name, value in values.items():
        setattr(slot, name, value)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(media_types.SIGNATURE_LENGTH)
