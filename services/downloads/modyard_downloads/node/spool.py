"""What was sent, a line of JSON for each response, written alike by nginx and by the application server.

A writer appends to the segment that is named after the present time. So the spool rotates with no signal to nginx, and
no file is renamed under a reader.
"""

import time
from pathlib import Path
from urllib.parse import quote, unquote
from uuid import UUID

from pydantic import BaseModel

from modyard_downloads.node.catalogue import Offer

SEGMENT_SECONDS = 100
"""nginx names a segment by dropping the last two digits of the time."""
_SETTLED_AFTER = 60
"""Seconds after its end by which even a stalled writer is done with a segment."""


class Record(BaseModel):
    at: float
    label: str
    status: int
    range: str
    """The response's Content-Range, or nothing."""
    sent: int
    address: str
    agent: str


def label_of(offer: Offer) -> str:
    """All that the counter needs to know of a file, so that a record outlives the file's removal."""
    return f"{offer.mod.id}/{offer.file.id}/{offer.file.size}/{quote(offer.file.version, safe='')}"


def read_label(label: str) -> tuple[UUID, UUID, int, str]:
    mod_id, file_id, size, version = label.split("/")
    return UUID(mod_id), UUID(file_id), int(size), unquote(version)


class Spool:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        directory.mkdir(parents=True, exist_ok=True)

    def append(self, record: Record) -> None:
        """One short write with no sync: quicker than the way to a thread, and no cancellation can lose it."""
        with (self._directory / f"{int(time.time()) // SEGMENT_SECONDS}.app.log").open("ab", buffering=0) as segment:
            segment.write(record.model_dump_json().encode() + b"\n")

    def segments(self) -> dict[str, int]:
        """Their names and sizes, oldest first."""
        return {path.name: path.stat().st_size for path in sorted(self._directory.glob("[0-9]*.*.log"))}

    def read(self, segment: str, start: int, at_most: int) -> bytes:
        """Whole lines only, while the rest of the last may yet come."""
        settled = is_settled(segment)
        with (self._directory / segment).open("rb") as file:
            file.seek(start)
            lines = file.read(at_most) + file.readline()
        return lines if settled else lines[: lines.rfind(b"\n") + 1]

    def remove(self, segment: str) -> None:
        (self._directory / segment).unlink(missing_ok=True)


def is_settled(segment: str) -> bool:
    return time.time() > (int(segment.partition(".")[0]) + 1) * SEGMENT_SECONDS + _SETTLED_AFTER
