"""Schedules the inspection of zips, and retries one that crashes."""

import asyncio
from contextlib import suppress
from functools import partial

from prometheus_client import Counter

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_uploads.inspection.child_process import InspectionCrashed, InvalidZip, ValidZip, inspect_in_child
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.tables import Slot

_QUICK_SIZE = 64 << 20
_QUICK_SECONDS = 5
_ATTEMPTS = 3

zips_inspected = Counter("modyard_zips_inspected", "Zips inspected, by outcome", ["outcome"])


class Inspector:
    """Has two queues, so that huge zips do not delay small ones. A small zip that proves slow moves to the other."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = runtime.get(UploadSettings)
        self._quick_queue = asyncio.Semaphore(3)
        self._slow_queue = asyncio.Semaphore(2)

    async def inspect(self, slot: Slot) -> ValidZip:
        """Writes the file list to the slot's folder. Raises Refusal for a zip that cannot be accepted."""
        result = await self._inspect_with_retries(slot)
        zips_inspected.labels("sound" if isinstance(result, ValidZip) else "refused").inc()
        if isinstance(result, InvalidZip):
            raise Refusal(result.reason)
        return result

    async def _inspect_with_retries(self, slot: Slot) -> ValidZip | InvalidZip:
        for attempt in range(_ATTEMPTS):
            await asyncio.sleep(attempt)
            try:
                return await self._inspect_queued(slot)
            except TimeoutError:
                return InvalidZip(
                    reason="The zip takes too long to unpack. Pack it with Deflate, or split it in several."
                )
            except (InspectionCrashed, FileNotFoundError):
                log.exception("inspection failed", upload=str(slot.id))
        return InvalidZip(
            reason="The portal could not check this zip. Upload it again; if that fails, tell the operator."
        )

    async def _inspect_queued(self, slot: Slot) -> ValidZip | InvalidZip:
        seconds = self._settings.zip_check_seconds
        listing = SlotDirectory(self._runtime, slot.id).listing
        # After a crash the old file may be a hard link to a blob, which must not be overwritten.
        await asyncio.to_thread(listing.unlink, missing_ok=True)
        # A zip is fetched only once it leaves the queue, so that waiting zips use no disk space on this machine.
        fetch_zip = partial(self._runtime.blobs.as_file, slot.incoming_blob)
        if slot.size <= _QUICK_SIZE:
            with suppress(TimeoutError):
                async with self._quick_queue, fetch_zip() as path:
                    return await inspect_in_child(path, listing, self._settings, seconds=min(seconds, _QUICK_SECONDS))
        async with self._slow_queue, fetch_zip() as path:
            return await inspect_in_child(path, listing, self._settings, seconds=seconds)
