"""A mod's archive, as the portal and `mody` see it: its entries, its root folder, and whether it is safe to unpack."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from modyard_formats.archives import paths
from modyard_formats.archives.decompressors import Chunks
from modyard_formats.archives.layout import has_wrapper_folder, is_junk
from modyard_formats.errors import damaged_entry


@dataclass(frozen=True)
class ArchiveEntry:
    index: int
    """Its position in `Archive.entries`."""
    path: str
    """The decoded name, relative to the top of the archive, with `/` between its parts."""
    size: int
    is_folder: bool
    is_link: bool
    has_execute_bit: bool


class Archive(ABC):
    """The constructor and every method raise ArchiveError for an archive that cannot be accepted.

    The constructor reads the list of entries and checks their names. Call `check` before unpacking the whole archive.
    """

    entries: list[ArchiveEntry]
    """In the order in which they are stored, which is the quickest order to read them in."""

    @abstractmethod
    def read_chunks(self, entry: ArchiveEntry) -> Chunks:
        """Never yields more than the entry's size, and raises at its end if its checksum is wrong."""

    @cached_property
    def is_wrapped(self) -> bool:
        return has_wrapper_folder(entry.path for entry in self._mod_entries if not entry.is_folder)

    @cached_property
    def files(self) -> dict[str, ArchiveEntry]:
        """The files and links to install, by their path from the mod's root. Of two with one path, the last wins."""
        return {self._strip_wrapper(entry.path): entry for entry in self._mod_entries if not entry.is_folder}

    @cached_property
    def folders(self) -> list[str]:
        """The folders that the archive lists, by their path from the mod's root. They may be empty."""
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
        names = [(entry, name) for entry in self.entries for name in (entry.path, *self._other_names(entry))]
        paths.check_not_below_links((name for _, name in names), (name for entry, name in names if entry.is_link))
        paths.check_no_collisions(self.files, ignore_case=False)
        self._check_storage()
        for entry in self.entries:
            if entry.is_link:
                self.resolve_link(entry)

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
        for name in self._other_names(entry):
            paths.resolve_link(name, target)
        wrapper = entry.path.partition("/")[0] if self.is_wrapped and not is_junk(entry.path) else ""
        return self._strip_wrapper(paths.resolve_link(entry.path, target, inside=wrapper))

    @cached_property
    def _mod_entries(self) -> list[ArchiveEntry]:
        return [entry for entry in self.entries if entry.path and not is_junk(entry.path)]

    def _strip_wrapper(self, path: str) -> str:
        return path.partition("/")[2] if self.is_wrapped else path

    def _other_names(self, entry: ArchiveEntry) -> list[str]:
        """The names that other tools might give the entry. All of them must be safe."""
        return []

    def _check_storage(self) -> None:  # noqa: B027 (a format may have nothing to check here)
        """Checks how the entries are packed, where the constructor has not done so."""
