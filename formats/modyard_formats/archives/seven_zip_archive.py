"""A mod's 7z archive.

A file in a solid block can be reached only by unpacking all files before it. So the reader of the last block is kept,
and reading the entries in their order unpacks each block once. For a caller that keeps going back, the files that are
passed on the way are kept in a temporary file.
"""

import os
import stat
import tempfile
import weakref
import zlib
from bisect import bisect_left, bisect_right
from functools import cached_property
from operator import attrgetter
from typing import BinaryIO

from modyard_formats.archives.archive import Archive, ArchiveEntry
from modyard_formats.archives.decompressors import CHUNK_SIZE, Chunks
from modyard_formats.archives.paths import normalize_path
from modyard_formats.archives.seven_zip_header import Member, Stream, read_members
from modyard_formats.archives.seven_zip_streams import Block, BlockReader, damaged
from modyard_formats.errors import ArchiveError, quote_name

_FREE_REWINDS = 3
"""Checking the links, reading a manifest and unpacking are one pass each, and should not need the disk."""
_MAX_SPOOL_SIZE = 1 << 30
_MAX_SPOOLED_FILE_SIZE = 32 << 20


class SevenZipArchive(Archive):
    def __init__(self, file: BinaryIO, max_entries: int) -> None:
        self._file = file
        members = read_members(file, max_entries)
        self.entries = [_build_entry(index, member) for index, member in enumerate(members)]
        if all(entry.is_folder for entry in self.entries):
            raise ArchiveError("The 7z archive is empty: it has no files in it. Pack the mod's files and upload that.")
        self._streams = [member.stream for member in members]
        self._block_streams: dict[Block, list[Stream]] = {}
        for stream in filter(None, self._streams):
            self._block_streams.setdefault(stream.block, []).append(stream)
        self._reader: BlockReader | None = None
        self._opened: set[Block] = set()
        self._rewinds = 0
        self._spooled: dict[Stream, int] = {}
        """Where each file starts in the temporary file."""

    def read_chunks(self, entry: ArchiveEntry) -> Chunks:
        stream = self._streams[entry.index]
        if stream is None or not stream.size:
            return
        crc = 0
        for chunk in self._read_stream(stream):
            crc = zlib.crc32(chunk, crc)
            yield chunk
        if stream.crc not in (None, crc):
            raise damaged(f"{quote_name(entry.path)} does not match its checksum (CRC)")

    def _read_stream(self, stream: Stream) -> Chunks:
        if stream not in self._spooled:
            reader = self._take_reader(stream)
            if self._rewinds > _FREE_REWINDS:
                self._spool_up_to(reader, stream)
            try:
                if stream not in self._spooled:
                    reader.skip_to(stream.offset)
                    yield from reader.read(stream.size)
                    return
            finally:
                self._reader = reader
        for done in range(0, stream.size, CHUNK_SIZE):
            self._spool.seek(self._spooled[stream] + done)
            yield self._spool.read(min(CHUNK_SIZE, stream.size - done))

    def _take_reader(self, stream: Stream) -> BlockReader:
        """The reader is put back after use, so that two entries that are read at once never share it."""
        reader, self._reader = self._reader, None
        if reader is None or reader.block != stream.block or reader.position > stream.offset:
            reader = BlockReader(self._file, stream.block)
            if stream.offset and stream.block in self._opened:
                self._rewinds += 1
        self._opened.add(stream.block)
        return reader

    def _spool_up_to(self, reader: BlockReader, last: Stream) -> None:
        streams = self._block_streams[last.block]
        first = bisect_left(streams, reader.position, key=attrgetter("offset"))
        for stream in streams[first : bisect_right(streams, last.offset, key=attrgetter("offset"))]:
            start = self._spool.seek(0, os.SEEK_END)
            if stream not in self._spooled and 0 < stream.size <= min(_MAX_SPOOLED_FILE_SIZE, _MAX_SPOOL_SIZE - start):
                reader.skip_to(stream.offset)
                self._spool.writelines(reader.read(stream.size))
                self._spooled[stream] = start

    @cached_property
    def _spool(self) -> BinaryIO:
        spool = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as the archive)
        weakref.finalize(self, spool.close)
        return spool


def _build_entry(index: int, member: Member) -> ArchiveEntry:
    return ArchiveEntry(
        index,
        normalize_path(member.name),
        member.stream.size if member.stream else 0,
        is_folder=member.is_folder,
        is_link=stat.S_ISLNK(member.unix_mode),
        has_execute_bit=bool(member.unix_mode & stat.S_IXUSR),
    )
