"""The `files` layout. The same files always give the same bytes, so a download can resume after a rebuild."""

import asyncio
import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import aclosing
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote
from zipfile import ZipFile

from modyard_contracts.elements import Element
from modyard_contracts.mods import FileState, ModState
from modyard_downloads.node.bundles.zip_writer import build_zip_info
from modyard_downloads.node.cache.blob_cache import BlobCache


@dataclass(frozen=True)
class BundleEntry:
    mod: ModState
    file: FileState

    @property
    def element(self) -> Element:
        return Element.of(self.mod, self.file)

    @property
    def path(self) -> str:
        """A version can be any text, so it is escaped to keep it within one folder name."""
        return f"{self.element.name}@{quote(self.file.version, safe='+')}/{self.file.filename}"


FileRange = tuple[BundleEntry, int, int]
"""A file, and the start and end of a range of it."""


class FilesLayout:
    def __init__(self, entries: Iterable[BundleEntry]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.path)
        self.size = sum(entry.file.size for entry in self.entries)
        """This leaves out the manifest and the zip's own headers."""
        self._manifest = json.dumps({"files": [_describe(entry) for entry in self.entries]}, indent=1).encode()
        self.key = hashlib.sha256(self._manifest).hexdigest()
        self.filename = f"mods-{self.key[:8]}.zip"

    async def write(self, blobs: BlobCache, target: Path) -> list[int]:
        """Return the offset at which each entry's bytes start."""
        with await asyncio.to_thread(target.open, "wb") as output, ZipFile(output, "w") as container:
            info = build_zip_info("manifest.json", len(self._manifest))
            await asyncio.to_thread(container.writestr, info, self._manifest)
            return [await _append(container, output, entry, blobs) for entry in self.entries]

    def find_file_ranges(self, offsets: list[int], _size: int, start: int, end: int) -> Iterator[FileRange]:
        """Yield the parts of the files that lie in this range of the container."""
        for entry, offset in zip(self.entries, offsets, strict=True):
            if (file_start := max(start - offset, 0)) < (file_end := min(end - offset, entry.file.size)):
                yield entry, file_start, file_end


async def _append(container: ZipFile, output: BinaryIO, entry: BundleEntry, blobs: BlobCache) -> int:
    with container.open(build_zip_info(entry.path, entry.file.size), "w") as writer:
        offset = output.tell()
        async with aclosing(blobs.read(entry.file, 0, entry.file.size)) as chunks:
            async for chunk in chunks:
                await asyncio.to_thread(writer.write, chunk)
    return offset


def _describe(entry: BundleEntry) -> dict[str, object]:
    file = entry.file
    return {
        "path": entry.path,
        "id": str(file.id),
        "element": entry.element.name,
        "version": file.version,
        "content_version": (*file.earlier_versions, file.version)[0],
        "size": file.size,
        "sha256": file.sha256,
    }
