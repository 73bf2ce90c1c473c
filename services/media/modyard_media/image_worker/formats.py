"""Detects an image's format from its first bytes, ignoring the file name, and detects truncated files."""

import re
from pathlib import Path
from typing import BinaryIO

from modyard_media.png_chunks import walk_chunks

ACCEPTED_FORMATS = "PNG, JPEG, WebP, GIF, AVIF, HEIC, BMP, TGA, DDS or TIFF"

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "AVIF": rb"....ftyp(?:....){0,8}avi[fs]",
    "HEIC": rb"....ftyp(?:hei[cxms]|hev[cxms]|mif1|msf1)",
    "BMP": rb"BM",
    "DDS": rb"DDS ",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "PDF": rb"%PDF-",
    "SVG": rb"(?:\xef\xbb\xbf)?\s*(?=<).*<svg",
    # TGA has no signature, so this matches a header with a valid palette type, image type and pixel depth.
    "TGA": rb".[\0\1][\1\2\3\x09\x0a\x0b].{13}[\1\x08\x0f\x10\x18\x20]",
}


def detect_format(path: str) -> str | None:
    with Path(path).open("rb") as file:
        head = file.read(2048)
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)


def is_truncated(path: str, format_name: str) -> bool:
    """Detect truncation that the decoders miss. For example, they read only the first frame of an animation."""
    if format_name in ("HEIC", "AVIF"):
        return not _is_complete_heif(path)
    if format_name == "GIF":
        return not _is_complete_gif(path)
    return format_name == "PNG" and not has_png_chunk(path, b"IEND")


def _is_complete_gif(path: str) -> bool:
    """A GIF may lack its trailer, as some editors write it, but may not end inside a block."""
    with Path(path).open("rb") as file:
        _skip_palette(file, file.read(13)[10:11])
        while (introducer := file.read(1)) in (b"!", b","):
            if introducer == b",":
                _skip_palette(file, file.read(9)[8:])
            file.read(1)  # Skip an extension's label, or a frame's code size.
            while (length := file.read(1)) != b"\0":
                if not length:
                    return False
                file.read(length[0])
    return True


def _skip_palette(file: BinaryIO, flags: bytes) -> None:
    if flags and flags[0] & 0x80:
        file.read(6 << (flags[0] & 7))


def has_png_chunk(path: str, wanted: bytes) -> bool:
    with Path(path).open("rb") as file:
        return any(kind == wanted for kind, _ in walk_chunks(file))


def _is_complete_heif(path: str) -> bool:
    """Whether a HEIC or AVIF file is as long as it says. libheif would fill in missing tiles silently."""
    length, offset = Path(path).stat().st_size, 0
    with Path(path).open("rb") as file:
        while offset + 8 <= length:
            file.seek(offset)
            header = file.read(16)
            size = int.from_bytes(header[:4])
            if size == 1:
                size = int.from_bytes(header[8:])
            if size < 8:  # This box runs to the end of the file.
                break
            if offset + size > length:
                return header[4:8] not in (b"meta", b"mdat")  # Phones append their own trailers, which are not boxes.
            offset += size
    return True
