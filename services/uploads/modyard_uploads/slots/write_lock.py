"""The lock that lets one request at a time write to a slot, whichever replica it reaches.

A connection that has died silently looks the same as one that is only idle. So a request that finds the slot locked
touches a file, and the writer gives up the lock if it has received no bytes for a second. A writer that is still
receiving bytes continues.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from modyard_chassis.problems import translate_disk_full
from modyard_uploads.slots.directory import SlotDirectory

TAKEOVER_IDLE_SECONDS = 1
_TIMEOUT_SECONDS = 3


@asynccontextmanager
async def acquire_write_lock(directory: SlotDirectory) -> AsyncIterator[bool]:
    """Yield whether the lock was acquired in time."""
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    with translate_disk_full():
        while not (lock := await asyncio.to_thread(directory.try_lock, "writing")) and time.monotonic() < deadline:
            await asyncio.to_thread(_signal_waiting, directory)
            await asyncio.sleep(0.05)
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release()


def has_waiter(directory: SlotDirectory) -> bool:
    try:
        return time.time() - directory.waiter_file.stat().st_mtime < TAKEOVER_IDLE_SECONDS
    except FileNotFoundError:
        return False


def _signal_waiting(directory: SlotDirectory) -> None:
    with suppress(FileNotFoundError):  # The slot has just been cancelled.
        directory.waiter_file.touch()
