"""Which resource is inspected when. The slots are the queue, so a restart loses nothing and no broker is needed."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from uuid import UUID

from prometheus_client import Counter
from sqlalchemy import select

from modyard_chassis.logs import log
from modyard_chassis.runtime import Runtime
from modyard_chassis.waiting import cancel
from modyard_contracts.uploads import Purpose
from modyard_uploads import slots
from modyard_uploads.disk import SlotFolder
from modyard_uploads.inspection.child import InspectionCrashed, Sound, Unsound, inspect
from modyard_uploads.settings import UploadSettings
from modyard_uploads.tables import Slot, State

_QUICK_SIZE = 64 << 20
_QUICK_SECONDS = 5
_ATTEMPTS = 3

inspected = Counter("modyard_zips_inspected", "Zips inspected, by outcome", ["outcome"])


class Checker:
    """Two lanes, so that huge zips hold up no small one. A small zip that proves slow moves to the other lane."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = runtime.get(UploadSettings)
        self._quick_lane = asyncio.Semaphore(3)
        self._slow_lane = asyncio.Semaphore(2)
        self._checks: dict[UUID, asyncio.Task[None]] = {}

    def attend_to(self, waiting: list[Slot]) -> None:
        for unwanted in self._checks.keys() - {slot.id for slot in waiting}:
            if not self._checks[unwanted].cancelling():
                self._checks[unwanted].cancel()
        for slot in waiting:
            if slot.id not in self._checks:
                self._start(slot)

    async def stop(self) -> None:
        await cancel(self._checks.values())

    def _start(self, slot: Slot) -> None:
        def forget(task: asyncio.Task[None]) -> None:
            del self._checks[slot.id]
            if not task.cancelled() and task.exception():
                log.error("check failed and will be repeated", upload=str(slot.id), exc_info=task.exception())

        self._checks[slot.id] = asyncio.create_task(self._check(slot))
        self._checks[slot.id].add_done_callback(forget)

    async def _check(self, slot: Slot) -> None:
        lock = await asyncio.to_thread(SlotFolder(self._runtime, slot.id).try_lock, "checking")
        if lock is None:  # another replica is at it
            return
        try:
            if await slots.find(self._runtime, Slot.id == slot.id, Slot.state == State.CHECKING):
                await asyncio.shield(self._record(slot, await self._findings(slot)))
        finally:
            lock.release()

    async def _record(self, slot: Slot, findings: Sound | Unsound) -> None:
        if isinstance(findings, Sound):
            listing = SlotFolder(self._runtime, slot.id).listing
            await self._runtime.blobs.put(slot.listing_blob, listing)
            if not await slots.accept(self._runtime, slot.id, ready_size=slot.size, **findings.model_dump()):
                await self._runtime.blobs.delete(slot.listing_blob)
        else:
            await slots.refuse(self._runtime, slot.id, findings.reason)
        inspected.labels("sound" if isinstance(findings, Sound) else "refused").inc()

    async def _findings(self, slot: Slot) -> Sound | Unsound:
        for attempt in range(_ATTEMPTS):
            await asyncio.sleep(attempt)
            try:
                async with self._runtime.blobs.as_file(slot.incoming_blob) as path:
                    return await self._inspect_in_turn(path, slot)
            except TimeoutError:
                return Unsound(reason="The zip takes too long to unpack. Pack it with Deflate, or split it in several.")
            except (InspectionCrashed, FileNotFoundError):
                log.exception("inspection failed", upload=str(slot.id))
        return Unsound(reason="The portal could not check this zip. Upload it again; if that fails, tell the operator.")

    async def _inspect_in_turn(self, path: Path, slot: Slot) -> Sound | Unsound:
        seconds = self._settings.zip_check_seconds
        listing = SlotFolder(self._runtime, slot.id).listing
        await asyncio.to_thread(listing.unlink, missing_ok=True)  # after a crash, it may be linked to a blob
        if slot.size <= _QUICK_SIZE:
            with suppress(TimeoutError):
                async with self._quick_lane:
                    return await inspect(path, listing, self._settings, seconds=min(seconds, _QUICK_SECONDS))
        async with self._slow_lane:
            return await inspect(path, listing, self._settings, seconds=seconds)


@asynccontextmanager
async def checker(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(part := Checker(runtime))
    try:
        yield
    finally:
        await part.stop()


async def check_resources(runtime: Runtime) -> None:
    waiting = select(Slot).where(Slot.state == State.CHECKING, Slot.purpose == Purpose.RESOURCE, slots.unexpired())
    async with runtime.db.read() as session:
        runtime.get(Checker).attend_to(list(await session.scalars(waiting.order_by(Slot.created_at))))
