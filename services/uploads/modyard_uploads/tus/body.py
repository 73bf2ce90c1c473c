"""The body of one PATCH, from the network to the disk."""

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
from modyard_uploads.slots.write_lock import QUIET_SECONDS, has_waiter
from modyard_uploads.tables import Slot
from modyard_uploads.tus.headers import Checksum

_CHECKPOINT_SECONDS = 0.5
_GIVE_UP_SECONDS = 120


class UploadPastEnd(TooLarge):
    def __init__(self, slot: Slot) -> None:
        detail = f"This goes past the {slot.size:,} bytes of Upload-Length. If the file has changed, upload it anew."
        super().__init__("upload_past_end", detail)


async def receive_body(runtime: Runtime, slot: Slot, receive: Receive, checksum: Checksum | None) -> None:
    """The caller holds the turn to write."""
    if slot.origin is Origin.FTPS:  # its size is not its length, so filling it up would not make it whole
        raise Conflict("upload_not_tus", "This file is coming over FTPS. Resume it with your FTP client.")
    folder = SlotDirectory(runtime, slot.id)
    try:
        with translate_disk_full():
            async with open_part_file(folder.part, slot.received, checksum.algorithm if checksum else None) as part:
                await _Reception(runtime, slot, part, checksum).run(receive)
    except FileNotFoundError:  # cancelled meanwhile, or its bytes were lost: either way the client must start anew
        await delete_slots(runtime, Slot.id == slot.id)
        raise NoSuchUpload from None
    except DiskFull:
        with suppress(OSError):  # what does not count should not take the last of the room
            await asyncio.to_thread(os.truncate, folder.part, slot.received)
        raise


class _Reception:
    def __init__(self, runtime: Runtime, slot: Slot, part: PartFile, checksum: Checksum | None) -> None:
        self._runtime = runtime
        self._slot = slot
        self._part = part
        self._checksum = checksum
        self._start = self._synced = slot.received
        self._checkpoint: asyncio.Task[None] | None = None
        self._last_checkpoint = self._last_bytes = monotonic()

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
            await self._keep()
        elif interruption is None:
            detail = "These bytes do not match their checksum and were not kept. Send them again."
            raise Problem("checksum_mismatch", detail, status=460)
        if interruption:
            raise interruption

    async def _read(self, receive: Receive) -> Exception | None:
        """What cut the body short, if anything did."""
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
                self._last_bytes = monotonic()
                if not message.get("more_body"):
                    return None
            self._start_checkpoint_if_due()

    async def _reason_to_stop_waiting(self) -> Problem | None:
        quiet, closing = monotonic() - self._last_bytes, {"Connection": "close"}
        if quiet > _GIVE_UP_SECONDS:
            detail = f"No bytes came for {_GIVE_UP_SECONDS} seconds. Ask for the offset with HEAD, and go on from it."
            return Problem("upload_stalled", detail, status=408, headers=closing)
        if quiet > QUIET_SECONDS and await asyncio.to_thread(has_waiter, SlotDirectory(self._runtime, self._slot.id)):
            return Conflict("upload_displaced", "Another request has taken over this upload.", headers=closing)
        return None

    def _start_checkpoint_if_due(self) -> None:
        if self._checkpoint:
            if not self._checkpoint.done():
                return
            self._checkpoint.result()
        if self._part.written > self._synced and monotonic() - self._last_checkpoint > _CHECKPOINT_SECONDS:
            self._checkpoint = asyncio.create_task(self._make_checkpoint())

    async def _make_checkpoint(self) -> None:
        """So that a crash costs a long PATCH only its last moments, and the final sync has little left to do."""
        self._synced = await self._part.sync()
        # Bytes count only once their checksum is seen to match, and the last byte only with the hand-over.
        counted = self._start if self._checksum else min(self._synced, self._slot.size - 1)
        await record_progress(self._runtime, self._slot, counted)
        self._last_checkpoint = monotonic()

    async def _keep(self) -> None:
        if (safe := await self._part.sync()) == self._slot.size:
            await store_completed_upload(self._runtime, self._slot)
        else:
            await record_progress(self._runtime, self._slot, safe)
