"""A mod's zip, as both the portal and `mody` see it: its entries, its root folder, and whether it is safe to unpack."""

import os
import stat
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO
from zipfile import ZipInfo

from modyard_formats.archives import paths
from modyard_formats.archives.layout import has_wrapper_folder, is_junk
from modyard_formats.archives.zip_directory import read_directory
from modyard_formats.archives.zip_names import decode_names, possible_names
from modyard_formats.archives.zip_streams import Chunks, check_supported, read_chunks, seek_to_data
from modyard_formats.errors import ArchiveError, damaged_entry

_MADE_ON_UNIX = 3


@dataclass(frozen=True)
class ArchiveEntry:
    info: ZipInfo
    path: str
    """The decoded name, relative to the top of the zip, with `/` between its parts."""
    is_folder: bool

    @property
    def size(self) -> int:
        return self.info.file_size

    @property
    def is_link(self) -> bool:
        return stat.S_ISLNK(self.info.external_attr >> 16)

    @property
    def has_execute_bit(self) -> bool:
        return bool(self.info.external_attr >> 16 & stat.S_IXUSR) and self.info.create_system == _MADE_ON_UNIX


class ZipArchive:
    """The constructor and every method raise ArchiveError for a zip that cannot be accepted."""

    def __init__(self, file: BinaryIO, max_entries: int) -> None:
        """Reads the list of entries and checks their names. Call `check` before unpacking the whole zip."""
        self._file = file
        infos = read_directory(file, max_entries)
        self.entries = [_build_entry(info, name) for info, name in zip(infos, decode_names(infos), strict=True)]
        if all(entry.is_folder for entry in self.entries):
            raise ArchiveError("The zip is empty: it has no files in it. Pack the mod's files and upload that zip.")

    @cached_property
    def is_wrapped(self) -> bool:
        return has_wrapper_folder(entry.path for entry in self._mod_entries if not entry.is_folder)

    @cached_property
    def files(self) -> dict[str, ArchiveEntry]:
        """The files and links to install, by their path from the mod's root. Of two with one path, the last wins."""
        return {self._strip_wrapper(entry.path): entry for entry in self._mod_entries if not entry.is_folder}

    @cached_property
    def folders(self) -> list[str]:
        """The folders that the zip lists, by their path from the mod's root. They may be empty."""
        folders = [entry.path for entry in self._mod_entries if entry.is_folder]
        if not self.is_wrapped:
            return folders
        wrapper = next(iter(self.files.values())).path.partition("/")[0]
        return [self._strip_wrapper(path) for path in folders if path.startswith(f"{wrapper}/")]

    def find_in_root(self, file_name: str) -> list[ArchiveEntry]:
        """Returns the regular files in the mod's root that have this name, in any letter case."""
        regular = (entry for entry in self._mod_entries if not (entry.is_folder or entry.is_link))
        return [entry for entry in regular if self._strip_wrapper(entry.path).lower() == file_name.lower()]

    def check(self) -> None:
        """Makes every check that does not need the files' contents. `read_chunks` checks those."""
        names = [(entry, name) for entry in self.entries for name in (entry.path, *possible_names(entry.info))]
        paths.check_not_below_links((name for _, name in names), (name for entry, name in names if entry.is_link))
        paths.check_no_collisions(self.files, ignore_case=False)
        for entry in self.entries:
            check_supported(entry.info)
        self._check_no_overlap()
        for entry in self.entries:
            if entry.is_link:
                self.resolve_link(entry)

    def read_chunks(self, entry: ArchiveEntry) -> Chunks:
        return read_chunks(self._file, entry.info)

    def read_start(self, entry: ArchiveEntry, size: int) -> bytes:
        """Returns the first `size` bytes of the entry, or all of a shorter one."""
        data = b""
        for chunk in self.read_chunks(entry):
            if len(data := data + chunk) >= size:
                break
        return data[:size]

    def resolve_link(self, entry: ArchiveEntry) -> str:
        """Returns the path that a link points to, from the mod's root."""
        if entry.size > paths.MAX_PATH:
            raise damaged_entry(entry.path, "is a link to a path longer than any can be")
        target = b"".join(self.read_chunks(entry)).decode(errors="replace")
        for name in possible_names(entry.info):
            paths.resolve_link(name, target)
        wrapper = entry.path.partition("/")[0] if self.is_wrapped and not is_junk(entry.path) else ""
        return self._strip_wrapper(paths.resolve_link(entry.path, target, inside=wrapper))

    @cached_property
    def _mod_entries(self) -> list[ArchiveEntry]:
        return [entry for entry in self.entries if entry.path and not is_junk(entry.path)]

    def _strip_wrapper(self, path: str) -> str:
        return path.partition("/")[2] if self.is_wrapped else path

    def _check_no_overlap(self) -> None:
        """Entries that share their bytes can make a small zip take hours to unpack."""
        zip_size, previous_end = self._file.seek(0, os.SEEK_END), 0
        for entry in self.entries:
            if not previous_end <= entry.info.header_offset < zip_size:
                raise damaged_entry(entry.path, "overlaps another entry or lies outside the zip")
            previous_end = seek_to_data(self._file, entry.info) + entry.info.compress_size


def _build_entry(info: ZipInfo, name: str) -> ArchiveEntry:
    # Dropbox lists the top folder as "/", which would count as an absolute path.
    for possible_name in possible_names(info):
        if possible_name != "/":
            paths.check_stays_inside(possible_name)
    return ArchiveEntry(info, "" if name == "/" else paths.normalize_path(name), name.endswith(("/", "\\")))
