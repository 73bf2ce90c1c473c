"""An entry's bytes, piece by piece. zipfile has no Deflate64 or xz, and no bound on bzip2's and LZMA's memory."""

import bz2
import lzma
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO
from zipfile import ZipInfo

import inflate64

from modyard_client.zips.paths import unsafe

_PIECE = 1 << 18
_MEMORY = 257 << 20
_STORED, _DEFLATE, _DEFLATE64, _BZIP2, _LZMA, _XZ = 0, 8, 9, 12, 14, 95


def contents(archive: BinaryIO, entry: ZipInfo) -> Iterator[bytes]:
    """Never more than the entry's stated size, which is what the limits were checked against."""
    if entry.flag_bits & 1:
        raise unsafe(entry.filename, "is protected by a password")
    if entry.compress_type not in (_STORED, _DEFLATE, _DEFLATE64, _BZIP2, _LZMA, _XZ):
        raise unsafe(entry.filename, f"is packed with method {entry.compress_type}, which mody cannot read")
    left, crc = entry.file_size, 0
    try:
        archive.seek(entry.header_offset + 26)
        archive.seek(sum(struct.unpack("<HH", archive.read(4))), 1)
        for piece in _decoded(archive, entry) if left else ():
            piece = piece[:left]
            left, crc = left - len(piece), zlib.crc32(piece, crc)
            yield piece
            if not left:
                break
    except (zlib.error, lzma.LZMAError, struct.error, ValueError, EOFError, OSError) as error:
        if getattr(error, "errno", None):  # the disk's fault: bz2's complaints have no number
            raise
        raise unsafe(entry.filename, "is damaged") from None
    if left or crc != entry.CRC:
        raise unsafe(entry.filename, "does not match its checksum")


def _decoded(archive: BinaryIO, entry: ZipInfo) -> Iterator[bytes]:
    end = archive.tell() + entry.compress_size

    def packed(size: int = _PIECE) -> Iterator[bytes]:
        return iter(lambda: archive.read(max(0, min(size, end - archive.tell()))), b"")

    if entry.compress_type == _STORED:
        yield from packed()
    elif entry.compress_type == _DEFLATE:
        # Deflate expands a thousandfold at most.
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        yield from map(inflater.decompress, packed(1 << 14))
        yield inflater.flush()
    elif entry.compress_type == _DEFLATE64:
        # inflate64 holds on to every object that it is given, hence one buffer; a small one bounds the output.
        wide, buffer = inflate64.Inflater(), bytearray(512)
        for piece in packed(len(buffer)):
            buffer[:] = piece.ljust(len(buffer), b"\0")
            yield wide.inflate(buffer)
    else:
        decompressor = _decompressor(archive, entry)
        for piece in packed():
            yield decompressor.decompress(piece, _PIECE)
            while not (decompressor.needs_input or decompressor.eof):
                yield decompressor.decompress(b"", _PIECE)


def _decompressor(archive: BinaryIO, entry: ZipInfo) -> bz2.BZ2Decompressor | lzma.LZMADecompressor:
    if entry.compress_type == _BZIP2:
        return bz2.BZ2Decompressor()
    if entry.compress_type == _XZ:
        return lzma.LZMADecompressor(lzma.FORMAT_XZ, _MEMORY)
    # The same stream under the header of a .lzma file, whose reader takes a memory limit.
    properties, window = struct.unpack("<4xBI", archive.read(9))
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_ALONE, _MEMORY)
    decompressor.decompress(struct.pack("<BIq", properties, max(4096, min(window, entry.file_size)), -1))
    return decompressor
