"""Atomic writes and file locks. The locks are the operating system's, so they end with their process."""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from uuid import uuid4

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
    # Do not do this in a thread: a cancellation could then leave the lock held.
    lock = try_lock(path)
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release()


@asynccontextmanager
async def locked(path: Path) -> AsyncIterator[None]:
    """Wait for the lock by polling. Use this only for locks that are held briefly."""
    while True:
        async with locked_if_free(path) as acquired:
            if acquired:
                yield
                return
        await asyncio.sleep(0.005)


@contextmanager
def atomic_write(target: Path, *, prefix: str = "", temporary_dir: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path, and rename it to `target` when the block ends without an error.

    The temporary name starts with a dot and `prefix`, and ends in `.part`.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = (temporary_dir or target.parent) / f".{prefix}{uuid4().hex}.part"
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """Make a hard link, which takes no time or space. Copy the file where the file system cannot link it."""
    try:
        os.link(source, target)
    except FileNotFoundError:
        raise
    except OSError:
        shutil.copyfile(source, target)
