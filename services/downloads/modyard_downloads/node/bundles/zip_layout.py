"""A container's bytes. The same files always give the same ones, so a download can resume on one that was rebuilt."""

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

_UNIX = 3
_PLAIN_FILE = 0o100644


@dataclass(frozen=True)
class Member:
    mod: ModState
    file: FileState

    @property
    def element(self) -> Element:
        return Element.of(self.mod, self.file)

    @property
    def path(self) -> str:
        """A version is any text, so it is escaped to stay the name of one folder."""
        return f"{self.element.name}@{quote(self.file.version, safe='+')}/{self.file.name}.zip"


class Packing:
    def __init__(self, members: Iterable[Member]) -> None:
        self.members = sorted(members, key=lambda member: member.path)
        self.size = sum(member.file.size for member in self.members)
        """Without the manifest and the zip's own records."""
        self._manifest = json.dumps({"files": [_described(member) for member in self.members]}, indent=1).encode()
        self.key = hashlib.sha256(self._manifest).hexdigest()

    async def write(self, blobs: BlobCache, target: Path) -> list[int]:
        """Returns where each member's bytes begin."""
        with await asyncio.to_thread(target.open, "wb") as output, ZipFile(output, "w") as container:
            await asyncio.to_thread(container.writestr, _entry("manifest.json", len(self._manifest)), self._manifest)
            return [await _append(container, output, member, blobs) for member in self.members]


async def _append(container: ZipFile, output: BinaryIO, member: Member, blobs: BlobCache) -> int:
    with container.open(_entry(member.path, member.file.size), "w") as entry:
        offset = output.tell()
        async with aclosing(blobs.read(member.file, 0, member.file.size)) as chunks:
            async for chunk in chunks:
                await asyncio.to_thread(entry.write, chunk)
    return offset


def _entry(path: str, size: int) -> ZipInfo:
    """Stored, and dated 1980. Told the size beforehand, zipfile uses zip64 where it is needed."""
    entry = ZipInfo(path)
    entry.file_size, entry.create_system, entry.external_attr = size, _UNIX, _PLAIN_FILE << 16
    return entry


def _described(member: Member) -> dict[str, object]:
    file = member.file
    return {
        "path": member.path,
        "id": str(file.id),
        "element": member.element.name,
        "version": file.version,
        "content_version": (*file.earlier_versions, file.version)[0],
        "size": file.size,
        "sha256": file.sha256,
    }
