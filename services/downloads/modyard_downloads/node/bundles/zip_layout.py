"""Writes a container. The same files always give the same bytes, so a download can resume after a rebuild."""

import asyncio
import hashlib
import json
from collections.abc import Iterable
from contextlib import aclosing
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote
from zipfile import ZipFile, ZipInfo

from modyard_contracts.elements import Element
from modyard_contracts.mods import FileState, ModState
from modyard_downloads.node.cache.blob_cache import BlobCache

_UNIX_SYSTEM = 3
_REGULAR_FILE_MODE = 0o100644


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
        return f"{self.element.name}@{quote(self.file.version, safe='+')}/{self.file.name}.zip"


class ZipLayout:
    def __init__(self, entries: Iterable[BundleEntry]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.path)
        self.size = sum(entry.file.size for entry in self.entries)
        """This leaves out the manifest and the zip's own headers."""
        self._manifest = json.dumps({"files": [_describe(entry) for entry in self.entries]}, indent=1).encode()
        self.key = hashlib.sha256(self._manifest).hexdigest()

    async def write(self, blobs: BlobCache, target: Path) -> list[int]:
        """Return the offset at which each entry's bytes start."""
        with await asyncio.to_thread(target.open, "wb") as output, ZipFile(output, "w") as container:
            await asyncio.to_thread(container.writestr, _zip_info("manifest.json", len(self._manifest)), self._manifest)
            return [await _append(container, output, entry, blobs) for entry in self.entries]


async def _append(container: ZipFile, output: BinaryIO, entry: BundleEntry, blobs: BlobCache) -> int:
    with container.open(_zip_info(entry.path, entry.file.size), "w") as writer:
        offset = output.tell()
        async with aclosing(blobs.read(entry.file, 0, entry.file.size)) as chunks:
            async for chunk in chunks:
                await asyncio.to_thread(writer.write, chunk)
    return offset


def _zip_info(path: str, size: int) -> ZipInfo:
    """The entry is uncompressed and dated 1980. zipfile needs the size in advance to decide whether to use zip64."""
    info = ZipInfo(path)
    info.file_size, info.create_system, info.external_attr = size, _UNIX_SYSTEM, _REGULAR_FILE_MODE << 16
    return info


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
