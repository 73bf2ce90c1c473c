"""Creates renditions and working copies on demand, in a private directory where files are named by their master's hash.

Concurrent requests for the same file share one render.
"""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from functools import partial
from pathlib import Path
from time import time
from uuid import uuid4

from prometheus_client import Counter

from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.addresses import Size
from modyard_media.png_chunks import extract_animation
from modyard_media.renditions import SCREEN_SIZE, Master, Rendition, get_file_time
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import RecoderPool, RendererPool

_renders = Counter("modyard_image_renders", "Sizes of images rendered", ["format"])
_reads = Counter("modyard_image_cache_reads", "Image requests, by whether the image was rendered already", ["outcome"])
_hits, _misses = _reads.labels("hit"), _reads.labels("miss")


class RenditionCache:
    """The methods raise FileNotFoundError if the master's blob has been deleted."""

    def __init__(self, runtime: Runtime) -> None:
        self.directory = runtime.directory / "work"
        self._blobs = runtime.blobs
        self._settings = runtime.get(MediaSettings)
        self._recoders = runtime.get(RecoderPool)
        self._renderers = runtime.get(RendererPool)
        self._largest_size = Size(*map(max, zip(SCREEN_SIZE, *self._settings.image_sizes, strict=True)))
        self._in_flight: dict[str, asyncio.Task[Path]] = {}

    async def get(self, rendition: Rendition) -> Path:
        return await self._get_or_create(rendition.key, partial(self._render, rendition))

    async def get_for_request(self, rendition: Rendition) -> Path:
        """Like `get`, but counts a hit or a miss. Of the requests that share a render, only the first is a miss."""
        outcome = _hits

        async def render(target: Path) -> None:
            nonlocal outcome
            outcome = _misses
            await self._render(rendition, target)

        file = await self._get_or_create(rendition.key, render)
        outcome.inc()
        return file

    async def get_working_copy(self, master: Master) -> Path:
        """A working copy is an uncompressed TIFF of the master, which is much quicker to read than the PNG."""

        async def create(target: Path) -> None:
            async with await self._open_master(master) as png:
                await self._renderers.run(
                    "make_working_copy", master=png, target=target, **self._largest_size._asdict()
                )

        return await self._get_or_create(f"{master.sha256}-{self._largest_size}.tif", create)

    @asynccontextmanager
    async def temp_path(self) -> AsyncIterator[Path]:
        """If a crash leaves the file behind, `trim_directory` deletes it later."""
        await asyncio.to_thread(self._ensure_directory)
        path = self._random_temp_path()
        try:
            yield path
        finally:
            await asyncio.to_thread(path.unlink, missing_ok=True)

    def delete_derived_files(self, master_hashes: set[str]) -> None:
        for path in self.directory.glob("*-*"):
            if path.name.partition("-")[0] in master_hashes:
                path.unlink(missing_ok=True)

    async def close(self) -> None:
        await cancel_tasks(self._in_flight.values())

    async def _render(self, rendition: Rendition, target: Path) -> None:
        if rendition.size is None:
            async with await self._open_master(rendition.master) as png:
                await asyncio.to_thread(shutil.copyfile, png, target)
            return
        if rendition.may_move:
            async with await self._open_master(rendition.master) as png:
                if await asyncio.to_thread(extract_animation, png, target):
                    return
        await self._renderers.run(
            "render",
            working_copy=await self.get_working_copy(rendition.master),
            target=target,
            extension=rendition.extension,
            fit=rendition.fit,
            **rendition.size._asdict(),
        )
        _renders.labels(rendition.extension).inc()

    async def _open_master(self, master: Master) -> AbstractAsyncContextManager[Path]:
        if master.blob:
            return self._blobs.as_file(master.blob)
        return nullcontext(await self._get_or_create(f"{master.sha256}.png", self._create_default_background))

    async def _create_default_background(self, target: Path) -> None:
        if source := self._settings.default_background:
            await self._recoders.run("recode", source=source, target=target, max_pixels=self._settings.image_max_pixels)
        else:
            await self._renderers.run("paint_backdrop", target=target)

    async def _get_or_create(self, name: str, create: Callable[[Path], Awaitable[None]]) -> Path:
        if name not in self._in_flight:
            task = self._in_flight[name] = asyncio.create_task(self._create_if_missing(self.directory / name, create))
            task.add_done_callback(lambda _: self._in_flight.pop(name))
        # The shield keeps a visitor who disconnects from cancelling the render for the others.
        return await asyncio.shield(self._in_flight[name])

    async def _create_if_missing(self, path: Path, create: Callable[[Path], Awaitable[None]]) -> Path:
        if not await asyncio.to_thread(self._ensure_directory_and_touch, path):
            temp_path = self._random_temp_path()
            try:
                await create(temp_path)
                await asyncio.to_thread(_move_into_place, temp_path, path)
            except BaseException:
                temp_path.unlink(missing_ok=True)
                raise
        return path

    def _ensure_directory_and_touch(self, path: Path) -> bool:
        self._ensure_directory()
        return _touch(path)

    def _ensure_directory(self) -> None:
        self.directory.mkdir(parents=True, exist_ok=True, mode=0o700)

    def _random_temp_path(self) -> Path:
        return self.directory / f"{uuid4().hex}.part"


def _touch(path: Path) -> bool:
    """Record a use of the file in its access time. Return False if the file does not exist."""
    try:
        os.utime(path, (time(), get_file_time(path.name)))
    except FileNotFoundError:
        return False
    return True


def _move_into_place(temp_path: Path, path: Path) -> None:
    with temp_path.open("r+b") as file:
        os.fsync(file.fileno())  # Without this, a power cut could leave an empty file that is served forever.
    temp_path.replace(path)
    _touch(path)
