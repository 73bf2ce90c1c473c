"""The entries of a zip that clamd may pass over without a word, and so is sent one by one."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from zipfile import ZipInfo

from modyard_formats.archives.zip_directory import read_directory
from modyard_formats.archives.zip_streams import read_chunks

_LZMA_AND_XZ = (14, 95)


def find_skipped_entries(path: Path, max_entries: int) -> list[ZipInfo]:
    """It cannot unpack two methods, and it cuts an entry short at MaxFileSize. If the largest fits, all do."""
    with path.open("rb") as file:
        entries = read_directory(file, max_entries)
    largest = max(entries, key=lambda entry: entry.file_size)
    oversized = largest if largest.file_size > path.stat().st_size else None
    return [each for each in entries if each is oversized or (each.compress_type in _LZMA_AND_XZ and each.file_size)]


async def stream_entry(path: Path, entry: ZipInfo) -> AsyncIterator[bytes]:
    with await asyncio.to_thread(path.open, "rb") as file:
        pieces = filter(None, read_chunks(file, entry))  # an empty chunk would tell clamd that the file has ended
        while piece := await asyncio.to_thread(next, pieces, b""):
            yield piece
