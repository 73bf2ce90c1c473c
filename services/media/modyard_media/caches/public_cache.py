"""The files that a web server may send to anyone, laid out like their addresses.

Each has two names: `<slug>/<file>` for a link without a stamp, and `<slug>/<stamp>@<file>` for one with. So the link
to a replacement can never find the file that it replaced, however late the event comes.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from uuid import UUID

from modyard_chassis.files import atomic_write, link_or_copy, locked
from modyard_chassis.read_models import ReadModel
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_media.renditions import Offer, Rendition
from modyard_media.settings import MediaSettings


class PublicCache:
    def __init__(self, runtime: Runtime) -> None:
        self.mods = ReadModel(runtime, ModState, MOD_SNAPSHOT, after_upsert=self._follow)
        self.directory = runtime.get(MediaSettings).public_root / "mod-image"
        self._offer = runtime.get(Offer)
        self._in_process = asyncio.Lock()
        self._among_replicas = runtime.directory / "public.lock"

    async def admit(self, slug: str, filename: str, rendition: Rendition, file: Path) -> None:
        """Add the file, if it is still what everyone may see there."""
        names = self.directory / slug / f"{rendition.stamp}@{filename}", self.directory / slug / filename
        if await asyncio.to_thread(all, map(Path.exists, names)):
            return
        async with self._changing():
            if self._public_stamp(await self.mods.get(slug), filename) == rendition.stamp:
                await asyncio.to_thread(_link, file, *names)

    async def review(self) -> None:
        """Check every file: the settings may have changed, or the process died between an event and its effect."""
        for folder in await asyncio.to_thread(lambda: list(self.directory.glob("*/"))):
            await self._review(folder.name)

    async def _follow(self, mod_id: UUID) -> None:
        if mod := await self.mods.get(mod_id):
            await self._review(mod.slug)

    @asynccontextmanager
    async def _changing(self) -> AsyncIterator[None]:
        """Held from reading a mod's state to acting on it, so a render that ends after a withdrawal adds nothing."""
        async with self._in_process, locked(self._among_replicas):
            yield

    async def _review(self, slug: str) -> None:
        async with self._changing():
            await asyncio.to_thread(self._remove_outdated, self.directory / slug, await self.mods.get(slug))

    def _remove_outdated(self, folder: Path, mod: ModState | None) -> None:
        for path in list(folder.glob("*")):
            filename = path.name.rpartition("@")[2]
            stamp = self._public_stamp(mod, filename)
            if stamp is None or not _same_file(path, folder / f"{stamp}@{filename}"):
                path.unlink(missing_ok=True)
        with suppress(OSError):  # it goes only if it is empty
            folder.rmdir()

    def _public_stamp(self, mod: ModState | None, filename: str) -> str | None:
        rendition = self._offer.rendition(mod, filename) if mod and may_see(mod, None) else None
        return rendition.stamp if rendition else None


def _link(file: Path, stamped: Path, plain: Path) -> None:
    if not (stamped.exists() and plain.exists()):
        for name in (stamped, plain):
            with atomic_write(name) as draft:
                link_or_copy(file, draft)


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except FileNotFoundError:
        return False
