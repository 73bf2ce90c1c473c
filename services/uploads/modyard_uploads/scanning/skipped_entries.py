"""The entries of a zip that clamd may skip silently. The scanner sends each of them separately."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from zipfile import ZipInfo

from modyard_formats.archives.zip_directory import read_directory
from modyard_formats.archives.zip_streams import read_chunks

_LZMA_AND_XZ = (14, 95)


def find_skipped_entries(path: Path, max_entries: int) -> list[ZipInfo]:
    """clamd cannot unpack LZMA or xz entries, and it truncates an entry at MaxFileSize.

    Only the largest entry has to be sent for its size: if that one is within the limit, all are.
    """
    with path.open("rb") as file:
        entries = read_directory(file, max_entries)
    largest = max(entries, key=lambda entry: entry.file_size)
    oversized = largest if largest.file_size > path.stat().st_size else None
    return [
        entry for entry in entries if entry is oversized or (entry.compress_type in _LZMA_AND_XZ and entry.file_size)
    ]


async def stream_entry(path: Path, entry: ZipInfo) -> AsyncIterator[bytes]:
    with await asyncio.to_thread(path.open, "rb") as file:
        chunks = filter(None, read_chunks(file, entry))  # An empty chunk would tell clamd that the file has ended.
        while chunk := await asyncio.to_thread(next, chunks, b""):
            yield chunk
