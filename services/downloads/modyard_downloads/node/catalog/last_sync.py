"""When the node last caught up with the mods service.

The time is stored on disk, so that a restart does not make a stale read model look fresh.
"""

import asyncio
import os
import time
from pathlib import Path

_FRESH_SECONDS = 15
"""This is three runs of the `catch_up` job."""


class LastSync:
    def __init__(self, path: Path, max_silence: float) -> None:
        self._path = path
        self._max_silence = max_silence
        self._synced_since_start = False
        if not path.exists():  # A new node has no data yet, so none of it can be stale.
            path.touch()
        self._synced_at = path.stat().st_mtime

    async def record(self, synced_at: float) -> None:
        self._synced_at, self._synced_since_start = synced_at, True
        await asyncio.to_thread(os.utime, self._path, (synced_at, synced_at))

    @property
    def is_fresh(self) -> bool:
        """Whether the portal should send new downloads to this node."""
        return self._synced_since_start and time.time() - self._synced_at < min(_FRESH_SECONDS, self._max_silence)

    @property
    def is_expired(self) -> bool:
        """Whether the node must stop serving, because any of its files could have been withdrawn long ago."""
        return time.time() - self._synced_at >= self._max_silence
