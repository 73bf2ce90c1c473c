"""The images that nginx may send to anyone, in folders that mirror their URLs.

Each file has two names: `<slug>/<file>` for a link without a stamp, and `<slug>/<stamp>@<file>` for a link with one.
So the link to a replacement image never finds the old file, however late the event arrives.
"""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from time import time
from uuid import UUID

from modyard_chassis.files import atomic_write, link_or_copy, locked
from modyard_chassis.read_models import ReadModel
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_media.renditions import Rendition, RenditionResolver, get_file_time
from modyard_media.settings import MediaSettings


class PublicCache:
    def __init__(self, runtime: Runtime) -> None:
        self.mods = ReadModel(runtime, ModState, MOD_SNAPSHOT, after_upsert=self._on_mod_changed)
        self.directory = runtime.get(MediaSettings).public_root / "mod-image"
        self._resolver = runtime.get(RenditionResolver)
        self._process_lock = asyncio.Lock()
        self._replica_lock_path = runtime.directory / "public.lock"

    async def add(self, slug: str, filename: str, rendition: Rendition, file: Path) -> None:
        """Add the file, unless its image has been withdrawn or replaced since the render began."""
        paths = self.directory / slug / f"{rendition.stamp}@{filename}", self.directory / slug / filename
        if await asyncio.to_thread(all, map(Path.exists, paths)):
            return
        async with self._lock():
            if self._get_public_stamp(await self.mods.get(slug), filename) == rendition.stamp:
                await asyncio.to_thread(_link, file, *paths)

    async def sweep(self) -> None:
        """Remove every outdated file. The settings may have changed, or a process may have died during an event."""
        for folder in await asyncio.to_thread(lambda: list(self.directory.glob("*/"))):
            await self._sweep_mod(folder.name)

    async def _on_mod_changed(self, mod_id: UUID) -> None:
        if mod := await self.mods.get(mod_id):
            await self._sweep_mod(mod.slug)

    @asynccontextmanager
    async def _lock(self) -> AsyncIterator[None]:
        """Hold this from reading a mod's state to acting on it, or a late render could undo a withdrawal."""
        async with self._process_lock, locked(self._replica_lock_path):
            yield

    async def _sweep_mod(self, slug: str) -> None:
        async with self._lock():
            await asyncio.to_thread(self._remove_outdated, self.directory / slug, await self.mods.get(slug))

    def _remove_outdated(self, folder: Path, mod: ModState | None) -> None:
        for path in list(folder.glob("*")):
            filename = path.name.rpartition("@")[2]
            stamp = self._get_public_stamp(mod, filename)
            if stamp is None or not _is_current(path, stamp, filename):
                path.unlink(missing_ok=True)
        with suppress(OSError):  # The folder is removed only if it is empty.
            folder.rmdir()

    def _get_public_stamp(self, mod: ModState | None, filename: str) -> str | None:
        rendition = self._resolver.resolve(mod, filename) if mod and may_see(mod, None) else None
        return rendition.stamp if rendition else None


def _link(file: Path, stamped: Path, plain: Path) -> None:
    if not (stamped.exists() and plain.exists()):
        for path in (stamped, plain):
            with atomic_write(path) as temp_path:
                link_or_copy(file, temp_path)
                os.utime(temp_path, (time(), get_file_time(file.name)))  # A copy would have the real time.


def _is_current(path: Path, stamp: str, filename: str) -> bool:
    """Whether the file shows the image with this stamp, as this version of the renderer draws it."""
    try:
        return path.samefile(path.with_name(f"{stamp}@{filename}")) and path.stat().st_mtime == get_file_time(stamp)
    except FileNotFoundError:
        return False
