"""The entries of a zip that clamd may pass over without a word, and so is sent one by one."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from zipfile import ZipInfo

from modyard_uploads.inspection.directory import read_entries
from modyard_uploads.inspection.unpacking import unpack

_LZMA_AND_XZ = (14, 95)


def find_skipped_entries(path: Path, max_entries: int) -> list[ZipInfo]:
    """It cannot unpack two methods, and it cuts an entry short at MaxFileSize. If the largest fits, all do."""
    entries = read_entries(path, max_entries)
    largest = max(entries, key=lambda entry: entry.file_size)
    oversized = largest if largest.file_size > path.stat().st_size else None
    return [each for each in entries if each is oversized or (each.compress_type in _LZMA_AND_XZ and each.file_size)]


async def stream_entry(path: Path, entry: ZipInfo) -> AsyncIterator[bytes]:
    with await asyncio.to_thread(path.open, "rb") as file:
        pieces = filter(None, unpack(file, entry))  # an empty chunk would tell clamd that the file has ended
        while piece := await asyncio.to_thread(next, pieces, b""):
            yield piece
