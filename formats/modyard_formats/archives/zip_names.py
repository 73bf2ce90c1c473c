"""Decodes the names of a zip's entries."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from zipfile import ZipInfo

from modyard_formats.archives.code_pages import guess_code_page

UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


def decode_names(infos: Sequence[ZipInfo]) -> list[str]:
    """Split a name only after this: the second byte of a Chinese or Japanese character can equal a backslash."""
    names = [_decode_if_unicode(info) for info in infos]
    uses_backslashes = any("\\" in name for name in names if isinstance(name, str))
    code_page = guess_code_page([name for name in names if isinstance(name, bytes)], uses_backslashes=uses_backslashes)
    return [name if isinstance(name, str) else name.decode(code_page, errors="replace") for name in names]


def possible_names(info: ZipInfo) -> list[str]:
    """Returns each name that some unzip tool might use for the entry. All of them must be safe."""
    return [info.orig_filename, *(name for _, name in _unicode_path_fields(info))]


def _decode_if_unicode(info: ZipInfo) -> str | bytes:
    """Returns the name as bytes if it is in a legacy code page."""
    if info.flag_bits & UTF8_FLAG:
        return info.orig_filename
    raw_name = info.orig_filename.encode("cp437")  # This undoes zipfile's own decoding.
    # The checksum differs if a tool renamed the entry and left the old Unicode name in place.
    expected_header = struct.pack("<BI", 1, zlib.crc32(raw_name))
    for header, name in _unicode_path_fields(info):
        if header == expected_header:
            return name
    try:
        return raw_name.decode()  # macOS and Linux write UTF-8 without setting the flag.
    except UnicodeDecodeError:
        return raw_name


def _unicode_path_fields(info: ZipInfo) -> Iterator[tuple[bytes, str]]:
    """Yields the header (a version and a checksum) and the name of each Info-ZIP Unicode Path extra field."""
    position = 0
    while position + 4 <= len(info.extra):
        field_id, length = struct.unpack_from("<HH", info.extra, position)
        if field_id == _UNICODE_PATH_FIELD and length > 5:
            data = info.extra[position + 4 : position + 4 + length]
            yield data[:5], data[5:].decode(errors="replace")
        position += 4 + length
