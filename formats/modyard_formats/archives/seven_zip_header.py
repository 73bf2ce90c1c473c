"""Reads a 7z archive's header, which lists its entries. py7zr parses it, a part at a time, within our limits."""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap
from typing import BinaryIO

from py7zr.archiveinfo import FilesInfo, Folder, StreamsInfo, read_uint64
from py7zr.exceptions import Bad7zFile
from py7zr.properties import PROPERTY

from modyard_formats.archives.seven_zip_streams import Block, BlockReader, check_supported, damaged
from modyard_formats.archives.signatures import SIGNATURE_SIZE, check_signature
from modyard_formats.errors import ArchiveError

_START_HEADER = struct.Struct("<12xQQI")
_CUT_SHORT = "The 7z archive is cut short or damaged, or is one part of a split archive. Pack it again in one piece."
_MIN_HEADER_LIMIT = 1 << 17
_MAX_BYTES_PER_ENTRY = 400
_FOLDER_ATTRIBUTE, _UNIX_MODE_ATTRIBUTE = 0x10, 0x8000
_PARSER_ERRORS = (Bad7zFile, struct.error, AssertionError, AttributeError, LookupError, TypeError, ValueError)
"""py7zr raises all of these for a header that makes no sense."""


@dataclass(frozen=True)
class Stream:
    """Where a file's bytes are."""

    block: Block
    offset: int
    size: int
    crc: int | None


@dataclass(frozen=True)
class Member:
    name: str
    is_folder: bool
    unix_mode: int
    stream: Stream | None
    """None for a folder or an empty file."""


def read_members(file: BinaryIO, max_entries: int) -> list[Member]:
    """Returns the entries in the order in which they are stored in the file."""
    file.seek(0)
    check_signature(file.read(SIGNATURE_SIZE), "7z")
    try:
        return _parse_header(io.BytesIO(_read_header(file, max_entries)), file.seek(0, os.SEEK_END), max_entries)
    except _PARSER_ERRORS:
        raise ArchiveError(_CUT_SHORT) from None


def _read_header(file: BinaryIO, max_entries: int) -> bytes:
    limit = _MIN_HEADER_LIMIT + max_entries * _MAX_BYTES_PER_ENTRY
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    offset, size, crc = _START_HEADER.unpack(file.read(_START_HEADER.size))
    if _START_HEADER.size + offset + size > file_size:
        raise ArchiveError(_CUT_SHORT)
    if size > limit:
        raise _too_many_entries(max_entries)
    file.seek(offset, os.SEEK_CUR)
    if zlib.crc32(header := file.read(size)) != crc:
        raise ArchiveError(_CUT_SHORT)
    if not header.startswith(PROPERTY.ENCODED_HEADER):
        return header
    streams = StreamsInfo.retrieve(io.BytesIO(header[1:]))
    (block,), (folder,) = _build_blocks(streams, file_size), streams.unpackinfo.folders
    if block.size > limit:
        raise _too_many_entries(max_entries)
    header = b"".join(BlockReader(file, block).read(block.size))
    if folder.digestdefined and zlib.crc32(header) != folder.crc:
        raise ArchiveError(_CUT_SHORT)
    return header


def _parse_header(header: BinaryIO, file_size: int, max_entries: int) -> list[Member]:
    if header.read(1) not in (PROPERTY.HEADER, b""):
        raise ArchiveError(_CUT_SHORT)
    streams: list[Stream] = []
    if (section := header.read(1)) == PROPERTY.MAIN_STREAMS_INFO:
        for stream in _list_streams(StreamsInfo.retrieve(header), file_size):
            if len(streams) == max_entries:
                raise _too_many_entries(max_entries)
            streams.append(stream)
        section = header.read(1)
    if section != PROPERTY.FILES_INFO:
        return []
    start = header.tell()
    if read_uint64(header) > max_entries:
        raise _too_many_entries(max_entries)
    header.seek(start)
    return _build_members(FilesInfo.retrieve(header), streams)


def _build_members(listing: FilesInfo, streams: list[Stream]) -> list[Member]:
    if sum(not file["emptystream"] for file in listing.files) != len(streams):
        raise damaged("its list of files does not match its data")
    remaining_streams, empty_file_flags = iter(streams), iter(listing.emptyfiles)
    members = []
    for file in listing.files:
        attributes, stream, is_folder = file.get("attributes") or 0, None, False
        if file["emptystream"]:
            # Not every tool writes the flags for empty files, so the attributes count where there are any.
            is_empty_file = next(empty_file_flags, False)
            is_folder = bool(attributes & _FOLDER_ATTRIBUTE) if attributes else not is_empty_file
        else:
            stream = next(remaining_streams)
        if not file.get("filename"):
            raise damaged("a file in it has no name")
        unix_mode = attributes >> 16 if attributes & _UNIX_MODE_ATTRIBUTE else 0
        members.append(Member(file["filename"], is_folder, unix_mode, stream))
    return members


def _list_streams(info: StreamsInfo, file_size: int) -> Iterator[Stream]:
    blocks = _build_blocks(info, file_size)
    if (parts := info.substreamsinfo) is None:
        for block, folder in zip(blocks, info.unpackinfo.folders if info.unpackinfo else [], strict=True):
            yield Stream(block, 0, block.size, folder.crc if folder.digestdefined else None)
        return
    index = size_index = 0
    for block, count in zip(blocks, parts.num_unpackstreams_folders, strict=True):
        offset = 0
        for position in range(count):
            size = parts.unpacksizes[size_index + position] if parts.unpacksizes else block.size
            if not 0 <= size <= block.size - offset:
                raise damaged("its list of files does not match its data")
            yield Stream(block, offset, size, parts.digests[index] if parts.digestsdefined[index] else None)
            index, offset = index + 1, offset + size
        size_index += max(count, 1)  # py7zr lists a size for a block without files, too.


def _build_blocks(info: StreamsInfo, file_size: int) -> list[Block]:
    if info.packinfo is None or info.unpackinfo is None:
        return []
    bounds = list(accumulate(info.packinfo.packsizes, initial=_START_HEADER.size + info.packinfo.packpos))
    if bounds[-1] > file_size:
        raise ArchiveError(_CUT_SHORT)
    spans = starmap(range, pairwise(bounds))
    return [_build_block(folder, spans) for folder in info.unpackinfo.folders]


def _build_block(folder: Folder, spans: Iterator[range]) -> Block:
    """py7zr and the format call a block a folder. Its methods' inputs are numbered through, and each has one output."""
    check_supported([coder["method"].hex() for coder in folder.coders])
    if any(coder["numoutstreams"] != 1 for coder in folder.coders):
        raise ArchiveError(_CUT_SHORT)
    packed = dict(zip(folder.packed_indices, spans, strict=False))
    producers = {bond.incoder: bond.outcoder for bond in folder.bindpairs}
    first_inputs = list(accumulate((coder["numinstreams"] for coder in folder.coders), initial=0))
    unused = dict(enumerate(folder.coders))

    def build(index: int) -> Block:
        coder = unused.pop(index)  # This fails if the methods feed each other in a circle.
        numbers = range(first_inputs[index], first_inputs[index + 1])
        inputs = tuple(packed[number] if number in packed else build(producers[number]) for number in numbers)
        return Block(coder["method"].hex(), coder["properties"] or b"", folder.unpacksizes[index], inputs)

    (last,) = unused.keys() - producers.values()
    return build(last)


def _too_many_entries(limit: int) -> ArchiveError:
    return ArchiveError(
        f"The 7z archive lists too many entries: the limit is {limit:,}. Split the mod into several archives."
    )
