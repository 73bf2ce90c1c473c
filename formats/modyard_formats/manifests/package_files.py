"""An archive's files as a reader sees them: found in any letter case, and read within limits."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import BinaryIO, cast

from modyard_formats.archives import Archive, ArchiveEntry, open_archive
from modyard_formats.archives.layout import is_junk
from modyard_formats.errors import ArchiveError, ManifestError

MAX_SIZE = 256 << 10
MAX_FILES = 2000
MAX_TOTAL_SIZE = 4 << 20
MAX_NESTED_SIZE = 256 << 20
MAX_NESTED_ENTRIES = 200_000
MAX_NESTING = 3
_READMES = ("readme.md", "readme.markdown", "readme.txt", "readme")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w-]{1,30})""")


@dataclass
class _Budget:
    """What may still be read. An archive shares it with the archives inside it."""

    files: int = MAX_FILES
    size: int = MAX_TOTAL_SIZE
    nested_size: int = MAX_NESTED_SIZE
    nested_entries: int = MAX_NESTED_ENTRIES


@dataclass(frozen=True)
class PackageFiles:
    archive: Archive
    filename: str
    entries: dict[str, ArchiveEntry]
    """The regular files, by their path from the top of the archive in lower case."""
    root: str
    """The wrapper folder and a slash, or nothing."""
    budget: _Budget
    parents: tuple[str, ...] = ()
    """The paths of the archives that this one is nested in."""

    @classmethod
    def of(cls, archive: Archive, filename: str = "") -> "PackageFiles":
        regular = [entry for entry in archive.entries if not (entry.is_folder or entry.is_link or is_junk(entry.path))]
        # Of two paths that differ only in case, the games read the one in lower case. It sorts last.
        entries = {entry.path.lower(): entry for entry in sorted(regular, key=lambda entry: entry.path)}
        root = regular[0].path.partition("/")[0] + "/" if regular and archive.is_wrapped else ""
        return cls(archive, filename, entries, root, _Budget())

    def find(self, *paths: str, folder: str | None = None) -> ArchiveEntry | None:
        """Returns the first of `paths` that exists in `folder`, which ends in a slash. By default, in the root."""
        prefix = self.root if folder is None else folder
        return next(filter(None, (self.entries.get((prefix + path).lower()) for path in paths)), None)

    def find_readme(self, folder: str) -> ArchiveEntry | None:
        return self.find(*_READMES) or self.find(*_READMES, folder=folder)

    def label(self, entry: ArchiveEntry) -> str:
        """Returns the entry's path for a message."""
        path = "/".join((*self.parents, entry.path))[-200:]
        return "".join(char if char.isprintable() else "\ufffd" for char in path)

    def read_text(self, entry: ArchiveEntry, *, max_size: int = MAX_SIZE, truncate: bool = False) -> str:
        """Lines end in `\\n`. A byte that cannot be decoded becomes U+FFFD."""
        if entry.size > max_size and not truncate:
            raise ManifestError(f"it is larger than {max_size >> 10:,} KiB", file=self.label(entry))
        self.budget.files -= 1
        self.budget.size -= min(entry.size, max_size)
        if self.budget.files < 0 or self.budget.size < 0:
            cause = f"an archive can have {MAX_FILES:,} manifests, of {MAX_TOTAL_SIZE >> 20} MiB together; split it"
            raise ManifestError(cause, file=self.label(entry))
        text = _decode(self.archive.read_start(entry, max_size)).replace("\ufeff", "").rstrip("\x1a\x00")
        return re.sub(r"\r{1,2}\n|\r", "\n", text)

    @contextmanager
    def open_nested(self, entry: ArchiveEntry) -> Iterator["PackageFiles"]:
        """Opens a jar that is inside this one. Raises ManifestError if it is damaged or past a limit."""
        # Few archives have others inside them, and this module is slow to import.
        from tempfile import TemporaryFile

        self.budget.files -= 1
        self.budget.nested_size -= entry.size
        if len(self.parents) >= MAX_NESTING or min(self.budget.files, self.budget.nested_size) < 0:
            cause = f"jars are read {MAX_NESTING} deep, and up to {MAX_NESTED_SIZE >> 20} MiB together"
            raise ManifestError(cause, file=self.label(entry))
        with TemporaryFile() as file:
            file.writelines(self.archive.read_chunks(entry))
            try:
                archive = open_archive(cast(BinaryIO, file), "jar", max(self.budget.nested_entries, 0))
                self.budget.nested_entries -= len(archive.entries)
                yield replace(self.of(archive), budget=self.budget, parents=(*self.parents, entry.path))
            except ArchiveError:
                raise ManifestError("it is damaged, or has too many files", file=self.label(entry)) from None


def folder_of(entry: ArchiveEntry) -> str:
    """Returns the folder with its final slash, or nothing for a file at the top."""
    return entry.path[: entry.path.rfind("/") + 1]


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        declared = _XML_ENCODING.match(data)
    try:
        # Only a code page is believed: editors keep a declaration of UTF-16 when they save in something else.
        if declared and not codecs.lookup(name := declared[1].decode()).name.startswith(("utf", "punycode", "idna")):
            return data.decode(name)
    except (LookupError, UnicodeError):
        pass
    return data.decode(encoding, errors="replace")
