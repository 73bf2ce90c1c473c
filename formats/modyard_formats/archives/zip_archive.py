"""A mod's zip, or a file in a format that is a zip under another name."""

import os
import stat
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_formats.archives import paths
from modyard_formats.archives.archive import Archive, ArchiveEntry
from modyard_formats.archives.decompressors import Chunks
from modyard_formats.archives.zip_directory import read_directory
from modyard_formats.archives.zip_names import decode_names, possible_names
from modyard_formats.archives.zip_streams import check_supported, read_chunks, seek_to_data
from modyard_formats.errors import ArchiveError, damaged_entry

__all__ = ["ArchiveEntry", "ZipArchive"]

_MADE_ON_UNIX = 3


class ZipArchive(Archive):
    def __init__(self, file: BinaryIO, max_entries: int) -> None:
        self._file = file
        self.infos = read_directory(file, max_entries)
        """How each entry is stored, by its `index`."""
        names = decode_names(self.infos)
        self.entries = [_build_entry(index, info, names[index]) for index, info in enumerate(self.infos)]
        if all(entry.is_folder for entry in self.entries):
            raise ArchiveError("The zip is empty: it has no files in it. Pack the mod's files and upload that zip.")

    def read_chunks(self, entry: ArchiveEntry) -> Chunks:
        return read_chunks(self._file, self.infos[entry.index])

    def _other_names(self, entry: ArchiveEntry) -> list[str]:
        return possible_names(self.infos[entry.index])

    def _check_storage(self) -> None:
        for info in self.infos:
            check_supported(info)
        # Entries that share their bytes can make a small zip take hours to unpack.
        zip_size, previous_end = self._file.seek(0, os.SEEK_END), 0
        for entry, info in zip(self.entries, self.infos, strict=True):
            if not previous_end <= info.header_offset < zip_size:
                raise damaged_entry(entry.path, "overlaps another entry or lies outside the zip")
            previous_end = seek_to_data(self._file, info) + info.compress_size


def _build_entry(index: int, info: ZipInfo, name: str) -> ArchiveEntry:
    # Dropbox lists the top folder as "/", which would count as an absolute path.
    for possible_name in possible_names(info):
        if possible_name != "/":
            paths.check_stays_inside(possible_name)
    mode = info.external_attr >> 16
    return ArchiveEntry(
        index,
        "" if name == "/" else paths.normalize_path(name),
        info.file_size,
        is_folder=name.endswith(("/", "\\")),
        is_link=stat.S_ISLNK(mode),
        has_execute_bit=bool(mode & stat.S_IXUSR) and info.create_system == _MADE_ON_UNIX,
    )
