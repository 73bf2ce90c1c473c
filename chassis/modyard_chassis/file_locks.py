"""For replicas that share a folder. These are the operating system's locks, which end with their process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout


def try_lock(path: Path) -> BaseFileLock | None:
    lock = FileLock(path, thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        return None
    return lock


@asynccontextmanager
async def locked_if_free(path: Path) -> AsyncIterator[bool]:
    lock = try_lock(path)  # not in a thread, where a cancellation could leave it taken
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release()


@asynccontextmanager
async def locked(path: Path) -> AsyncIterator[None]:
    """For a lock that is only ever held for a moment."""
    while True:
        async with locked_if_free(path) as ours:
            if ours:
                yield
                return
        await asyncio.sleep(0.005)
