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


@contextmanager
def atomic_write(target: Path, *, mark: str = "", drafts: Path | None = None) -> Iterator[Path]:
    """A path to write, which becomes `target` in one step when the block ends without an error.

    Its name begins with a dot and `mark`, and ends in `.part`.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = (drafts or target.parent) / f".{mark}{uuid4().hex}.part"
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """A hard link costs no time and no space, whatever the size. Not every file system has them."""
    try:
        os.link(source, target)
    except FileNotFoundError:
        raise
    except OSError:
        shutil.copyfile(source, target)
