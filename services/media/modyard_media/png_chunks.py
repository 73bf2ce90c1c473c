"""Keeps an animation inside its master, as an animated WebP in private chunks of the PNG.

Every other reader sees a still PNG of the first frame. The two are one blob, so whatever copies, counts, checks or
deletes the image does the same to its animation.
"""

import os
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_ANIMATION = b"moVE"
"""The case of its letters marks this chunk as ancillary, private, and not to be copied by an editor."""
_CHUNK_SIZE = 1 << 20
"""libpng complains about a chunk of more than 8 MB."""
_SIGNATURE_SIZE, _CRC_SIZE = 8, 4


def walk_chunks(png: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield each chunk's type and length, with the file at the start of its data."""
    png.seek(_SIGNATURE_SIZE)
    while len(header := png.read(8)) == 8:
        start, length = png.tell(), int.from_bytes(header[:4])
        yield header[4:], length
        png.seek(start + length + _CRC_SIZE)


def embed_animation(still: Path, animation: Path, target: Path) -> None:
    shutil.copyfile(still, target)
    end = _build_chunk(b"IEND", b"")
    with target.open("r+b") as png, animation.open("rb") as webp:
        png.seek(-len(end), os.SEEK_END)
        while data := webp.read(_CHUNK_SIZE):
            png.write(_build_chunk(_ANIMATION, data))
        png.write(end)


def extract_animation(master: Path, target: Path) -> bool:
    """Write the master's animation to `target`. Return False if it has none."""
    with master.open("rb") as png, target.open("wb") as webp:
        for kind, length in walk_chunks(png):
            if kind == _ANIMATION:
                webp.write(png.read(length))
        return webp.tell() > 0


def _build_chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(_CRC_SIZE)
