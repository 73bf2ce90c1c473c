"""The compression methods that zips and 7z archives share. Each turns a stream into a stream of small chunks."""

import bz2
import lzma
import struct
import zlib
from collections.abc import Iterator

Chunks = Iterator[bytes]

CHUNK_SIZE = 1 << 18
MAX_DICTIONARY = 256 << 20
DECOMPRESSION_ERRORS = (zlib.error, lzma.LZMAError, struct.error, ValueError, OSError)


def is_disk_error(error: Exception) -> bool:
    """An OSError with a number comes from the disk. bz2 reports bad data as an OSError without one."""
    return isinstance(error, OSError) and bool(error.errno)


def decompress_deflate(compressed: Chunks) -> Chunks:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    for chunk in compressed:
        while chunk and not inflater.eof:
            yield inflater.decompress(chunk, CHUNK_SIZE)
            chunk = inflater.unconsumed_tail
    yield inflater.flush()


def decompress_deflate64(compressed: Chunks) -> Chunks:
    import inflate64  # Loading it takes a third of the time of a small zip's inspection, and few zips need it.

    inflater = inflate64.Inflater()
    # inflate64 cannot limit its output, so its input is limited instead: 512 bytes expand to 15 MB at most.
    # It also keeps a reference to every object that it is given, so one buffer is reused.
    buffer = bytearray(512)
    for chunk in compressed:
        for start in range(0, len(chunk), len(buffer)):
            if not inflater.eof:
                buffer[:] = chunk[start : start + len(buffer)].ljust(len(buffer), b"\0")
                yield inflater.inflate(buffer)


def decompress_bzip2(compressed: Chunks) -> Chunks:
    return decompress_with(bz2.BZ2Decompressor(), compressed)


def decompress_lzma(compressed: Chunks, properties: int, dictionary_size: int, size: int) -> Chunks:
    options = {"lc": properties % 9, "lp": properties // 9 % 5, "pb": properties // 45, "dict_size": dictionary_size}
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA1, **options}])
    remaining = size
    for chunk in decompress_with(decompressor, compressed):
        # A stream may lack an end marker, and its last bytes can then decode to a few bytes too many.
        yield chunk[:remaining]
        if (remaining := remaining - len(chunk)) <= 0:
            return


def decompress_with(decompressor: bz2.BZ2Decompressor | lzma.LZMADecompressor, compressed: Chunks) -> Chunks:
    for chunk in compressed:
        if not decompressor.eof:
            yield decompressor.decompress(chunk, CHUNK_SIZE)
        while not (decompressor.eof or decompressor.needs_input):
            yield decompressor.decompress(b"", CHUNK_SIZE)


def fit_dictionary(declared_size: int, unpacked_size: int) -> int:
    """A dictionary that is larger than the data would only waste memory."""
    return max(min(declared_size, unpacked_size), 4096)
