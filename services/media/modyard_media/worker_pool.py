"""Runs image work in child processes, so that a crash or a hang fails only one task."""

import asyncio
import json
import os
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from time import monotonic
from typing import Any

from modyard_chassis.problems import DiskFull, Unavailable


class BadImage(Exception):
    """A worker rejected the image. The message is shown to the image's author."""


class WorkerCrashed(Exception):
    """The worker exited without a reply."""


class WorkerPool:
    """Workers are started on demand and then reused, because starting one takes longer than most tasks."""

    def __init__(self, count: int, *, seconds: float, queue: int) -> None:
        self._timeout = seconds
        self._max_tasks = count + queue
        self._semaphore = asyncio.Semaphore(count)
        self._task_count = 0
        self._idle: list[tuple[Process, float]] = []

    async def run(self, name: str, **arguments: object) -> Any:
        """Run a task of `image_worker/__main__.py`. Raises BadImage, WorkerCrashed, DiskFull or TimeoutError."""
        if self._task_count >= self._max_tasks:
            raise Unavailable("image renderer")
        task = json.dumps({"name": name, "arguments": arguments, "seconds": self._timeout}, default=str)
        self._task_count += 1
        try:
            async with self._semaphore:
                reply = await self._send_task(await self._get_worker(), task)
        finally:
            self._task_count -= 1
        if "refusal" in reply:
            raise BadImage(reply["refusal"])
        if "disk_full" in reply:
            raise DiskFull from OSError(reply["disk_full"])
        if "failure" in reply:
            raise RuntimeError(reply["failure"])
        return reply["result"]

    async def stop_idle(self, *, idle_for: float = 0) -> None:
        while self._idle and monotonic() - self._idle[0][1] >= idle_for:
            await _kill(self._idle.pop(0)[0])

    async def _get_worker(self) -> Process:
        while self._idle:
            worker, _ = self._idle.pop()
            if worker.returncode is None:
                return worker
        # A worker decodes untrusted files, so it must not have the portal's secrets.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "modyard_media.image_worker"),
            stdin=PIPE,
            stdout=PIPE,
            env={"VIPS_WARNING": "0", "VIPS_CONCURRENCY": "1", "MALLOC_ARENA_MAX": "2", **environment},
            start_new_session=True,  # If Ctrl-C reached a worker, the service would blame its death on the image.
        )

    async def _send_task(self, worker: Process, task: str) -> dict[str, Any]:
        assert worker.stdin and worker.stdout
        try:
            async with asyncio.timeout(self._timeout):
                worker.stdin.write(f"{task}\n".encode())
                line = await worker.stdout.readline()
            if not line.endswith(b"\n"):
                raise WorkerCrashed
        except BaseException:
            await _kill(worker)
            raise
        self._idle.append((worker, monotonic()))
        reply: dict[str, Any] = json.loads(line)
        return reply


class RecoderPool(WorkerPool):
    """Decodes uploaded files. It is separate from the renderers, so that a backlog of uploads delays no page."""


class RendererPool(WorkerPool):
    """Renders sizes of the PNGs that the portal itself has written."""


async def _kill(worker: Process) -> None:
    with suppress(ProcessLookupError):
        worker.kill()
    await worker.wait()
