"""Unpacks a mod's zip. Every name is checked before any file is written."""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO

from modyard_formats.archives import Archive, ArchiveEntry, open_archive
from modyard_formats.archives.paths import check_no_collisions
from modyard_formats.archives.zip_directory import too_many_entries
from modyard_formats.errors import ArchiveError

MAX_ENTRIES = 100_000
_MAX_LINKS = 1000
_MAX_LINK_CHAIN = 8


class Unpacker:
    """`files` and `folders` hold the paths that the zip puts in the element's folder."""

    def __init__(self, file: BinaryIO, max_size: int, extension: str = "zip") -> None:
        """Raises ArchiveError for a zip that is unsafe or past a limit."""
        self.archive = open_archive(file, extension, MAX_ENTRIES)
        self.archive.check()
        self.files = _replace_links_with_copies(self.archive)
        self.folders = self.archive.folders
        check_no_collisions(self.files, ignore_case=False)
        if sum(entry.size for entry in self.files.values()) > max_size:
            raise ArchiveError(f"It unpacks to more than {max_size >> 30} GiB (max_unpacked_gib).")

    @property
    def wrapper(self) -> str:
        """The folder that the paths in `files` leave out, with its slash. It is empty if there is none."""
        return next(iter(self.archive.files.values())).path.partition("/")[0] + "/" if self.archive.is_wrapped else ""

    def extract(self, path: str, target: Path) -> str:
        """Returns the file's SHA-256."""
        entry, digest = self.files[path], hashlib.sha256()
        mode = 0o777 if entry.has_execute_bit else 0o666
        with open(target, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            for chunk in self.archive.read_chunks(entry):
                file.write(chunk)
                digest.update(chunk)
        return digest.hexdigest()


def _replace_links_with_copies(archive: Archive) -> dict[str, ArchiveEntry]:
    """Few Windows users may create links, and a copy cannot point outside the folder. A dangling link is dropped."""
    files = {path: entry for path, entry in archive.files.items() if not entry.is_link}
    links = {path: archive.resolve_link(entry) for path, entry in archive.files.items() if entry.is_link}
    if len(links) > _MAX_LINKS:
        raise ArchiveError(f"It has more than {_MAX_LINKS:,} links.")
    for _ in range(_MAX_LINK_CHAIN):  # A link may point to another link, which has to be replaced first.
        for link, target in list(links.items()):
            copied = [path for path in files if path == target or path.startswith(f"{target}/")]
            if copied and not any(other.startswith(f"{target}/") for other in links):
                files.update({link + path.removeprefix(target): files[path] for path in copied})
                if len(files) > MAX_ENTRIES:
                    raise too_many_entries(MAX_ENTRIES)
                del links[link]
    return files
