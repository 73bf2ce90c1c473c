"""Reads a zip's central directory, which lists its entries, with a bound on memory."""

import zipfile
from typing import BinaryIO

from modyard_formats.archives.signatures import SIGNATURE_SIZE, check_signature
from modyard_formats.errors import ArchiveError

_CUT_SHORT = "The zip is cut short or damaged, or is one part of a split archive. Pack it again as one whole zip."
_SPLIT_MARKER_SIZE = 4
"""A tool that was set to split a zip, and did not need to, leaves four bytes before the first entry."""
_END_SEARCH_SIZE = 1 << 17
"""This is more than zipfile reads when it looks for the end of a zip."""
_MAX_BYTES_PER_ENTRY = 400


def read_directory(file: BinaryIO, max_entries: int) -> list[zipfile.ZipInfo]:
    """Returns the entries in the order in which they are stored in the file."""
    file.seek(0)
    check_signature(file.read(SIGNATURE_SIZE), "zip")
    try:
        with zipfile.ZipFile(_BoundedReader(file, max_entries)) as archive:
            infos = sorted(archive.infolist(), key=lambda info: info.header_offset)
    except UnicodeDecodeError:
        raise ArchiveError(
            "A name in the zip is marked as UTF-8 and is not. Pack it again with another tool."
        ) from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError):
        raise ArchiveError(_CUT_SHORT) from None
    if len(infos) > max_entries:
        raise too_many_entries(max_entries)
    # If a zip is cut off just after another zip that it holds, zipfile finds the inner zip's directory.
    if infos and not 0 <= infos[0].header_offset <= _SPLIT_MARKER_SIZE:
        raise ArchiveError(_CUT_SHORT)
    return infos


def too_many_entries(limit: int) -> ArchiveError:
    return ArchiveError(f"The zip lists too many entries: the limit is {limit:,}. Split the mod into several zips.")


class _BoundedReader:
    """Stops zipfile from loading a huge directory.

    zipfile loads the directory in one read and builds an object for each entry, whatever count the zip declares.
    """

    def __init__(self, file: BinaryIO, max_entries: int) -> None:
        self._file, self._max_entries = file, max_entries

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def read(self, size: int = -1, /) -> bytes:
        if size > _END_SEARCH_SIZE + self._max_entries * _MAX_BYTES_PER_ENTRY:
            raise too_many_entries(self._max_entries)
        data = self._file.read(size)
        if len(data) > _END_SEARCH_SIZE and data.count(b"PK\x01\x02") > self._max_entries:
            raise too_many_entries(self._max_entries)
        return data
