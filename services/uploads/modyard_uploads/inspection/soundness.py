"""All the checks on a zip, the quick ones first."""

import hashlib
from pathlib import Path
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_uploads.inspection import paths
from modyard_uploads.inspection.directory import read_entries
from modyard_uploads.inspection.listing import Contents, Listed, list_files
from modyard_uploads.inspection.refusals import Refusal, damaged
from modyard_uploads.inspection.unpacking import check_readable, unpack
from modyard_uploads.sizes import format_size

_START = 4


def check_zip(path: Path, *, max_entries: int, max_unpacked: int) -> list[Listed]:
    entries = read_entries(path, max_entries)
    paths.check_names(entries)
    for entry in entries:
        check_readable(entry)
    if (unpacked := sum(entry.file_size for entry in entries)) > max_unpacked:
        raise Refusal(
            f"The zip unpacks to {format_size(unpacked)}, over the limit of {format_size(max_unpacked)}. "
            "Split the mod into several zips."
        )
    contents = []
    size = path.stat().st_size
    with path.open("rb") as file:
        for entry in entries:
            # Entries that share their bytes are how a small zip is made to cost hours.
            if not file.tell() <= entry.header_offset < size:
                raise damaged(entry.filename, "overlaps another entry or lies outside the zip")
            contents.append(_check_contents(file, entry))
    return list_files(contents)


def _check_contents(file: BinaryIO, entry: ZipInfo) -> Contents:
    pieces = unpack(file, entry)
    if paths.is_link(entry):
        if entry.file_size > paths.MAX_PATH:
            raise damaged(entry.filename, "is a link to a path longer than any can be")
        target = b"".join(pieces)
        paths.check_link(entry, target.decode(errors="replace"))
        pieces = iter([target])
    digest, start = hashlib.sha256(), b""
    for piece in pieces:
        digest.update(piece)
        start += piece[: _START - len(start)]
    return Contents(entry, digest.hexdigest(), start)
