"""Unpacks a mod's zip. Every name is checked before any file is written."""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO

from modyard_formats.archives import open_archive
from modyard_formats.archives.links import replace_links_with_copies
from modyard_formats.archives.paths import check_no_collisions
from modyard_formats.errors import ArchiveError

MAX_ENTRIES = 100_000


class Unpacker:
    """`files` and `folders` hold the paths that the zip puts in the element's folder."""

    def __init__(self, file: BinaryIO, max_size: int, extension: str = "zip") -> None:
        """Raises ArchiveError for a zip that is unsafe or past a limit."""
        self.archive = open_archive(file, extension, MAX_ENTRIES)
        self.archive.check()
        self.files = replace_links_with_copies(self.archive, MAX_ENTRIES)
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
