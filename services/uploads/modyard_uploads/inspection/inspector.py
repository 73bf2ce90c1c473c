"""Schedules the child processes that read mods' files, and retries one that crashes."""

import asyncio
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from prometheus_client import Counter

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import ManifestRequest, ManifestResult
from modyard_uploads.inspection.child_process import Findings, InspectionCrashed, run_in_child
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.tables import Slot

_QUICK_SIZE = 64 << 20
_QUICK_SECONDS = 5
_READ_SECONDS = 60
"""The time for reading a few entries. Someone is waiting for the answer."""
_ATTEMPTS = 3

zips_inspected = Counter("modyard_zips_inspected", "Zips inspected, by outcome", ["outcome"])


class Inspector:
    """Has two queues, so that huge files do not delay small ones. A small file that proves slow moves to the other.

    Reading a few entries has a third queue, so that it never waits for a huge file's check. Each method raises Refusal.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = runtime.get(UploadSettings)
        self._quick_queue = asyncio.Semaphore(3)
        self._slow_queue = asyncio.Semaphore(2)
        self._read_queue = asyncio.Semaphore(3)

    async def inspect(self, slot: Slot) -> Findings:
        """Writes an archive's file list to the slot's folder."""
        try:
            findings = await self._inspect_with_retries(slot)
        except Refusal:
            zips_inspected.labels("refused").inc()
            raise
        zips_inspected.labels("sound").inc()
        return findings

    async def read_manifest(self, request: ManifestRequest) -> ManifestResult:
        return ManifestResult.model_validate(await self._read("manifest", **request.model_dump()))

    async def extract(self, slot: Slot, entry: str, output: Path, max_size: int) -> None:
        options = {"extension": slot.file_extension, "entry": entry, "output": str(output), "max_size": max_size}
        await self._read("extract", slot.incoming_blob, **options)

    async def _read(self, command: str, blob: str, **options: Any) -> dict[str, Any]:
        options["max_entries"] = self._settings.zip_max_entries
        try:
            async with self._read_queue, self._runtime.blobs.as_file(blob) as path:
                return await run_in_child(command, path, options, seconds=_READ_SECONDS)
        except TimeoutError:
            raise Refusal("This archive takes too long to read. Pack it as a zip, or split it in several.") from None
        except (InspectionCrashed, FileNotFoundError):
            log.exception("reading an archive failed", blob=blob)
            raise Refusal("The portal could not read this file. Try again; if that fails, tell the operator.") from None

    async def _inspect_with_retries(self, slot: Slot) -> Findings:
        for attempt in range(_ATTEMPTS):
            await asyncio.sleep(attempt)
            try:
                return Findings.model_validate(await self._inspect_queued(slot))
            except TimeoutError:
                raise Refusal(
                    "The archive takes too long to unpack. Pack it as a zip with Deflate, or split it in several."
                ) from None
            except (InspectionCrashed, FileNotFoundError):
                log.exception("inspection failed", upload=str(slot.id))
        raise Refusal("The portal could not check this file. Upload it again; if that fails, tell the operator.")

    async def _inspect_queued(self, slot: Slot) -> dict[str, Any]:
        seconds = self._settings.zip_check_seconds
        listing = SlotDirectory(self._runtime, slot.id).listing
        # After a crash the old file may be a hard link to a blob, which must not be overwritten.
        await asyncio.to_thread(listing.unlink, missing_ok=True)
        options = {
            "extension": slot.file_extension,
            "filename": slot.filename,
            "profile": slot.profile,
            "output": str(listing),
            "max_entries": self._settings.zip_max_entries,
            "max_unpacked": int(self._settings.zip_max_unpacked_size),
        }
        # A file is fetched only once it leaves the queue, so that waiting files use no disk space on this machine.
        fetch_file = partial(self._runtime.blobs.as_file, slot.incoming_blob)
        if slot.size <= _QUICK_SIZE:
            with suppress(TimeoutError):
                async with self._quick_queue, fetch_file() as path:
                    return await run_in_child("inspect", path, options, seconds=min(seconds, _QUICK_SECONDS))
        async with self._slow_queue, fetch_file() as path:
            return await run_in_child("inspect", path, options, seconds=seconds)
