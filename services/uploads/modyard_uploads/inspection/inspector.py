"""Which zip is inspected when."""

import asyncio
from contextlib import suppress
from functools import partial

from prometheus_client import Counter

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_uploads.inspection.child import InspectionCrashed, Sound, Unsound, inspect
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.tables import Slot

_QUICK_SIZE = 64 << 20
_QUICK_SECONDS = 5
_ATTEMPTS = 3

inspected = Counter("modyard_zips_inspected", "Zips inspected, by outcome", ["outcome"])


class Inspector:
    """Two lanes, so that huge zips hold up no small one. A small zip that proves slow moves to the other lane."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = runtime.get(UploadSettings)
        self._quick_lane = asyncio.Semaphore(3)
        self._slow_lane = asyncio.Semaphore(2)

    async def inspect(self, slot: Slot) -> Sound:
        """Leaves the listing in the slot's folder, or raises Refusal."""
        findings = await self._findings(slot)
        inspected.labels("sound" if isinstance(findings, Sound) else "refused").inc()
        if isinstance(findings, Unsound):
            raise Refusal(findings.reason)
        return findings

    async def _findings(self, slot: Slot) -> Sound | Unsound:
        for attempt in range(_ATTEMPTS):
            await asyncio.sleep(attempt)
            try:
                return await self._inspect_in_turn(slot)
            except TimeoutError:
                return Unsound(reason="The zip takes too long to unpack. Pack it with Deflate, or split it in several.")
            except (InspectionCrashed, FileNotFoundError):
                log.exception("inspection failed", upload=str(slot.id))
        return Unsound(reason="The portal could not check this zip. Upload it again; if that fails, tell the operator.")

    async def _inspect_in_turn(self, slot: Slot) -> Sound | Unsound:
        seconds = self._settings.zip_check_seconds
        listing = SlotDirectory(self._runtime, slot.id).listing
        await asyncio.to_thread(listing.unlink, missing_ok=True)  # after a crash, it may be linked to a blob
        # Fetched only in a lane, so that the zips which wait take no room on this machine.
        fetched = partial(self._runtime.blobs.as_file, slot.incoming_blob)
        if slot.size <= _QUICK_SIZE:
            with suppress(TimeoutError):
                async with self._quick_lane, fetched() as path:
                    return await inspect(path, listing, self._settings, seconds=min(seconds, _QUICK_SECONDS))
        async with self._slow_lane, fetched() as path:
            return await inspect(path, listing, self._settings, seconds=seconds)
