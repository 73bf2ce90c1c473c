"""Runs the checks on complete uploads.

The slots table is the queue, so a restart loses nothing and no broker is needed.
"""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import UUID

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.uploads import Origin, Purpose
from modyard_formats.profiles import Profile
from modyard_uploads.inspection.child_process import Findings
from modyard_uploads.inspection.inspector import Inspector
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.registry import media_types
from modyard_uploads.registry.limits import get_limit, get_mod_file_limit
from modyard_uploads.scanning.scanner import Scanner, ScanPostponed
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.extensions import TypeNotTaken, choose_extension, guess_extension
from modyard_uploads.slots.lifecycle import mark_checks_passed, postpone_check, refuse_slot, update_slot
from modyard_uploads.slots.queries import find_slot
from modyard_uploads.tables import Slot, UploadStatus

UNCHECKED = Slot.state == UploadStatus.CHECKING, Slot.scan.is_(None)


class Checker:
    """Checks a file's real type, inspects it if it is a mod's file, and scans it.

    Media decodes an image only after these checks.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._inspector = runtime.get(Inspector)
        self._scanner = runtime.get(Scanner)
        self._checks: dict[UUID, asyncio.Task[None]] = {}

    def update_checks(self, pending: list[Slot]) -> None:
        """Start a check for each pending slot that has none, and cancel the checks of all other slots."""
        for slot_id in self._checks.keys() - {slot.id for slot in pending}:
            if not self._checks[slot_id].cancelling():
                self._checks[slot_id].cancel()
        for slot in pending:
            if slot.id not in self._checks:
                self._start_check(slot)

    async def stop(self) -> None:
        await cancel_tasks(self._checks.values())

    def _start_check(self, slot: Slot) -> None:
        def on_done(task: asyncio.Task[None]) -> None:
            del self._checks[slot.id]
            if not task.cancelled() and task.exception():
                log.error("check failed and will be repeated", upload=str(slot.id), exc_info=task.exception())

        self._checks[slot.id] = asyncio.create_task(self._check_with_lock(slot))
        self._checks[slot.id].add_done_callback(on_done)

    async def _check_with_lock(self, pending: Slot) -> None:
        lock = await asyncio.to_thread(SlotDirectory(self._runtime, pending.id).try_lock, "checking")
        if lock is None:  # Another replica is checking this file.
            return
        try:
            if slot := await find_slot(self._runtime, Slot.id == pending.id, *UNCHECKED):
                await self._run_checks(slot)
        except Refusal as refusal:
            await asyncio.shield(refuse_slot(self._runtime, pending.id, str(refusal)))
        finally:
            lock.release()

    async def _run_checks(self, slot: Slot) -> None:
        media_type = await self._check_real_type(slot)
        if slot.purpose is Purpose.FOLDER and slot.sha256 is None:
            sha256 = await self._compute_sha256(slot)
            await asyncio.shield(self._update_slot(slot, ready_size=slot.size, sha256=sha256, media_type=media_type))
        if slot.purpose is Purpose.RESOURCE and slot.sha256 is None:
            await asyncio.shield(self._save_inspection(slot, await self._inspector.inspect(slot)))
        extension = slot.file_extension if slot.purpose is Purpose.RESOURCE else None
        verdict = await self._scanner.scan(slot.incoming_blob, slot.size, extension=extension)
        if isinstance(verdict, ScanPostponed):
            await asyncio.shield(postpone_check(self._runtime, slot, verdict.reason))
        else:
            await asyncio.shield(mark_checks_passed(self._runtime, slot, verdict))

    async def _check_real_type(self, slot: Slot) -> str:
        try:
            chunks = self._runtime.blobs.stream(slot.incoming_blob, 0, media_types.SIGNATURE_LENGTH)
            head = b"".join([chunk async for chunk in chunks])
        except FileNotFoundError:
            raise Refusal("The portal has lost this file. Upload it again; if that fails, tell the operator.") from None
        if slot.purpose is Purpose.RESOURCE and slot.sha256 is None:
            await self._settle_extension(slot, head)
        if slot.purpose is Purpose.FOLDER:
            types = media_types.detect_folder_file_types(head, slot.filename)
            limits = [await get_limit(self._runtime, media_type) for media_type in types]
        elif slot.purpose is Purpose.RESOURCE and slot.file_extension != "zip":
            limits = [await get_mod_file_limit(self._runtime, slot.file_extension)]
        else:
            limits = [await get_limit(self._runtime, media_types.detect_type(head, slot.purpose))]
        for limit in limits:
            if problem := limit.problem_for(slot.size):
                raise Refusal(f"A file's type is read from its contents. {problem.detail}")
        if limits[0].type_id != slot.type_id:
            await asyncio.shield(self._update_slot(slot, type_id=limits[0].type_id))
        return limits[0].media_type

    async def _settle_extension(self, slot: Slot, head: bytes) -> None:
        profile = Profile.from_json(slot.profile)
        extension = choose_extension(slot.filename, profile, is_zip=head.startswith(b"PK"))
        if extension is None and slot.origin is Origin.FTPS:
            extension = guess_extension(slot.filename, profile, head)
        if extension is None:
            raise Refusal(TypeNotTaken(slot.filename, profile).detail)
        if extension != slot.file_extension:
            slot.extension = extension
            await asyncio.shield(self._update_slot(slot, extension=extension))

    async def _compute_sha256(self, slot: Slot) -> str:
        """Hash in chunks, so that a cancelled upload stops being read and a huge one does not occupy a thread."""
        digest = hashlib.sha256()
        async for chunk in self._runtime.blobs.stream(slot.incoming_blob):
            await asyncio.to_thread(digest.update, chunk)
        return digest.hexdigest()

    async def _update_slot(self, slot: Slot, **values: object) -> bool:
        """Return whether the slot still exists."""
        async with self._runtime.db.write() as transaction:
            return await update_slot(transaction, slot.id, **values)

    async def _save_inspection(self, slot: Slot, findings: Findings) -> None:
        """Store the results, so that a file which has to wait for the scanner is not inspected again."""
        if slot.has_listing:
            await self._runtime.blobs.put(slot.listing_blob, SlotDirectory(self._runtime, slot.id).listing)
        if not await self._update_slot(slot, ready_size=slot.size, **findings.model_dump()):
            await self._runtime.blobs.delete(slot.listing_blob)


@asynccontextmanager
async def checker_lifespan(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Inspector(runtime))
    runtime.provide(Scanner(runtime.get(UploadSettings), runtime.blobs))
    runtime.provide(checker := Checker(runtime))
    try:
        yield
    finally:
        await checker.stop()
