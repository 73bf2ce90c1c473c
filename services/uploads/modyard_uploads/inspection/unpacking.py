"""An entry's contents as a stream of small pieces.

zipfile cannot read Deflate64 or xz, and unpacks bzip2 and LZMA with no bound on memory.
"""

import bz2
import lzma
import struct
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_uploads.inspection.refusals import Refusal, damaged, quoted

Pieces = Iterator[bytes]

_PIECE = 1 << 18
_MAX_DICTIONARY = 256 << 20
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ENCRYPTED, _UTF8 = 0x1, 0x800
_REPACK = "Pack the zip again with the usual method, Deflate."


def check_readable(entry: ZipInfo) -> None:
    if entry.flag_bits & _ENCRYPTED:
        raise Refusal("The zip is protected by a password, so players could not open it. Pack it again without one.")
    if entry.compress_type not in _METHODS:
        method = {93: "Zstandard", 98: "PPMd"}.get(entry.compress_type, f"number {entry.compress_type}")
        raise Refusal(f"{quoted(entry.filename)} is packed with a method that we cannot read ({method}). {_REPACK}")


def unpack(file: BinaryIO, entry: ZipInfo) -> Pieces:
    """Refuses the entry as soon as it outgrows its stated size, and at its end if the CRC is wrong."""
    _seek_contents(file, entry)
    size = crc = 0
    try:
        for piece in _METHODS[entry.compress_type](_packed(file, entry), entry) if entry.compress_size else ():
            size += len(piece)
            if size > entry.file_size:
                raise damaged(entry.filename, "is larger than the zip says")
            crc = zlib.crc32(piece, crc)
            yield piece
    except (zlib.error, lzma.LZMAError, struct.error, ValueError, OSError) as error:
        if isinstance(error, OSError) and error.errno:  # our disk's fault; bz2 raises one with no number
            raise
        raise damaged(entry.filename, "cannot be unpacked") from None
    if size != entry.file_size or crc != entry.CRC:
        raise damaged(entry.filename, "does not match its checksum (CRC)")


def _seek_contents(file: BinaryIO, entry: ZipInfo) -> None:
    file.seek(entry.header_offset)
    mark, name_length, extra_length = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size))
    if mark != b"PK\x03\x04":
        raise damaged(entry.filename, "is not where the zip says")
    # A tool that unpacks as it reads goes by this name, which must therefore be the one that was checked.
    name = file.read(name_length).decode("utf-8" if entry.flag_bits & _UTF8 else "cp437", errors="replace")
    if name.replace("\\", "/") != entry.orig_filename.replace("\\", "/"):
        raise damaged(entry.filename, "has two different names")
    file.seek(extra_length, 1)


def _packed(file: BinaryIO, entry: ZipInfo) -> Pieces:
    left = entry.compress_size
    while left:
        if not (piece := file.read(min(left, _PIECE))):
            raise damaged(entry.filename, "is cut short")
        left -= len(piece)
        yield piece


def _deflate(packed: Pieces, _entry: ZipInfo) -> Pieces:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    for piece in packed:
        while piece and not inflater.eof:
            yield inflater.decompress(piece, _PIECE)
            piece = inflater.unconsumed_tail
    yield inflater.flush()


def _deflate64(packed: Pieces, _entry: ZipInfo) -> Pieces:
    import inflate64  # loading it takes a third of a small zip's inspection, and few zips need it

    inflater = inflate64.Inflater()
    # Its output cannot be capped, so its input is: 512 bytes make 15 MB at the most.
    # And it never lets go of an object that it was given, so it gets the same one again and again.
    mouthful = bytearray(512)
    for piece in packed:
        for start in range(0, len(piece), len(mouthful)):
            if not inflater.eof:
                mouthful[:] = piece[start : start + len(mouthful)].ljust(len(mouthful), b"\0")
                yield inflater.inflate(mouthful)


def _drain(decompressor: bz2.BZ2Decompressor | lzma.LZMADecompressor, packed: Pieces) -> Pieces:
    for piece in packed:
        if not decompressor.eof:
            yield decompressor.decompress(piece, _PIECE)
        while not (decompressor.eof or decompressor.needs_input):
            yield decompressor.decompress(b"", _PIECE)


def _lzma(packed: Pieces, entry: ZipInfo) -> Pieces:
    first = next(packed)
    properties, dictionary = struct.unpack_from("<4xBI", first)
    dictionary = max(min(dictionary, entry.file_size), 4096)
    if dictionary > _MAX_DICTIONARY:
        raise Refusal(f"{quoted(entry.filename)} takes too much memory to unpack. {_REPACK}")
    options = {"lc": properties % 9, "lp": properties // 9 % 5, "pb": properties // 45, "dict_size": dictionary}
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA1, **options}])
    left = entry.file_size
    for piece in _drain(decompressor, chain([first[9:]], packed)):
        yield piece[:left]  # a stream need have no end mark, and its last bytes may then decode to a few more
        if (left := left - len(piece)) <= 0:
            return


_METHODS: dict[int, Callable[[Pieces, ZipInfo], Pieces]] = {
    0: lambda packed, _: packed,
    8: _deflate,
    9: _deflate64,
    12: lambda packed, _: _drain(bz2.BZ2Decompressor(), packed),
    14: _lzma,
    95: lambda packed, _: _drain(lzma.LZMADecompressor(lzma.FORMAT_XZ, _MAX_DICTIONARY + _PIECE), packed),
}
