"""What was sent, a line of JSON for each response, written alike by nginx and by the application server.

A writer appends to the segment that is named after the present time. So the spool rotates with no signal to nginx, and
no file need be renamed under a reader. One that is renamed or copied all the same, as by logrotate, is known again by
its first line.
"""

import hashlib
import re
import shutil
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote, unquote
from uuid import UUID

from pydantic import BaseModel

from modyard_chassis.disk_full import is_disk_full
from modyard_downloads.node.catalog.file_catalog import Offer

SEGMENT_SECONDS = 100
"""nginx names a segment by dropping the last two digits of the time."""
_SETTLED_AFTER = 60
"""Seconds after its end by which even a stalled writer is done with a segment."""
_SEGMENT = re.compile(r"([0-9]+\.[a-z]+)\.log(?:[.-][0-9]+)*")
_LEAST_ROOM = 4 << 20
_MOST_HELD = 100_000
"""Records that wait in memory for room on the disk: about 30 MB."""
UNCOUNTED = "-"
"""The label of what adds to the node's load and to no count."""


class TransferRecord(BaseModel):
    at: float
    label: str
    status: int
    range: str
    """The response's Content-Range, or nothing."""
    sent: int
    address: str
    agent: str
    via: str = ""
    """The node whose bytes were passed on, if they were another's."""


@dataclass(frozen=True)
class Segment:
    key: str
    path: Path
    size: int

    @property
    def by_nginx(self) -> bool:
        return self.key.split(".")[1] == "nginx"


def label_of(offer: Offer) -> str:
    """All that the counter needs to know of a file, so that a record outlives the file's removal."""
    return f"{offer.mod.id}/{offer.file.id}/{offer.file.size}/{quote(offer.file.version, safe='')}"


def read_label(label: str) -> tuple[UUID, UUID, int, str]:
    mod_id, file_id, size, version = label.split("/")
    return UUID(mod_id), UUID(file_id), int(size), unquote(version)


class Spool:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._held: deque[bytes] = deque(maxlen=_MOST_HELD)
        self._torn = False
        directory.mkdir(parents=True, exist_ok=True)

    def append(self, record: TransferRecord) -> None:
        """One short write with no sync: quicker than the way to a thread, and no cancellation can lose it."""
        self._held.append(record.model_dump_json().encode())
        self.flush_pending()

    def flush_pending(self) -> None:
        """A full disk stops no download. Its records wait, and are written once there is room."""
        try:
            while self._held:
                line = (b"\n" if self._torn else b"") + self._held[0] + b"\n"
                with (self._directory / f"{int(time.time()) // SEGMENT_SECONDS}.app.log").open("ab", 0) as segment:
                    written = segment.write(line)
                self._torn = written < len(line)
                if written < len(line) - 1:  # with only its line's end missing, it would be read twice
                    return
                self._held.popleft()
        except OSError as error:
            if not is_disk_full(error):
                raise

    def has_room(self) -> bool:
        return shutil.disk_usage(self._directory).free >= _LEAST_ROOM

    def segments(self) -> list[Segment]:
        """Oldest first. A copy has the key of its original."""
        found = []
        for path in sorted(self._directory.iterdir()):
            if _SEGMENT.fullmatch(path.name):
                with suppress(FileNotFoundError), path.open("rb") as file:
                    if key := _key(path, file):
                        found.append(Segment(key, path, file.seek(0, 2)))
        return found

    def read(self, segment: Segment, start: int, at_most: int) -> bytes:
        """Whole lines only, while the rest of the last may yet come. Nothing if it has just been rotated."""
        settled, lines = is_settled(segment.key), b""
        with suppress(FileNotFoundError), segment.path.open("rb") as file:
            if _key(segment.path, file) == segment.key:
                file.seek(start)
                lines = file.read(at_most) + file.readline()
        return lines if settled else lines[: lines.rfind(b"\n") + 1]


def _key(path: Path, file: BinaryIO) -> str | None:
    first = file.readline()
    if not (first.endswith(b"\n") or is_settled(path.name)):
        return None
    return f"{path.name.partition('.log')[0]}.{hashlib.sha256(first).hexdigest()[:16]}"


def is_settled(segment: str) -> bool:
    return time.time() > (int(segment.partition(".")[0]) + 1) * SEGMENT_SECONDS + _SETTLED_AFTER
