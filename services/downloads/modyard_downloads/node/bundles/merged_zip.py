"""One zip of several mods' files. Of two files at one path the first is used, and a text file lists the others."""

from typing import BinaryIO
from zipfile import ZipInfo

from modyard_downloads.node.bundles.zip_writer import Content, ZipTooLarge, ZipWriter
from modyard_formats.archives.paths import fold_case, parent_folders
from modyard_formats.errors import quote_name

MAX_ENTRIES = 200_000
_MAX_PATH_CHARACTERS = 40_000_000
"""With `MAX_ENTRIES`, this bounds the memory of a build, in which every path and folder is remembered."""
_CONFLICTS_FILE = "CONFLICTS.txt"
_MAX_LISTED_CONFLICTS = 100


class MergedZip:
    def __init__(self, output: BinaryIO, max_size: int) -> None:
        self._writer = ZipWriter(output, max_size)
        self._files: dict[str, tuple[str, ZipInfo]] = {}
        """Each file's owner and entry. Letter case is ignored, because the zip may be unpacked on Windows or macOS."""
        self._folder_owners: dict[str, str] = {}
        self._written: set[str] = set()
        self._conflicts: list[str] = []
        self._conflict_count = self._entry_count = self._path_characters = 0

    def add(self, path: str, content: Content, owner: str) -> None:
        key = fold_case(path)
        parents = parent_folders(key)
        self._count([path, *(parent for parent in parents if parent not in self._folder_owners)])
        if key in self._files:
            winner, info = self._files[key]
            # One mod's files may differ only in case. That works on Linux, and is the author's choice.
            if winner != owner or path in self._written:
                if not self._writer.is_same(info, content):
                    self._note_conflict(path, winner, owner)
                return
        in_the_way = (self._files[parent][0] for parent in parents if parent in self._files)
        if blocker := self._folder_owners.get(key) or next(in_the_way, None):
            self._note_conflict(path, blocker, owner)
            return
        self._files.setdefault(key, (owner, self._writer.add(path, content)))
        self._written.add(path)
        for parent in parents:
            self._folder_owners.setdefault(parent, owner)

    def finish(self, *, list_conflicts: bool) -> None:
        if list_conflicts and self._conflicts:
            lines = ["Some of these mods bring different files for the same place. The mod listed first was used.", ""]
            lines += self._conflicts
            if unlisted := self._conflict_count - len(self._conflicts):
                lines.append(f"There are {unlisted:,} more.")
            text, name = "\r\n".join([*lines, ""]).encode(), _CONFLICTS_FILE
            while fold_case(name) in self._files or fold_case(name) in self._folder_owners:
                name = f"_{name}"
            self._writer.add(name, Content(len(text), [text]))
        self._writer.finish()

    def _count(self, new_paths: list[str]) -> None:
        self._entry_count += 1
        self._path_characters += sum(map(len, new_paths))
        too_many = max(self._entry_count, len(self._folder_owners)) > MAX_ENTRIES
        if too_many or self._path_characters > _MAX_PATH_CHARACTERS:
            raise ZipTooLarge

    def _note_conflict(self, path: str, winner: str, loser: str) -> None:
        self._conflict_count += 1
        if len(self._conflicts) < _MAX_LISTED_CONFLICTS:
            self._conflicts.append(f"{quote_name(path)}: {winner} was used, and {loser} was left out.")
