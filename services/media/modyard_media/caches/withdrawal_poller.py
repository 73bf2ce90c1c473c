"""Polls the mods service for changes, so that a withdrawal takes effect promptly even if its event is late or lost."""

import asyncio
from datetime import UTC, datetime, timedelta

from modyard_chassis.database.columns import now
from modyard_chassis.files import atomic_write
from modyard_chassis.runtime import Runtime
from modyard_media.caches.public_cache import PublicCache

_OVERLAP = timedelta(seconds=5)
"""A change gets its timestamp before it is committed. `jobs.catch_up` finds one whose commit took longer than this."""
_CHECKPOINT_INTERVAL = timedelta(seconds=30)


class WithdrawalPoller:
    """It saves a checkpoint, so that after a restart it applies the missed changes ahead of the full snapshot."""

    def __init__(self, runtime: Runtime) -> None:
        self._mods = runtime.get(PublicCache).mods
        self._checkpoint_path = runtime.directory / "followed-until"
        self._polled_until: datetime | None = None
        self._checkpoint = datetime.min.replace(tzinfo=UTC)

    async def poll(self) -> None:
        since = self._polled_until or await asyncio.to_thread(self._read_checkpoint)
        self._polled_until = await self._mods.apply_changes(since - _OVERLAP)
        if abs(self._polled_until - self._checkpoint) > _CHECKPOINT_INTERVAL:
            self._checkpoint = self._polled_until
            await asyncio.to_thread(self._write_checkpoint)

    def _read_checkpoint(self) -> datetime:
        try:
            return datetime.fromisoformat(self._checkpoint_path.read_text())
        except (OSError, ValueError):  # The full snapshot at each start covers the changes that this skips.
            return now()

    def _write_checkpoint(self) -> None:
        with atomic_write(self._checkpoint_path) as temp_path:
            temp_path.write_text(self._checkpoint.isoformat())
