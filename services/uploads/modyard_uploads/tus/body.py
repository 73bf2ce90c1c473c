"""Writes the body of one PATCH request to disk."""

import asyncio
import os
from contextlib import suppress
from time import monotonic

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from modyard_chassis.problems import Conflict, DiskFull, Problem, TooLarge, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import Origin
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.lifecycle import record_progress, store_completed_upload
from modyard_uploads.slots.part_file import PartFile, open_part_file, received_bytes
from modyard_uploads.slots.queries import NoSuchUpload
from modyard_uploads.slots.write_lock import TAKEOVER_IDLE_SECONDS, has_waiter
from modyard_uploads.tables import Slot
from modyard_uploads.tus.headers import Checksum

_CHECKPOINT_SECONDS = 0.5
_IDLE_TIMEOUT_SECONDS = 120


class UploadPastEnd(TooLarge):
    def __init__(self, slot: Slot) -> None:
        detail = f"This goes past the {slot.size:,} bytes of Upload-Length. If the file has changed, upload it again."
        super().__init__("upload_past_end", detail)


async def receive_body(runtime: Runtime, slot: Slot, receive: Receive, checksum: Checksum | None) -> None:
    """The caller must hold the slot's write lock."""
    # The size of an FTPS slot is only reserved quota, so reaching it would not complete the file.
    if slot.origin is Origin.FTPS:
        raise Conflict("upload_not_tus", "This file is coming over FTPS. Resume it with your FTP client.")
    directory = SlotDirectory(runtime, slot.id)
    try:
        with translate_disk_full():
            async with open_part_file(directory.part, slot.received, checksum.algorithm if checksum else None) as part:
                await _BodyReceiver(runtime, slot, part, checksum).run(receive)
    except FileNotFoundError:  # The upload was cancelled or its bytes were lost, so the client must start again.
        await delete_slots(runtime, Slot.id == slot.id)
        raise NoSuchUpload from None
    except DiskFull:
        with suppress(OSError):  # Bytes that were never recorded should not take up the last free space.
            await asyncio.to_thread(os.truncate, directory.part, slot.received)
        raise


class _BodyReceiver:
    def __init__(self, runtime: Runtime, slot: Slot, part: PartFile, checksum: Checksum | None) -> None:
        self._runtime = runtime
        self._slot = slot
        self._part = part
        self._checksum = checksum
        self._start = self._synced = slot.received
        self._checkpoint: asyncio.Task[None] | None = None
        self._last_checkpoint_at = self._last_received_at = monotonic()

    async def run(self, receive: Receive) -> None:
        try:
            interruption = await self._read(receive)
            await self._part.flush()
        finally:
            if self._checkpoint:
                await self._checkpoint
        if isinstance(interruption, UploadPastEnd):
            await record_progress(self._runtime, self._slot, self._start)
        elif self._checksum is None or self._checksum.digest == self._part.digest():
            await self._commit()
        elif interruption is None:
            detail = "These bytes do not match their checksum and were not kept. Send them again."
            raise Problem("checksum_mismatch", detail, status=460)
        if interruption:
            raise interruption

    async def _read(self, receive: Receive) -> Exception | None:
        """Read the body. Return the error that interrupted it, or None if it was read to the end."""
        while True:
            try:
                async with asyncio.timeout(_CHECKPOINT_SECONDS / 2):
                    message = await receive()
            except TimeoutError:
                await self._part.flush()
                if reason := await self._reason_to_stop_waiting():
                    return reason
            else:
                if message["type"] == "http.disconnect":
                    return ClientDisconnect()
                chunk = message.get("body", b"")
                if self._part.end + len(chunk) > self._slot.size:
                    return UploadPastEnd(self._slot)
                await self._part.append(chunk)
                received_bytes.inc(len(chunk))
                self._last_received_at = monotonic()
                if not message.get("more_body"):
                    return None
            self._start_checkpoint_if_due()

    async def _reason_to_stop_waiting(self) -> Problem | None:
        idle, close_headers = monotonic() - self._last_received_at, {"Connection": "close"}
        if idle > _IDLE_TIMEOUT_SECONDS:
            detail = f"No bytes came for {_IDLE_TIMEOUT_SECONDS} seconds. Get the offset with HEAD, and resume there."
            return Problem("upload_stalled", detail, status=408, headers=close_headers)
        if idle > TAKEOVER_IDLE_SECONDS and await asyncio.to_thread(
            has_waiter, SlotDirectory(self._runtime, self._slot.id)
        ):
            return Conflict("upload_displaced", "Another request has taken over this upload.", headers=close_headers)
        return None

    def _start_checkpoint_if_due(self) -> None:
        if self._checkpoint:
            if not self._checkpoint.done():
                return
            self._checkpoint.result()
        if self._part.written > self._synced and monotonic() - self._last_checkpoint_at > _CHECKPOINT_SECONDS:
            self._checkpoint = asyncio.create_task(self._make_checkpoint())

    async def _make_checkpoint(self) -> None:
        """Sync and record progress, so that a crash loses little of a long PATCH and the final sync is quick."""
        self._synced = await self._part.sync()
        # Bytes with a checksum count only once it has matched. The last byte is recorded only by
        # `store_completed_upload`.
        counted = self._start if self._checksum else min(self._synced, self._slot.size - 1)
        await record_progress(self._runtime, self._slot, counted)
        self._last_checkpoint_at = monotonic()

    async def _commit(self) -> None:
        if (synced := await self._part.sync()) == self._slot.size:
            await store_completed_upload(self._runtime, self._slot)
        else:
            await record_progress(self._runtime, self._slot, synced)
