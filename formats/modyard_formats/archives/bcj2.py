"""Undoes BCJ2, the filter that 7-Zip applies to programs and DLLs at its level Ultra. py7zr and liblzma lack it.

The filter moves the addresses of x86 calls and jumps into two streams of their own. A fourth stream has one
range-coded bit for each possible call or jump in the main stream, which says whether its address was moved.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice

from modyard_formats.archives.decompressors import Chunks

_BRANCH = re.compile(rb"[\xe8\xe9]|\x0f[\x80-\x8f]")
_CALL, _JUMP = 0xE8, 0xE9


class _RangeDecoder:
    def __init__(self, chunks: Chunks) -> None:
        self._bytes = chain.from_iterable(chunks)
        self._code, self._range = _read_number(self._bytes, 5), 0xFFFFFFFF
        self._probabilities = [1024] * 258

    def read_bit(self, context: int) -> bool:
        if self._range < 1 << 24:
            self._range <<= 8
            self._code = (self._code << 8 | _read_number(self._bytes, 1)) & 0xFFFFFFFF
        probability = self._probabilities[context]
        bound = (self._range >> 11) * probability
        if self._code < bound:
            self._range = bound
            self._probabilities[context] += (2048 - probability) >> 5
            return False
        self._range -= bound
        self._code -= bound
        self._probabilities[context] -= probability >> 5
        return True


def undo_bcj2(main: Chunks, calls: Chunks, jumps: Chunks, flags: Chunks, *, size: int) -> Chunks:
    """Raises ValueError if a stream ends too early."""
    call_bytes, jump_bytes, decoder = chain.from_iterable(calls), chain.from_iterable(jumps), _RangeDecoder(flags)
    written = last_byte = 0
    for chunk in main:
        # The output starts with the byte before it, because a branch is recognised by two bytes.
        output, position = bytearray([last_byte]), 0
        while position < len(chunk):
            if output[-1] == 0x0F and chunk[position] & 0xF0 == 0x80:
                end = position + 1
            elif branch := _BRANCH.search(chunk, position):
                end = branch.end()
            else:
                output += chunk[position:]
                break
            output += chunk[position:end]
            position, opcode, offset = end, output[-1], written + len(output) - 1
            if offset < size and decoder.read_bit(output[-2] if opcode == _CALL else 256 if opcode == _JUMP else 257):
                address = _read_number(call_bytes if opcode == _CALL else jump_bytes, 4)
                output += ((address - offset - 4) & 0xFFFFFFFF).to_bytes(4, "little")
        written, last_byte = written + len(output) - 1, output[-1]
        yield bytes(output[1:])


def _read_number(stream: Iterator[int], length: int) -> int:
    if len(data := bytes(islice(stream, length))) < length:
        raise ValueError("a BCJ2 stream ends too early")
    return int.from_bytes(data)
