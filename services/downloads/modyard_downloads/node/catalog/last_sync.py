"""When the node last knew all that mods knows. It is on disk, so that a restart does not make an old copy young."""

import asyncio
import os
import time
from pathlib import Path

_BEHIND_AFTER = 15
"""Seconds: three turns of catching up."""


class LastSync:
    def __init__(self, path: Path, max_silence: float) -> None:
        self._path = path
        self._max_silence = max_silence
        self._since_start = False
        if not path.exists():  # a new node has no copy that could be older than this
            path.touch()
        self._at = path.stat().st_mtime

    async def renew(self, at: float) -> None:
        self._at, self._since_start = at, True
        await asyncio.to_thread(os.utime, self._path, (at, at))

    @property
    def current(self) -> bool:
        """Whether it is fit for the rotation."""
        return self._since_start and time.time() - self._at < min(_BEHIND_AFTER, self._max_silence)

    @property
    def lost(self) -> bool:
        """Whether any of its files may have been withdrawn too long ago."""
        return time.time() - self._at >= self._max_silence
