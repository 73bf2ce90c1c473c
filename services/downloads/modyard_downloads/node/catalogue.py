"""From an address to the file that it stands for, by the node's own copy of the mods."""

import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from urllib.parse import parse_qsl

from modyard_chassis.copies import Copies
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import MOD_SNAPSHOT, FileState, ModEvent, ModState

_PATH = re.compile(r"/mod-resource/([^/]+)/([A-Za-z0-9._-]+)\.zip")
_PINNED = "public, max-age=3600"
"""The bytes never change, but a file can be withdrawn, and then no cache should hand it out for long."""


@dataclass(frozen=True)
class Address:
    slug: str
    name: str
    version: str | None
    stamp: str | None

    @classmethod
    def parse(cls, path: str, query: str) -> "Address | None":
        match = _PATH.fullmatch(path)
        asked = dict(parse_qsl(query))
        return cls(match[1], match[2], asked.get("version"), asked.get("v")) if match else None

    def file_in(self, mod: ModState) -> FileState | None:
        named = [file for file in mod.files if file.name == self.name]
        if self.version is None:
            return next(iter(named), None)
        # People type `1.0+build` as it is written, and in a query that reads as `1.0 build`.
        versions = self.version, self.version.replace(" ", "+")
        return next((file for version in versions for file in named if file.version == version), None)

    def is_answered_by(self, mod: ModState) -> bool:
        file = self.file_in(mod)
        return file is not None and may_see(mod, None) and self.stamp in (None, stamp(file.sha256))


@dataclass(frozen=True)
class Offer:
    """A file that this visitor may have, and how it is to be sent."""

    mod: ModState
    file: FileState
    pinned: bool

    @property
    def counted(self) -> bool:
        return may_see(self.mod, None)

    @property
    def etag(self) -> str:
        return f'"{self.file.sha256}"'

    @property
    def headers(self) -> dict[str, str]:
        lifetime = _PINNED if self.pinned else "no-cache"
        return {
            "ETag": self.etag,
            "Cache-Control": lifetime if self.counted else "private, no-store",
            "Content-Disposition": f'attachment; filename="{self.file.name}.zip"',
        }


class Catalogue:
    def __init__(self, runtime: Runtime) -> None:
        self.copies = Copies(runtime, ModState, MOD_SNAPSHOT)

    async def offer(self, address: Address, viewer: Callable[[], Awaitable[Identity | None]] | None) -> Offer | None:
        """`viewer` is not asked about a public mod, so its files need no accounts service.

        It is asked about an unknown mod as about a hidden one, so that not even its failure tells the two apart.
        """
        mod = await self.copies.find(address.slug, enough=address.is_answered_by)
        identity = await viewer() if viewer and not (mod and may_see(mod, None)) else None
        if mod is None or not may_see(mod, identity) or (file := address.file_in(mod)) is None:
            return None
        return Offer(mod, file, pinned=address.version is not None and not file.replaceable)


async def keep_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(Catalogue).copies.keep(event.mod)


async def catch_up(runtime: Runtime) -> None:
    await runtime.get(Catalogue).copies.catch_up()
