"""All the checks on a zip, the quick ones first."""

from collections import deque
from pathlib import Path
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_uploads.inspection import paths
from modyard_uploads.inspection.directory import read_entries
from modyard_uploads.inspection.refusals import Refusal, damaged
from modyard_uploads.inspection.unpacking import check_readable, unpack
from modyard_uploads.sizes import in_words


def check_zip(path: Path, *, max_entries: int, max_unpacked: int) -> None:
    entries = read_entries(path, max_entries)
    paths.check_names(entries)
    for entry in entries:
        check_readable(entry)
    if (unpacked := sum(entry.file_size for entry in entries)) > max_unpacked:
        raise Refusal(
            f"The zip unpacks to {in_words(unpacked)}, over the limit of {in_words(max_unpacked)}. "
            "Split the mod into several zips."
        )
    size = path.stat().st_size
    with path.open("rb") as file:
        for entry in entries:
            # Entries that share their bytes are how a small zip is made to cost hours.
            if not file.tell() <= entry.header_offset < size:
                raise damaged(entry.filename, "overlaps another entry or lies outside the zip")
            _check_contents(file, entry)


def _check_contents(file: BinaryIO, entry: ZipInfo) -> None:
    if not paths.is_link(entry):
        deque(unpack(file, entry), maxlen=0)
    elif entry.file_size > paths.MAX_PATH:
        raise damaged(entry.filename, "is a link to a path longer than any can be")
    else:
        paths.check_link(entry, b"".join(unpack(file, entry)).decode(errors="replace"))
