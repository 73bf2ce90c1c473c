"""Makes working copies and renditions, each once, in a private directory where files are named by their content."""

import asyncio
import os
import shutil
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, nullcontext
from functools import partial
from pathlib import Path
from time import time
from uuid import uuid4

from prometheus_client import Counter

from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.addresses import Size
from modyard_media.renditions import SCREEN_SIZE, Master, Rendition
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import RecoderPool, RendererPool

renders = Counter("modyard_image_renders", "Sizes of images rendered", ["format"])
_reads = Counter("modyard_image_cache_reads", "Images asked of media, by whether they were ready", ["outcome"])
_hits, _misses = _reads.labels("hit"), _reads.labels("miss")


class Studio:
    """A master whose blob is gone raises FileNotFoundError."""

    def __init__(self, runtime: Runtime) -> None:
        self.directory = runtime.directory / "work"
        self._blobs = runtime.blobs
        self._settings = runtime.get(MediaSettings)
        self._recoders = runtime.get(RecoderPool)
        self._renderers = runtime.get(RendererPool)
        self._largest = Size(*map(max, zip(SCREEN_SIZE, *self._settings.image_sizes, strict=True)))
        self._making: dict[str, asyncio.Task[Path]] = {}

    async def file_of(self, rendition: Rendition) -> Path:
        return await self._once(rendition.key, partial(self._render, rendition))

    async def file_for_visitor(self, rendition: Rendition) -> Path:
        """Counted: of those who ask at once for what is not there, the first is the miss."""
        outcome = _hits

        async def render(draft: Path) -> None:
            nonlocal outcome
            outcome = _misses
            await self._render(rendition, draft)

        file = await self._once(rendition.key, render)
        outcome.inc()
        return file

    async def prepare(self, master: Master) -> Path:
        """The working copy."""

        async def make(draft: Path) -> None:
            async with await self._opened(master) as png:
                await self._renderers.run("make_working_copy", master=png, target=draft, **self._largest._asdict())

        return await self._once(f"{master.sha256}-{self._largest}.tif", make)

    async def draft(self) -> Path:
        """A name for a file in the making. One that a crash leaves behind is cleared away later."""
        await asyncio.to_thread(self._make_room)
        return self._draft_name()

    def drop(self, hashes: set[str]) -> None:
        """All that was made from these masters."""
        for path in self.directory.glob("*-*"):
            if path.name.partition("-")[0] in hashes:
                path.unlink(missing_ok=True)

    async def close(self) -> None:
        await cancel_tasks(self._making.values())

    async def _render(self, rendition: Rendition, draft: Path) -> None:
        if rendition.size is None:
            async with await self._opened(rendition.master) as png:
                await asyncio.to_thread(shutil.copyfile, png, draft)
            return
        await self._renderers.run(
            "render",
            working_copy=await self.prepare(rendition.master),
            target=draft,
            extension=rendition.extension,
            crop=rendition.crop,
            **rendition.size._asdict(),
        )
        renders.labels(rendition.extension).inc()

    async def _opened(self, master: Master) -> AbstractAsyncContextManager[Path]:
        if master.blob:
            return self._blobs.as_file(master.blob)
        return nullcontext(await self._once(f"{master.sha256}.png", self._make_default_background))

    async def _make_default_background(self, draft: Path) -> None:
        if source := self._settings.default_background:
            await self._recoders.run("recode", source=source, target=draft, max_pixels=self._settings.image_max_pixels)
        else:
            await self._renderers.run("paint_backdrop", target=draft)

    async def _once(self, name: str, make: Callable[[Path], Awaitable[None]]) -> Path:
        if name not in self._making:
            task = self._making[name] = asyncio.create_task(self._find_or_make(self.directory / name, make))
            task.add_done_callback(lambda _: self._making.pop(name))
        return await asyncio.shield(self._making[name])  # one visitor's leaving must not fail the others

    async def _find_or_make(self, path: Path, make: Callable[[Path], Awaitable[None]]) -> Path:
        if not await asyncio.to_thread(self._find_or_make_room, path):
            draft = self._draft_name()
            try:
                await make(draft)
                await asyncio.to_thread(_put_in_place, draft, path)
            except BaseException:
                draft.unlink(missing_ok=True)
                raise
        return path

    def _find_or_make_room(self, path: Path) -> bool:
        self._make_room()
        return _mark_used(path)

    def _make_room(self) -> None:
        self.directory.mkdir(parents=True, exist_ok=True, mode=0o700)

    def _draft_name(self) -> Path:
        return self.directory / f"{uuid4().hex}.part"


def _mark_used(path: Path) -> bool:
    """Say whether the file is there, and record its use in the access time."""
    try:
        # nginx makes its ETag of the modification time and the size. A true time, in whole seconds, could be the
        # same for an image and its replacement, so a piece of the master's hash stands in for it.
        os.utime(path, (time(), int(path.name[:7], 16)))
    except FileNotFoundError:
        return False
    return True


def _put_in_place(draft: Path, path: Path) -> None:
    with draft.open("r+b") as file:
        os.fsync(file.fileno())  # or a power cut could leave an empty file, to be served for good
    draft.replace(path)
    _mark_used(path)
