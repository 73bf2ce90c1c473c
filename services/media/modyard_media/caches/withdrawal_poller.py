"""Asks mods what has just changed, so that a withdrawal takes effect promptly even if its event is late or lost."""

import asyncio
from datetime import UTC, datetime, timedelta

from modyard_chassis.database.columns import now
from modyard_chassis.files import atomic_write
from modyard_chassis.runtime import Runtime
from modyard_media.caches.public_cache import PublicCache

_OVERLAP = timedelta(seconds=5)
"""A change is stamped before it is committed. One that takes longer than this is found by `upkeep.catch_up`."""
_NOTE_EVERY = timedelta(seconds=30)


class Lookout:
    """It notes on disk how far it got. After a restart, what was missed then comes before the whole catalogue."""

    def __init__(self, runtime: Runtime) -> None:
        self._mods = runtime.get(PublicCache).mods
        self._note = runtime.directory / "followed-until"
        self._reached: datetime | None = None
        self._noted = datetime.min.replace(tzinfo=UTC)

    async def look(self) -> None:
        since = self._reached or await asyncio.to_thread(self._read_note)
        self._reached = await self._mods.apply_changes(since - _OVERLAP)
        if abs(self._reached - self._noted) > _NOTE_EVERY:
            self._noted = self._reached
            await asyncio.to_thread(self._write_note)

    def _read_note(self) -> datetime:
        try:
            return datetime.fromisoformat(self._note.read_text())
        except (OSError, ValueError):  # the snapshot of everything, which each start takes, makes up for it
            return now()

    def _write_note(self) -> None:
        with atomic_write(self._note) as draft:
            draft.write_text(self._noted.isoformat())


async def look_for_changes(runtime: Runtime) -> None:
    await runtime.get(Lookout).look()
