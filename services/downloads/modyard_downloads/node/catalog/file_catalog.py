"""From an address to the file that it stands for, by the node's own copy of the mods."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, urlencode

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.read_models import ReadModel
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_download_without_buying, may_see, may_see_withheld
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import MOD_SNAPSHOT, FilesPurged, FileState, ModEvent, ModState
from modyard_contracts.rebuilding import NodeRebuilt, Rebuild, Rebuilt
from modyard_downloads.node.bundles.containers import Containers
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.grants import Grants
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.catalog.paywall import Asker, customer_for
from modyard_downloads.node.cluster.identity import NodeIdentity

_PATH = re.compile(r"/mod-resource/([^/]+)/([A-Za-z0-9._-]+)\.zip")
_PINNED = "public, max-age=3600"
"""The bytes never change, but a file can be withdrawn, and then no cache should hand it out for long."""


@dataclass(frozen=True)
class Address:
    slug: str
    name: str
    version: str | None
    stamp: str | None
    grant: str | None

    @classmethod
    def parse(cls, path: str, query: str) -> "Address | None":
        match = _PATH.fullmatch(path)
        asked = dict(parse_qsl(query))
        return cls(match[1], match[2], asked.get("version"), asked.get("v"), asked.get("grant")) if match else None

    def withheld_in(self, mod: ModState) -> FileState | None:
        """One that is to replace an approved file has the same name and version, and is meant only by its stamp."""
        file = self.file_in(mod.withheld)
        return file if file and (self.stamp == stamp(file.sha256) or self.file_in(mod.approved) is None) else None

    def on_sale_in(self, mod: ModState) -> FileState | None:
        file = self.file_in(mod.approved) if mod.paid and may_see(mod, None) else None
        return file if file and file.price else None

    def file_in(self, files: Sequence[FileState]) -> FileState | None:
        named = [file for file in files if self.name == file.name or self.name in file.earlier_names]
        if self.version is None:
            return next(iter(named), None)
        # People type `1.0+build` as it is written, and in a query that reads as `1.0 build`.
        versions = self.version, self.version.replace(" ", "+")
        return next((file for version in versions for file in named if file.goes_by(version)), None)


@dataclass(frozen=True)
class Offer:
    """A file that this visitor may have, and how it is to be sent."""

    mod: ModState
    file: FileState
    version: str | None
    """None unless the visitor named one."""
    grant: str | None = None
    """For a file that is not for everyone."""
    bought: bool = False

    @property
    def counted(self) -> bool:
        return self.grant is None or self.bought

    @property
    def target(self) -> str:
        """Its address on another node. With the stamp, one that has not heard of this file yet asks mods."""
        query = {"version": self.version, "v": stamp(self.file.sha256), "grant": self.grant}
        written = urlencode({name: value for name, value in query.items() if value}, quote_via=quote)
        return f"/mod-resource/{quote(self.mod.slug)}/{self.file.name}.zip?{written}"

    @property
    def etag(self) -> str:
        return f'"{self.file.sha256}"'

    @property
    def headers(self) -> dict[str, str]:
        lifetime = _PINNED if self.version and not self.file.replaceable else "no-cache"
        return {
            "ETag": self.etag,
            "Cache-Control": lifetime if self.grant is None else "private, no-store",
            "Content-Disposition": f'attachment; filename="{self.file.name}.zip"',
        }


class Catalogue:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self.copies = ReadModel(runtime, ModState, MOD_SNAPSHOT)
        self._grants = runtime.get(Grants)
        self._touch = runtime.get(LastSync)

    async def offer(self, address: Address, viewer: Asker | None) -> Offer | None:
        """`viewer` is not asked about a free, public file, which so needs no accounts service.

        It is asked about an unknown mod as about a hidden one, so that not even its failure tells the two apart.
        """
        if self._touch.lost:
            raise Unavailable("mods service")

        def answers(mod: ModState) -> bool:
            offer = self._without_viewer(address, mod)
            file = offer.file if offer else address.on_sale_in(mod)
            return file is not None and address.stamp in (None, stamp(file.sha256))

        mod = await self.copies.find(address.slug, enough=answers)
        offer = self._without_viewer(address, mod) if mod else None
        withheld = address.withheld_in(mod) if mod else None
        on_sale = address.on_sale_in(mod) if mod else None
        if mod and ((offer and offer.grant) or (may_see(mod, None) and not withheld and not on_sale)):
            return offer
        if viewer is None:  # the answer depends on who is asking, so nginx must not give one by itself
            return None
        if withheld or not on_sale:
            identity = await viewer()
            if mod and identity and may_see_withheld(mod, identity):
                file = withheld or address.file_in(mod.approved)
                # A reviewer gets what waits for review, and no approved file that others pay for.
                if file and (withheld or not file.price or may_download_without_buying(mod, identity)):
                    return Offer(mod, file, address.version, self._grants.make(file.id))
        if mod and on_sale:
            bought = not may_download_without_buying(mod, await customer_for(self._runtime, viewer, [(mod, on_sale)]))
            return Offer(mod, on_sale, address.version, self._grants.make(on_sale.id, bought=bought), bought)
        return offer

    def _without_viewer(self, address: Address, mod: ModState) -> Offer | None:
        if mod.archived:
            return None
        approved = address.file_in(mod.approved)
        for file in (address.withheld_in(mod), approved):
            if file and self._grants.admits(address.grant, file.id):
                return Offer(mod, file, address.version, address.grant)
        if approved is None or not may_see(mod, None):
            return None
        if not approved.price:
            return Offer(mod, approved, address.version)
        if self._grants.admits(address.grant, approved.id, bought=True):
            return Offer(mod, approved, address.version, address.grant, bought=True)
        return None


async def drop_purged(runtime: Runtime, purged: FilesPurged) -> None:
    await runtime.get(BlobCache).drop(purged.files.values())
    await runtime.get(Containers).drop_holding(purged.files)


async def keep_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(Catalogue).copies.upsert(event.mod)


async def catch_up(runtime: Runtime) -> None:
    asked_at = time.time()
    await runtime.get(Catalogue).copies.catch_up()
    await runtime.get(LastSync).renew(asked_at)


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    """Each node has a database of its own, and an added one takes no calls, so the others are told by an event."""
    mending = await runtime.get(Catalogue).copies.rebuild()
    async with runtime.db.write() as transaction:
        transaction.emit(NodeRebuilt(instance=runtime.get(NodeIdentity).instance))
    return Rebuilt(copies=(mending,))


async def rebuild_too(runtime: Runtime, other: NodeRebuilt) -> None:
    if other.instance != runtime.get(NodeIdentity).instance:
        mending = await runtime.get(Catalogue).copies.rebuild()
        log.info("copies rebuilt", checked=mending.checked, mended=mending.mended)
