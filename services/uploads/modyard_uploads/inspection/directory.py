"""A zip's list of entries, read within limits."""

import io
import zipfile
from pathlib import Path

from modyard_uploads.inspection.refusals import Refusal

_OTHER_FORMATS = {
    b"Rar!\x1a\x07": "a RAR archive",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ\x00": "an xz archive",
    b"BZh": "a bzip2 archive",
    b"MZ": "a program or a self-extracting archive",
}
_CUT_SHORT = "The zip is cut short or damaged, or is one part of a split archive. Pack it again as one whole zip."
_SPLIT_MARK = 4
"""Tools that were ready to split a zip, and did not need to, leave four bytes before its first entry."""
_TAIL = 1 << 17
"""More than zipfile reads when it looks for the end of a zip."""
_BYTES_FOR_AN_ENTRY = 400


def read_entries(path: Path, max_entries: int) -> list[zipfile.ZipInfo]:
    """In the order in which they lie in the file."""
    with _WaryReader(path, max_entries) as file:
        _refuse_other_formats(file.read(8))
        try:
            with zipfile.ZipFile(file) as archive:
                entries = sorted(archive.infolist(), key=lambda entry: entry.header_offset)
        except UnicodeDecodeError:
            raise Refusal("A name in the zip is marked as UTF-8 and is not. Pack it again with another tool.") from None
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError):
            raise Refusal(_CUT_SHORT) from None
    if len(entries) > max_entries:
        raise _too_many(max_entries)
    if all(entry.filename.endswith(("/", "\\")) for entry in entries):
        raise Refusal("The zip is empty: it has no files in it. Pack the mod's files and upload that zip.")
    # When a zip is cut off after a zip inside it, the list that is found is the inner one's.
    if not 0 <= entries[0].header_offset <= _SPLIT_MARK:
        raise Refusal(_CUT_SHORT)
    return entries


def _refuse_other_formats(start: bytes) -> None:
    if not start:
        raise Refusal("The file is empty. Check that it was saved completely, and upload it again.")
    for mark, kind in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise Refusal(f"This is {kind}, not a zip. Renaming does not change that: pack its files as a zip.")
    if not start.startswith(b"PK"):
        raise Refusal("This file is not a zip. Pack the mod's files as a zip and upload that.")


def _too_many(limit: int) -> Refusal:
    return Refusal(f"The zip lists too many entries: the limit is {limit:,}. Split the mod into several zips.")


class _WaryReader(io.BufferedReader):
    """zipfile takes the whole list in one read and makes an object of each entry, whatever the zip says it holds."""

    def __init__(self, path: Path, max_entries: int) -> None:
        super().__init__(io.FileIO(path))
        self._max_entries = max_entries

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _TAIL + self._max_entries * _BYTES_FOR_AN_ENTRY:
            raise _too_many(self._max_entries)
        data = super().read(size)
        if len(data) > _TAIL and data.count(b"PK\x01\x02") > self._max_entries:
            raise _too_many(self._max_entries)
        return data
