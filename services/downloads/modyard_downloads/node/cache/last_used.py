"""When each cached file was last asked for. Every replica leaves a note, for the others and for its own next start.

Not in the files' own times, which a hard link shares with the blob store.
"""

import json
import time
from collections.abc import Set
from contextlib import suppress
from pathlib import Path

from modyard_chassis.files import atomic_write
from modyard_downloads.node.replica_slot import ReplicaSlot

_NOTE = "cache-uses"


class Uses:
    def __init__(self, directory: Path, berth: ReplicaSlot) -> None:
        self._directory = directory
        self._note = berth.own(directory / _NOTE)
        self._lately: dict[str, float] = {}

    def add(self, sha256: str) -> None:
        self._lately[sha256] = time.time()

    def pool(self, of: Set[str]) -> dict[str, float]:
        """The last use of these files on any replica. Those of other files are forgotten. It runs in a thread."""
        known = self._lately.copy()
        for sha256 in known.keys() - of:
            self._lately.pop(sha256, None)
        for note in self._directory.glob(f"{_NOTE}*"):
            with suppress(OSError, ValueError):  # emptied by a power cut: that costs only the order of eviction
                for sha256, at in json.loads(note.read_bytes()).items():
                    known[sha256] = max(at, known.get(sha256, 0))
        pooled = {sha256: at for sha256, at in known.items() if sha256 in of}
        with suppress(OSError), atomic_write(self._note) as draft:  # a full disk must not keep the cache from shrinking
            draft.write_text(json.dumps(pooled))
        return pooled
