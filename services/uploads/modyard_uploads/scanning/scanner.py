"""Turns clamd's replies into verdicts. A file is clean only if clamd has read all of it and found nothing."""

import asyncio
import io
import re
import zipfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from time import monotonic

from prometheus_client import Counter

from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.observability.logs import log
from modyard_contracts.uploads import Scan
from modyard_formats.errors import quote_name
from modyard_formats.file_types import is_opaque
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.scanning.clamd import instream
from modyard_uploads.scanning.skipped_entries import find_skipped_entries, stream_entry
from modyard_uploads.settings import UploadSettings

_LIMIT_EXCEEDED = re.compile(r"INSTREAM size limit exceeded.*|stream: Heuristics\.Limits\.Exceeded.* FOUND")
_FINDING = re.compile(r"stream: (.+) FOUND")
_NOTHING_FOUND = "stream: OK"
_SMALL_FILE_SIZE = 64 << 20
_PROBE_TIMEOUT_SECONDS = 10
_PROBE_VALID_SECONDS = 60
_PROBE_NESTING_DEPTH = 128

_ADVICE = "This file is kept, and will be checked once that is fixed. If the problem lasts, tell the operator."
_UNREACHABLE = f"The portal's virus scanner is not answering. {_ADVICE}"
_MISCONFIGURED = f"The portal's virus scanner is set up wrongly: it needs “AlertExceedsMax yes”. {_ADVICE}"

scans = Counter("modyard_upload_scans", "Attempts to scan an upload, by outcome", ["outcome"])


@dataclass(frozen=True)
class ScanPostponed:
    """clamd is unusable for now. The upload waits and is scanned again later."""

    reason: str


class Scanner:
    def __init__(self, settings: UploadSettings, blobs: BlobStore) -> None:
        self._address, self._seconds = settings.clamd, settings.clamd_seconds
        self._blobs = blobs
        self._max_entries = settings.zip_max_entries
        self._small_scans, self._large_scans = asyncio.Semaphore(3), asyncio.Semaphore(2)
        self._probe_lock = asyncio.Lock()
        self._probe_valid_until = 0.0
        self._probe_failure: ScanPostponed | None = None

    async def scan(self, blob: str, size: int, *, extension: str | None) -> Scan | ScanPostponed:
        """Raise Refusal if clamd finds malware, or if the file exceeds one of its limits.

        `extension` is given for a mod's file that has been inspected.
        """
        if not self._address:
            return "not-scanned"
        async with self._small_scans if size <= _SMALL_FILE_SIZE else self._large_scans:
            verdict = await self._probe() or await self._scan_stream(self._blobs.stream(blob))
            if verdict == "clean" and extension and not is_opaque(extension):
                verdict = await self._scan_skipped_entries(blob, extension)
        scans.labels("held" if isinstance(verdict, ScanPostponed) else "clean").inc()
        return verdict

    async def _scan_skipped_entries(self, blob: str, extension: str) -> Scan | ScanPostponed:
        async with self._blobs.as_file(blob) as path:
            with await asyncio.to_thread(path.open, "rb") as file:
                archive, entries = await asyncio.to_thread(find_skipped_entries, file, extension, self._max_entries)
                for entry in entries:
                    if isinstance(verdict := await self._scan_stream(stream_entry(archive, entry)), ScanPostponed):
                        return verdict
        return "clean"

    async def _scan_stream(self, content: AsyncIterator[bytes]) -> Scan | ScanPostponed:
        try:
            reply = await instream(self._address, content, seconds=self._seconds)
        except OSError as error:
            reply = repr(error)
        if reply == _NOTHING_FOUND:
            return "clean"
        if _LIMIT_EXCEEDED.fullmatch(reply):
            scans.labels("too-large").inc()
            log.warning("an upload is past a limit of clamd", reply=reply)
            raise Refusal(
                "This file, or what it unpacks to, is more than the portal's virus scanner will read. "
                "Split it into smaller files, or ask the operator to raise the scanner's limits."
            )
        if finding := _FINDING.fullmatch(reply):
            scans.labels("found").inc()
            raise Refusal(
                f"The virus scanner found {quote_name(finding[1])} in this file. "
                "Check your machine and pack it again. If you think this is a mistake, tell an admin."
            )
        log.warning("clamd gave no verdict", cause=reply)
        self._probe_valid_until = 0
        return ScanPostponed(_UNREACHABLE)

    async def _probe(self) -> ScanPostponed | None:
        """Check that clamd reports its limits, by sending it a file that exceeds one.

        By default, clamd answers OK for a file that its limits kept it from reading.
        """
        async with self._probe_lock:
            if monotonic() >= self._probe_valid_until:
                try:
                    reply = await instream(
                        self._address, _deeply_nested_zip(), seconds=min(self._seconds, _PROBE_TIMEOUT_SECONDS)
                    )
                except OSError as error:
                    reply = repr(error)
                reports_limits = _LIMIT_EXCEEDED.fullmatch(reply)
                self._probe_failure = (
                    None
                    if reports_limits
                    else ScanPostponed(_MISCONFIGURED if reply == _NOTHING_FOUND else _UNREACHABLE)
                )
                self._probe_valid_until = monotonic() + (_PROBE_VALID_SECONDS if reports_limits else 1)
                if self._probe_failure:
                    log.error("uploads are held back", reason=self._probe_failure.reason, clamd=reply)
            return self._probe_failure


async def _deeply_nested_zip() -> AsyncIterator[bytes]:
    content = b"probe"
    for _ in range(_PROBE_NESTING_DEPTH):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr(zipfile.ZipInfo("probe.zip"), content)
        content = buffer.getvalue()
    yield content
