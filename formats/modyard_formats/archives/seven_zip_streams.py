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
from modyard_formats.archives.bcj2 import undo_bcj2
from modyard_formats.archives.decompressors import CHUNK_SIZE, MAX_DICTIONARY, Chunks
from modyard_formats.errors import ArchiveError

REPACK = "Pack it again with the usual method, LZMA2, and its usual settings."
_ENCRYPTION = "06f10701"
_BCJ2, _LZMA, _LZMA2 = "0303011b", "030101", "21"
_UNSUPPORTED = {"030401": "PPMd", "0a": "ARM64", "04f71101": "Zstandard", "04f71102": "Brotli"}
_MAX_STORED_CHUNK = 1 << 16
_MAX_CODERS = 6
_MAX_DICTIONARIES = MAX_DICTIONARY + (8 << 20)
"""For a whole block. BCJ2 adds two small dictionaries to the main one."""


@dataclass(frozen=True, eq=False)
class Block:
    """The output of one method, whose inputs are other methods' outputs or ranges of the file."""

    method: str
    """The method's id, in hexadecimal."""
    properties: bytes
    size: int
    inputs: tuple["Block | range", ...]


def check_supported(methods: list[str]) -> None:
    if _ENCRYPTION in methods:
        raise ArchiveError(
            "The 7z archive is protected by a password, so players could not open it. Pack it again without one."
        )
    for method in methods:
        if method not in (*_DECODERS, _BCJ2):
            name = _UNSUPPORTED.get(method, f"number {method}")
            raise ArchiveError(f"The 7z archive is packed with a method that we cannot read ({name}). {REPACK}")
    if len(methods) > _MAX_CODERS:
        raise ArchiveError(f"The 7z archive is packed with too many methods at once. {REPACK}")


class BlockReader:
    """Reads a block from its start to its end. It cannot go back."""

    def __init__(self, file: BinaryIO, block: Block) -> None:
        if _sum_dictionaries(block) > _MAX_DICTIONARIES:
            raise ArchiveError(f"The 7z archive takes too much memory to unpack. {REPACK}")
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
        yield from _decode(file, block)
    except decompressors.DECOMPRESSION_ERRORS as error:
        if decompressors.is_disk_error(error):
            raise
        raise damaged("its data cannot be unpacked") from None


def _decode(file: BinaryIO, source: Block | range) -> Chunks:
    if isinstance(source, range):
        return _read_packed(file, source)
    inputs = [_decode(file, each) for each in source.inputs]
    if source.method == _BCJ2:
        main, calls, jumps, flags = inputs
        return undo_bcj2(main, calls, jumps, flags, size=source.size)
    (only_input,) = inputs
    return _limit(_DECODERS[source.method](only_input, source), source.size)


def _limit(chunks: Chunks, size: int) -> Chunks:
    """Otherwise the next method could be kept busy by an input that is far longer than the archive says."""
    for chunk in chunks:
        yield chunk[:size]
        if (size := size - len(chunk)) <= 0:
            return


def _read_packed(file: BinaryIO, span: range) -> Chunks:
    for position in span[::CHUNK_SIZE]:
        file.seek(position)  # Others may use the file between two chunks.
        yield file.read(min(CHUNK_SIZE, span.stop - position))


def _get_dictionary_size(block: Block) -> int:
    if block.method == _LZMA:
        return decompressors.fit_dictionary(int.from_bytes(block.properties[1:5], "little"), block.size)
    if block.method == _LZMA2:
        bits = int.from_bytes(block.properties[:1])
        return decompressors.fit_dictionary((2 | bits & 1) << (bits // 2 + 11), block.size)
    return 0


def _sum_dictionaries(block: Block) -> int:
    inner_blocks = (each for each in block.inputs if isinstance(each, Block))
    return _get_dictionary_size(block) + sum(map(_sum_dictionaries, inner_blocks))


def _decompress_lzma(packed: Chunks, block: Block) -> Chunks:
    (properties,) = struct.unpack_from("B", block.properties)
    return decompressors.decompress_lzma(packed, properties, _get_dictionary_size(block), block.size)


def _decompress_lzma2(packed: Chunks, block: Block) -> Chunks:
    options = {"id": lzma.FILTER_LZMA2, "dict_size": _get_dictionary_size(block)}
    return decompressors.decompress_with(lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]), packed)


def _undo_filter(filter_id: int, chunks: Chunks, block: Block) -> Chunks:
    """liblzma runs a filter only on the output of LZMA, so the data is framed as LZMA2 without compression."""
    options = {"id": filter_id}
    if filter_id == lzma.FILTER_DELTA:
        options["dist"] = struct.unpack_from("B", block.properties)[0] + 1
    filters = [options, {"id": lzma.FILTER_LZMA2, "dict_size": _MAX_STORED_CHUNK}]
    return decompressors.decompress_with(lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters), _frame(chunks))


def _frame(chunks: Chunks) -> Chunks:
    for chunk in chunks:
        for start in range(0, len(chunk), _MAX_STORED_CHUNK):
            piece = chunk[start : start + _MAX_STORED_CHUNK]
            yield struct.pack(">BH", 1, len(piece) - 1) + piece
    yield b"\0"


_DECODERS: dict[str, Callable[[Chunks, Block], Chunks]] = {
    _LZMA2: _decompress_lzma2,
    _LZMA: _decompress_lzma,
    "040108": lambda packed, _: decompressors.decompress_deflate(packed),
    "040109": lambda packed, _: decompressors.decompress_deflate64(packed),
    "040202": lambda packed, _: decompressors.decompress_bzip2(packed),
    "00": lambda stored, _: stored,
    "03": partial(_undo_filter, lzma.FILTER_DELTA),
    "03030103": partial(_undo_filter, lzma.FILTER_X86),
    "03030205": partial(_undo_filter, lzma.FILTER_POWERPC),
    "03030401": partial(_undo_filter, lzma.FILTER_IA64),
    "03030501": partial(_undo_filter, lzma.FILTER_ARM),
    "03030701": partial(_undo_filter, lzma.FILTER_ARMTHUMB),
    "03030805": partial(_undo_filter, lzma.FILTER_SPARC),
}
