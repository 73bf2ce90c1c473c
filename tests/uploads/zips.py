"""Builds zips byte by byte, because zipfile will not write most of the unusual ones."""

import bz2
import struct
import zlib
from dataclasses import dataclass

LINK = 0o120777


@dataclass
class Entry:
    name: bytes
    content: bytes = b"text"
    method: int = 0
    packed: bytes | None = None
    flags: int = 0
    mode: int = 0o100644
    extra: bytes = b""
    size: int | None = None
    crc: int | None = None
    local_name: bytes | None = None
    offset: int | None = None


def pack(*entries):
    body = directory = b""
    for entry in entries:
        packed = entry.content if entry.packed is None else entry.packed
        crc = zlib.crc32(entry.content) if entry.crc is None else entry.crc
        size = len(entry.content) if entry.size is None else entry.size
        header = struct.pack("<HHHIIII", 20, entry.flags, entry.method, 0, crc, len(packed), size)
        offset = len(body) if entry.offset is None else entry.offset
        local = entry.local_name or entry.name
        body += b"PK\3\4" + header + struct.pack("<HH", len(local), 0) + local + packed
        rest = struct.pack("<HH6xII", len(entry.name), len(entry.extra), entry.mode << 16, offset)
        directory += b"PK\1\2\x14\3" + header + rest + entry.name + entry.extra
    end = struct.pack("<4xHHII2x", len(entries), len(entries), len(directory), len(body))
    return body + directory + b"PK\5\6" + end


def slow_zip():
    """Returns a small, valid zip that unpacks to 32 GiB, which takes minutes."""
    zeros = bytes(16 << 20)
    packed, crc = bz2.compress(zeros), zlib.crc32(zeros)
    return pack(*(Entry(b"%d" % n, method=12, packed=packed, size=len(zeros), crc=crc) for n in range(2048)))
