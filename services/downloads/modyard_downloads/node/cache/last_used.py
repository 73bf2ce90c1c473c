"""Tracks when each cached file was last requested, which decides the order of eviction.

Each replica saves its times to a file, for the other replicas and for its own next start. The cached files' own
timestamps cannot be used, because a hard link shares them with the blob store.
"""

import json
import time
from collections.abc import Set
from contextlib import suppress
from pathlib import Path

from modyard_chassis.files import atomic_write
from modyard_downloads.node.replica_slot import ReplicaSlot

_FILE_NAME = "cache-uses"


class LastUsedTimes:
    def __init__(self, directory: Path, slot: ReplicaSlot) -> None:
        self._directory = directory
        self._path = slot.private_path(directory / _FILE_NAME)
        self._recent: dict[str, float] = {}

    def touch(self, sha256: str) -> None:
        self._recent[sha256] = time.time()

    def merge_and_save(self, hashes: Set[str]) -> dict[str, float]:
        """Return when any replica last used each of these files, and forget all other files. This runs in a thread."""
        times = self._recent.copy()
        for sha256 in times.keys() - hashes:
            self._recent.pop(sha256, None)
        for path in self._directory.glob(f"{_FILE_NAME}*"):
            with suppress(OSError, ValueError):  # A power cut may empty the file. That only affects the eviction order.
                for sha256, used_at in json.loads(path.read_bytes()).items():
                    times[sha256] = max(used_at, times.get(sha256, 0))
        merged = {sha256: used_at for sha256, used_at in times.items() if sha256 in hashes}
        # A full disk must not stop the cache from shrinking.
        with suppress(OSError), atomic_write(self._path) as temp_path:
            temp_path.write_text(json.dumps(merged))
        return merged
