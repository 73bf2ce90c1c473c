"""One request at a time writes to a slot, whichever replica it reaches.

A connection that died without a word looks like one that is merely quiet. So a request that finds the slot taken
knocks, and the writer gives way if it has had no bytes for a moment. A writer that is getting bytes goes on.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from modyard_chassis.problems import translate_disk_full
from modyard_uploads.slots.directory import SlotDirectory

QUIET_SECONDS = 1
_PATIENCE = 3


@asynccontextmanager
async def acquire_write_lock(folder: SlotDirectory) -> AsyncIterator[bool]:
    """Whether the turn came in time."""
    deadline = time.monotonic() + _PATIENCE
    with translate_disk_full():
        while not (lock := await asyncio.to_thread(folder.try_lock, "writing")) and time.monotonic() < deadline:
            await asyncio.to_thread(_knock, folder)
            await asyncio.sleep(0.05)
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release()


def has_waiter(folder: SlotDirectory) -> bool:
    try:
        return time.time() - folder.knock.stat().st_mtime < QUIET_SECONDS
    except FileNotFoundError:
        return False


def _knock(folder: SlotDirectory) -> None:
    with suppress(FileNotFoundError):  # the slot has just been cancelled
        folder.knock.touch()
