"""Decompresses a block of a 7z archive as a stream of small chunks. A solid block holds many files, one after another.

py7zr is not used for this, because it puts no bound on the memory that a block takes.
"""

import lzma
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from modyard_formats.archives import decompressors
from modyard_formats.archives.decompressors import CHUNK_SIZE, MAX_DICTIONARY, Chunks
from modyard_formats.errors import ArchiveError

REPACK = "Pack it again with the usual method, LZMA2, at the level Normal."
_ENCRYPTION = "06f10701"
_UNSUPPORTED = {"030401": "PPMd", "0303011b": "BCJ2", "0a": "ARM64", "04f71101": "Zstandard", "04f71102": "Brotli"}
_MAX_STORED_CHUNK = 1 << 16


@dataclass(frozen=True)
class Coder:
    method: str
    """The method's id, in hexadecimal."""
    properties: bytes
    size: int
    """The size of its output."""


@dataclass(frozen=True)
class Block:
    start: int
    packed_size: int
    coders: tuple[Coder, ...]
    """In the order in which they are applied when unpacking."""

    @property
    def size(self) -> int:
        return self.coders[-1].size


def check_supported(methods: list[str]) -> None:
    if _ENCRYPTION in methods:
        raise ArchiveError(
            "The 7z archive is protected by a password, so players could not open it. Pack it again without one."
        )
    for method in methods:
        if method not in _DECODERS:
            name = _UNSUPPORTED.get(method, f"number {method}")
            raise ArchiveError(f"The 7z archive is packed with a method that we cannot read ({name}). {REPACK}")
    # Each compressor in a chain could have a dictionary of the largest size.
    if len(methods) > 4 or sum(method in _COMPRESSORS for method in methods) > 1:
        raise ArchiveError(f"The 7z archive is packed with too many methods at once. {REPACK}")


class BlockReader:
    """Reads a block from its start to its end. It cannot go back."""

    def __init__(self, file: BinaryIO, block: Block) -> None:
        self.block = block
        self.position = 0
        self._chunks = _unpack(file, block)
        self._buffer = memoryview(b"")

    def read(self, size: int) -> Chunks:
        end = self.position + size
        while self.position < end:
            while not self._buffer:
                if (unpacked := next(self._chunks, None)) is None:
                    raise damaged("its data ends too early")
                self._buffer = memoryview(unpacked)
            chunk = self._buffer[: end - self.position]
            self._buffer = self._buffer[len(chunk) :]
            self.position += len(chunk)
            yield bytes(chunk)

    def skip_to(self, position: int) -> None:
        for _ in self.read(position - self.position):
            pass


def damaged(problem: str) -> ArchiveError:
    return ArchiveError(f"The 7z archive is damaged: {problem}. Pack it again and upload the new archive.")


def _unpack(file: BinaryIO, block: Block) -> Chunks:
    try:
        chunks = _read_packed(file, block)
        for coder in block.coders:
            chunks = _DECODERS[coder.method](chunks, coder)
        yield from chunks
    except decompressors.DECOMPRESSION_ERRORS as error:
        if decompressors.is_disk_error(error):
            raise
        raise damaged("its data cannot be unpacked") from None


def _read_packed(file: BinaryIO, block: Block) -> Chunks:
    end = block.start + block.packed_size
    for position in range(block.start, end, CHUNK_SIZE):
        file.seek(position)  # Others may use the file between two chunks.
        yield file.read(min(CHUNK_SIZE, end - position))


def _get_dictionary_size(declared_size: int, coder: Coder) -> int:
    if (size := decompressors.fit_dictionary(declared_size, coder.size)) > MAX_DICTIONARY:
        raise ArchiveError(f"The 7z archive takes too much memory to unpack. {REPACK}")
    return size


def _decompress_lzma(packed: Chunks, coder: Coder) -> Chunks:
    properties, dictionary_size = struct.unpack_from("<BI", coder.properties)
    return decompressors.decompress_lzma(packed, properties, _get_dictionary_size(dictionary_size, coder), coder.size)


def _decompress_lzma2(packed: Chunks, coder: Coder) -> Chunks:
    (bits,) = struct.unpack_from("B", coder.properties)
    options = {"id": lzma.FILTER_LZMA2, "dict_size": _get_dictionary_size((2 | bits & 1) << (bits // 2 + 11), coder)}
    return decompressors.decompress_with(lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]), packed)


def _undo_filter(filter_id: int, chunks: Chunks, coder: Coder) -> Chunks:
    """liblzma runs a filter only on the output of LZMA, so the data is framed as LZMA2 without compression."""
    options = {"id": filter_id}
    if filter_id == lzma.FILTER_DELTA:
        options["dist"] = struct.unpack_from("B", coder.properties)[0] + 1
    filters = [options, {"id": lzma.FILTER_LZMA2, "dict_size": _MAX_STORED_CHUNK}]
    return decompressors.decompress_with(lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters), _frame(chunks))


def _frame(chunks: Chunks) -> Chunks:
    for chunk in chunks:
        for start in range(0, len(chunk), _MAX_STORED_CHUNK):
            piece = chunk[start : start + _MAX_STORED_CHUNK]
            yield struct.pack(">BH", 1, len(piece) - 1) + piece
    yield b"\0"


_COMPRESSORS: dict[str, Callable[[Chunks, Coder], Chunks]] = {
    "21": _decompress_lzma2,
    "030101": _decompress_lzma,
    "040108": lambda packed, _: decompressors.decompress_deflate(packed),
    "040109": lambda packed, _: decompressors.decompress_deflate64(packed),
    "040202": lambda packed, _: decompressors.decompress_bzip2(packed),
}
_DECODERS: dict[str, Callable[[Chunks, Coder], Chunks]] = _COMPRESSORS | {
    "00": lambda stored, _: stored,
    "03": partial(_undo_filter, lzma.FILTER_DELTA),
    "03030103": partial(_undo_filter, lzma.FILTER_X86),
    "03030205": partial(_undo_filter, lzma.FILTER_POWERPC),
    "03030401": partial(_undo_filter, lzma.FILTER_IA64),
    "03030501": partial(_undo_filter, lzma.FILTER_ARM),
    "03030701": partial(_undo_filter, lzma.FILTER_ARMTHUMB),
    "03030805": partial(_undo_filter, lzma.FILTER_SPARC),
}
