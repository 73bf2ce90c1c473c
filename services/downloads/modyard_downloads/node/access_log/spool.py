"""The spool is the node's access log: a folder of files to which nginx and Python append a JSON line per transfer.

Each file, or segment, is named after a period of time, and a writer appends to the current one. So the log rotates
without a signal to nginx, and no file is renamed while it is read. If logrotate renames or copies a segment anyway,
the segment is recognised by its first line.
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
from modyard_contracts.mods import FileState, ModState

SEGMENT_SECONDS = 100
"""nginx names a segment by dropping the last two digits of the Unix time."""
_CLOSE_DELAY_SECONDS = 60
"""This long after a segment's period ends, even a stalled writer has finished with it."""
_SEGMENT_NAME = re.compile(r"([0-9]+\.[a-z]+)\.log(?:[.-][0-9]+)*")
_MIN_FREE_BYTES = 4 << 20
_MAX_PENDING_RECORDS = 100_000
"""This many records, about 30 MB, can wait in memory while the disk is full."""
UNCOUNTED_LABEL = "-"
"""A transfer with this label adds to the node's load, but not to any download count."""


class TransferRecord(BaseModel):
    """One line of the spool. It must match the `log_format` in the nginx configurations that operators already have."""

    at: float
    label: str
    """Identifies the file. See `format_label`."""
    status: int
    range: str
    """The response's Content-Range, or an empty string."""
    sent: int
    address: str
    agent: str
    via: str = ""
    """The name of the remote node that the bytes were relayed from, if any."""


@dataclass(frozen=True)
class Segment:
    key: str
    """`<period>.<writer>.<hash of the first line>`, which stays the same if the file is renamed or copied."""
    path: Path
    size: int

    @property
    def written_by_nginx(self) -> bool:
        return self.key.split(".")[1] == "nginx"


def format_label(mod: ModState, file: FileState) -> str:
    """The label holds all that the counter needs, so a transfer can be counted even after its file is removed."""
    return f"{mod.id}/{file.id}/{file.size}/{quote(file.version, safe='')}"


def parse_label(label: str) -> tuple[UUID, UUID, int, str]:
    mod_id, file_id, size, version = label.split("/")
    return UUID(mod_id), UUID(file_id), int(size), unquote(version)


class Spool:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._pending: deque[bytes] = deque(maxlen=_MAX_PENDING_RECORDS)
        self._last_line_incomplete = False
        directory.mkdir(parents=True, exist_ok=True)

    def append(self, record: TransferRecord) -> None:
        """This blocks on purpose: one short write is quicker than a switch to a thread, and cannot be cancelled."""
        self._pending.append(record.model_dump_json().encode())
        self.flush_pending()

    def flush_pending(self) -> None:
        """A full disk must not stop downloads, so records wait in memory until there is space."""
        try:
            while self._pending:
                line = (b"\n" if self._last_line_incomplete else b"") + self._pending[0] + b"\n"
                with (self._directory / f"{int(time.time()) // SEGMENT_SECONDS}.app.log").open("ab", 0) as segment:
                    written = segment.write(line)
                self._last_line_incomplete = written < len(line)
                # A record that lacks only its newline counts as written. If it were repeated, it would be read twice.
                if written < len(line) - 1:
                    return
                self._pending.popleft()
        except OSError as error:
            if not is_disk_full(error):
                raise

    def has_disk_space(self) -> bool:
        return shutil.disk_usage(self._directory).free >= _MIN_FREE_BYTES

    def segments(self) -> list[Segment]:
        """List the segments, oldest first."""
        segments = []
        for path in sorted(self._directory.iterdir()):
            if _SEGMENT_NAME.fullmatch(path.name):
                with suppress(FileNotFoundError), path.open("rb") as file:
                    if key := _read_key(path, file):
                        segments.append(Segment(key, path, file.seek(0, 2)))
        return segments

    def read(self, segment: Segment, start: int, size: int) -> bytes:
        """Read about `size` bytes, up to the end of a line. A segment that has just been rotated away gives nothing.

        An incomplete last line is left out while its writer may still finish it.
        """
        closed, lines = is_closed(segment.key), b""
        with suppress(FileNotFoundError), segment.path.open("rb") as file:
            if _read_key(segment.path, file) == segment.key:
                file.seek(start)
                lines = file.read(size) + file.readline()
        return lines if closed else lines[: lines.rfind(b"\n") + 1]


def _read_key(path: Path, file: BinaryIO) -> str | None:
    first_line = file.readline()
    if not (first_line.endswith(b"\n") or is_closed(path.name)):
        return None
    return f"{path.name.partition('.log')[0]}.{hashlib.sha256(first_line).hexdigest()[:16]}"


def is_closed(key_or_name: str) -> bool:
    """Whether the segment is so old that nothing more will be written to it."""
    return time.time() > (int(key_or_name.partition(".")[0]) + 1) * SEGMENT_SECONDS + _CLOSE_DELAY_SECONDS
