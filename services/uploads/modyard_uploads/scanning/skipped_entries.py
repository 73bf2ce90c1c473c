"""The entries of an archive that clamd may skip silently. The scanner sends each of them separately."""

import asyncio
import os
from collections.abc import AsyncIterator
from typing import BinaryIO

from modyard_formats.archives import Archive, ArchiveEntry, open_archive
from modyard_formats.archives.zip_archive import ZipArchive

_LZMA_AND_XZ = (14, 95)


def find_skipped_entries(file: BinaryIO, extension: str, max_entries: int) -> tuple[Archive, list[ArchiveEntry]]:
    """clamd cannot unpack a zip's LZMA or xz entries, or some of 7z's methods, and it cuts an entry at MaxFileSize.

    Only the largest entry has to be sent for its size: if that one is within the limit, all are.
    """
    archive = open_archive(file, extension, max_entries)
    entries = [entry for entry in archive.entries if entry.size]
    if not isinstance(archive, ZipArchive) or not entries:
        return archive, entries
    largest = max(entries, key=lambda entry: entry.size)
    oversized = largest if largest.size > file.seek(0, os.SEEK_END) else None
    return archive, [
        entry for entry in entries if entry is oversized or archive.infos[entry.index].compress_type in _LZMA_AND_XZ
    ]


async def stream_entry(archive: Archive, entry: ArchiveEntry) -> AsyncIterator[bytes]:
    chunks = filter(None, archive.read_chunks(entry))  # An empty chunk would tell clamd that the file has ended.
    while chunk := await asyncio.to_thread(next, chunks, b""):
        yield chunk
