"""Child processes that do the work on pixels, so that one which crashes or hangs costs only the order in hand."""

import asyncio
import json
import os
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from time import monotonic
from typing import Any

from modyard_chassis.problems import DiskFull, Unavailable


class Refused(Exception):
    """The image is at fault. The message is a sentence for its author."""


class Crashed(Exception):
    """The worker ended without an answer."""


class Workers:
    """Started when needed and then kept, since starting one takes longer than most orders do."""

    def __init__(self, count: int, *, seconds: float, queue: int) -> None:
        self._seconds = seconds
        self._most_orders = count + queue
        self._room = asyncio.Semaphore(count)
        self._orders = 0
        self._idle: list[tuple[Process, float]] = []

    async def run(self, name: str, **arguments: object) -> Any:
        """Carry out an order of `darkroom.__main__`. Raises Refused, Crashed, DiskFull or TimeoutError."""
        if self._orders >= self._most_orders:
            raise Unavailable("image renderer")
        order = json.dumps({"name": name, "arguments": arguments, "seconds": self._seconds}, default=str)
        self._orders += 1
        try:
            async with self._room:
                answer = await self._ask(await self._take(), order)
        finally:
            self._orders -= 1
        if "refusal" in answer:
            raise Refused(answer["refusal"])
        if "no_room" in answer:
            raise DiskFull from OSError(answer["no_room"])
        if "failure" in answer:
            raise RuntimeError(answer["failure"])
        return answer["result"]

    async def stop_idle(self, *, idle_for: float = 0) -> None:
        while self._idle and monotonic() - self._idle[0][1] >= idle_for:
            await _end(self._idle.pop(0)[0])

    async def _take(self) -> Process:
        while self._idle:
            worker, _ = self._idle.pop()
            if worker.returncode is None:
                return worker
        # Code that reads strangers' bytes has no use for the portal's secrets.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "modyard_media.image_worker"),
            stdin=PIPE,
            stdout=PIPE,
            env={"VIPS_WARNING": "0", "VIPS_CONCURRENCY": "1", "MALLOC_ARENA_MAX": "2", **environment},
            start_new_session=True,  # Ctrl-C is for the service, which would take a dead worker for a bad image
        )

    async def _ask(self, worker: Process, order: str) -> dict[str, Any]:
        assert worker.stdin and worker.stdout
        try:
            async with asyncio.timeout(self._seconds):
                worker.stdin.write(f"{order}\n".encode())
                line = await worker.stdout.readline()
            if not line.endswith(b"\n"):
                raise Crashed
        except BaseException:
            await _end(worker)
            raise
        self._idle.append((worker, monotonic()))
        answer: dict[str, Any] = json.loads(line)
        return answer


class RecoderPool(Workers):
    """For users' bytes. Apart from the renderers, so that a pile of uploads keeps no page waiting."""


class RendererPool(Workers):
    """For PNGs of our own making."""


async def _end(worker: Process) -> None:
    with suppress(ProcessLookupError):
        worker.kill()
    await worker.wait()
