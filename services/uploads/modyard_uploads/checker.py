"""The checks on a file that has arrived. The slots are the queue, so a restart loses nothing and needs no broker."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import UUID

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.uploads import Purpose
from modyard_uploads.inspection.child_process import ValidZip
from modyard_uploads.inspection.inspector import Inspector
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.registry import media_types
from modyard_uploads.registry.limits import get_limit
from modyard_uploads.scanning.scanner import Scanner, ScanPostponed
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.lifecycle import mark_checks_passed, postpone_check, refuse_slot, update_slot
from modyard_uploads.slots.queries import find_slot
from modyard_uploads.tables import Slot, State

UNCHECKED = Slot.state == State.CHECKING, Slot.scan.is_(None)


class Checker:
    """The real type first, then a zip's soundness, then the scan. Only then does media get to decode an image."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._inspector = Inspector(runtime)
        self._scanner = Scanner(runtime.get(UploadSettings), runtime.blobs)
        self._checks: dict[UUID, asyncio.Task[None]] = {}

    def attend_to(self, waiting: list[Slot]) -> None:
        for unwanted in self._checks.keys() - {slot.id for slot in waiting}:
            if not self._checks[unwanted].cancelling():
                self._checks[unwanted].cancel()
        for slot in waiting:
            if slot.id not in self._checks:
                self._start(slot)

    async def stop(self) -> None:
        await cancel_tasks(self._checks.values())

    def _start(self, slot: Slot) -> None:
        def forget(task: asyncio.Task[None]) -> None:
            del self._checks[slot.id]
            if not task.cancelled() and task.exception():
                log.error("check failed and will be repeated", upload=str(slot.id), exc_info=task.exception())

        self._checks[slot.id] = asyncio.create_task(self._check(slot))
        self._checks[slot.id].add_done_callback(forget)

    async def _check(self, waiting: Slot) -> None:
        lock = await asyncio.to_thread(SlotDirectory(self._runtime, waiting.id).try_lock, "checking")
        if lock is None:  # another replica is at it
            return
        try:
            if slot := await find_slot(self._runtime, Slot.id == waiting.id, *UNCHECKED):
                await self._put_through(slot)
        except Refusal as refusal:
            await asyncio.shield(refuse_slot(self._runtime, waiting.id, str(refusal)))
        finally:
            lock.release()

    async def _put_through(self, slot: Slot) -> None:
        media_type = await self._check_real_type(slot)
        if slot.purpose is Purpose.FOLDER and slot.sha256 is None:
            sha256 = await self._sha256(slot)
            await asyncio.shield(self._record(slot, ready_size=slot.size, sha256=sha256, media_type=media_type))
        if slot.purpose is Purpose.RESOURCE and slot.sha256 is None:
            await asyncio.shield(self._keep(slot, await self._inspector.inspect(slot)))
        verdict = await self._scanner.scan(slot.incoming_blob, slot.size, is_zip=slot.purpose is Purpose.RESOURCE)
        if isinstance(verdict, ScanPostponed):
            await asyncio.shield(postpone_check(self._runtime, slot, verdict.reason))
        else:
            await asyncio.shield(mark_checks_passed(self._runtime, slot, verdict))

    async def _check_real_type(self, slot: Slot) -> str:
        try:
            pieces = self._runtime.blobs.stream(slot.incoming_blob, 0, media_types.SIGNATURE_LENGTH)
            start = b"".join([piece async for piece in pieces])
        except FileNotFoundError:
            raise Refusal("The portal has lost this file. Upload it again; if that fails, tell the operator.") from None
        if slot.purpose is Purpose.FOLDER:
            types = media_types.detect_folder_file_types(start, slot.filename)
        else:
            types = [media_types.detect_type(start, slot.purpose)]
        limits = [await get_limit(self._runtime, media_type) for media_type in types]
        for limit in limits:
            if refusal := limit.refusal(slot.size):
                raise Refusal(f"A file's type is read from its contents. {refusal.detail}")
        if limits[0].type_id != slot.type_id:
            await asyncio.shield(self._record(slot, type_id=limits[0].type_id))
        return types[0]

    async def _sha256(self, slot: Slot) -> str:
        """Piece by piece, so that a cancelled upload stops being read, and a huge one keeps no thread to itself."""
        digest = hashlib.sha256()
        async for piece in self._runtime.blobs.stream(slot.incoming_blob):
            await asyncio.to_thread(digest.update, piece)
        return digest.hexdigest()

    async def _record(self, slot: Slot, **facts: object) -> bool:
        """Whether the slot is still there."""
        async with self._runtime.db.write() as transaction:
            return await update_slot(transaction, slot.id, **facts)

    async def _keep(self, slot: Slot, findings: ValidZip) -> None:
        """So that a zip which waits for the scanner is inspected once."""
        await self._runtime.blobs.put(slot.listing_blob, SlotDirectory(self._runtime, slot.id).listing)
        if not await self._record(slot, ready_size=slot.size, **findings.model_dump()):
            await self._runtime.blobs.delete(slot.listing_blob)


@asynccontextmanager
async def checker_lifespan(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(part := Checker(runtime))
    try:
        yield
    finally:
        await part.stop()
