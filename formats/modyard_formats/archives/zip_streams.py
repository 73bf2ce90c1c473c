"""Decompresses a zip entry as a stream of small chunks.

zipfile is not used for this, because it cannot read Deflate64 or xz, and it puts no bound on memory for bzip2 and LZMA.
"""

import lzma
import struct
import zlib
from collections.abc import Callable
from itertools import chain
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_formats.archives import decompressors
from modyard_formats.archives.decompressors import CHUNK_SIZE, MAX_DICTIONARY, Chunks
from modyard_formats.archives.zip_names import UTF8_FLAG
from modyard_formats.errors import ArchiveError, damaged_entry, quote_name

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ENCRYPTED_FLAG = 0x1
_REPACK = "Pack the zip again with the usual method, Deflate."


def check_supported(info: ZipInfo) -> None:
    if info.flag_bits & _ENCRYPTED_FLAG:
        raise ArchiveError(
            "The zip is protected by a password, so players could not open it. Pack it again without one."
        )
    if info.compress_type not in _DECOMPRESSORS:
        method = {93: "Zstandard", 98: "PPMd"}.get(info.compress_type, f"number {info.compress_type}")
        raise ArchiveError(
            f"{quote_name(info.filename)} is packed with a method that we cannot read ({method}). {_REPACK}"
        )


def read_chunks(file: BinaryIO, info: ZipInfo) -> Chunks:
    """Raises as soon as the entry exceeds its declared size, and at its end if the CRC is wrong."""
    check_supported(info)
    seek_to_data(file, info)
    size = crc = 0
    try:
        for chunk in (
            _DECOMPRESSORS[info.compress_type](read_compressed(file, info), info) if info.compress_size else ()
        ):
            size += len(chunk)
            if size > info.file_size:
                raise damaged_entry(info.filename, "is larger than the zip says")
            crc = zlib.crc32(chunk, crc)
            yield chunk
    except decompressors.DECOMPRESSION_ERRORS as error:
        if decompressors.is_disk_error(error):
            raise
        raise damaged_entry(info.filename, "cannot be unpacked") from None
    if size != info.file_size or crc != info.CRC:
        raise damaged_entry(info.filename, "does not match its checksum (CRC)")


def seek_to_data(file: BinaryIO, info: ZipInfo) -> int:
    """Checks the entry's local header, moves past it, and returns the new position."""
    file.seek(info.header_offset)
    header = file.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size)
    signature, name_length, extra_length = _LOCAL_HEADER.unpack(header)
    if signature != b"PK\x03\x04":
        raise damaged_entry(info.filename, "is not where the zip says")
    # A tool that unpacks while it reads uses the local name, so it must equal the name that was checked.
    name = file.read(name_length).decode("utf-8" if info.flag_bits & UTF8_FLAG else "cp437", errors="replace")
    if name.replace("\\", "/") != info.orig_filename.replace("\\", "/"):
        raise damaged_entry(info.filename, "has two different names")
    return file.seek(extra_length, 1)


def read_compressed(file: BinaryIO, info: ZipInfo) -> Chunks:
    remaining = info.compress_size
    while remaining:
        if not (chunk := file.read(min(remaining, CHUNK_SIZE))):
            raise damaged_entry(info.filename, "is cut short")
        remaining -= len(chunk)
        yield chunk


def _decompress_lzma(compressed: Chunks, info: ZipInfo) -> Chunks:
    first = next(compressed)
    properties, dictionary_size = struct.unpack_from("<4xBI", first)
    if (dictionary_size := decompressors.fit_dictionary(dictionary_size, info.file_size)) > MAX_DICTIONARY:
        raise ArchiveError(f"{quote_name(info.filename)} takes too much memory to unpack. {_REPACK}")
    return decompressors.decompress_lzma(chain([first[9:]], compressed), properties, dictionary_size, info.file_size)


def _decompress_xz(compressed: Chunks, _info: ZipInfo) -> Chunks:
    return decompressors.decompress_with(lzma.LZMADecompressor(lzma.FORMAT_XZ, MAX_DICTIONARY + CHUNK_SIZE), compressed)


_DECOMPRESSORS: dict[int, Callable[[Chunks, ZipInfo], Chunks]] = {
    0: lambda stored, _: stored,
    8: lambda compressed, _: decompressors.decompress_deflate(compressed),
    9: lambda compressed, _: decompressors.decompress_deflate64(compressed),
    12: lambda compressed, _: decompressors.decompress_bzip2(compressed),
    14: _decompress_lzma,
    95: _decompress_xz,
}
