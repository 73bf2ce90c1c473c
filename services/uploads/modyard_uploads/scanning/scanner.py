"""From clamd's replies to verdicts. Only a file that it has read whole, and says so, is clean."""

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
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.scanning.clamd import instream
from modyard_uploads.scanning.skipped_entries import find_skipped_entries, stream_entry
from modyard_uploads.settings import UploadSettings

_PAST_A_LIMIT = re.compile(r"INSTREAM size limit exceeded.*|stream: Heuristics\.Limits\.Exceeded.* FOUND")
_FINDING = re.compile(r"stream: (.+) FOUND")
_NOTHING_FOUND = "stream: OK"
_QUICK_SIZE = 64 << 20
_PROBE_SECONDS = 10
_PROBE_HOLDS = 60
_DEEPER_THAN_ALLOWED = 128

_WAITS = "This file is kept, and its check goes on by itself once that is mended. If it lasts, tell the operator."
_AWAY = f"The portal's virus scanner is not answering. {_WAITS}"
_SILENT = f"The portal's virus scanner is set up wrongly: it needs “AlertExceedsMax yes”. {_WAITS}"

scans = Counter("modyard_upload_scans", "Attempts to scan an upload, by outcome", ["outcome"])


@dataclass(frozen=True)
class ScanPostponed:
    reason: str


class Scanner:
    def __init__(self, settings: UploadSettings, blobs: BlobStore) -> None:
        self._address, self._seconds = settings.clamd, settings.clamd_seconds
        self._blobs = blobs
        self._max_entries = settings.zip_max_entries
        self._quick_lane, self._slow_lane = asyncio.Semaphore(3), asyncio.Semaphore(2)
        self._probing = asyncio.Lock()
        self._probed_until = 0.0
        self._trouble: ScanPostponed | None = None

    async def scan(self, blob: str, size: int, *, is_zip: bool) -> Scan | ScanPostponed:
        """Raises Refusal for a finding, and for a file that is more than clamd will read."""
        if not self._address:
            return "not-scanned"
        async with self._quick_lane if size <= _QUICK_SIZE else self._slow_lane:
            verdict = await self._probe() or await self._judge(self._blobs.stream(blob))
            if verdict == "clean" and is_zip:
                verdict = await self._judge_blind_spots(blob)
        scans.labels("held" if isinstance(verdict, ScanPostponed) else "clean").inc()
        return verdict

    async def _judge_blind_spots(self, blob: str) -> Scan | ScanPostponed:
        async with self._blobs.as_file(blob) as path:
            for entry in await asyncio.to_thread(find_skipped_entries, path, self._max_entries):
                if isinstance(verdict := await self._judge(stream_entry(path, entry)), ScanPostponed):
                    return verdict
        return "clean"

    async def _judge(self, content: AsyncIterator[bytes]) -> Scan | ScanPostponed:
        try:
            reply = await instream(self._address, content, seconds=self._seconds)
        except OSError as error:
            reply = repr(error)
        if reply == _NOTHING_FOUND:
            return "clean"
        if _PAST_A_LIMIT.fullmatch(reply):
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
        self._probed_until = 0
        return ScanPostponed(_AWAY)

    async def _probe(self) -> ScanPostponed | None:
        """As it comes, clamd says OK of what its limits kept it from reading. So it is shown such a file."""
        async with self._probing:
            if monotonic() >= self._probed_until:
                try:
                    reply = await instream(self._address, _too_deep(), seconds=min(self._seconds, _PROBE_SECONDS))
                except OSError as error:
                    reply = repr(error)
                sound = _PAST_A_LIMIT.fullmatch(reply)
                self._trouble = None if sound else ScanPostponed(_SILENT if reply == _NOTHING_FOUND else _AWAY)
                self._probed_until = monotonic() + (_PROBE_HOLDS if sound else 1)
                if self._trouble:
                    log.error("uploads are held back", reason=self._trouble.reason, clamd=reply)
            return self._trouble


async def _too_deep() -> AsyncIterator[bytes]:
    content = b"probe"
    for _ in range(_DEEPER_THAN_ALLOWED):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr(zipfile.ZipInfo("probe.zip"), content)
        content = buffer.getvalue()
    yield content
