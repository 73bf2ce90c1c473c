"""Clients that behave like download tools: they follow the portal's redirect, and resume after any failure."""

import asyncio
import socket
import time
from collections.abc import Sequence
from threading import Event

import aiohttp
from yarl import URL

from tests.chaos.downloads.plan import LARGE, Attempt, Download

_AT_ONCE = 64
_SEGMENTS = 4
_PATIENCE = 90
_PAUSE = 0.02
"""Between reads of the large file, so that responses are under way whenever a node is killed."""


class Clients:
    def __init__(self, portal_url: str, downloads: Sequence[Download]) -> None:
        self._portal = portal_url
        self._downloads = downloads
        self.progress = 0.0
        self.may_finish = Event()
        """The last tenth waits for this, so that it meets every part after its restart."""

    async def run(self, seconds: float) -> None:
        """Spread the downloads over this time, or over as much more as the machine needs."""
        began, waiting = time.monotonic(), enumerate(self._downloads)

        async def work() -> None:
            for number, download in waiting:
                self.progress = number / len(self._downloads)
                await asyncio.sleep(began + self.progress * seconds - time.monotonic())
                while self.progress > 0.9 and not self.may_finish.is_set():
                    await asyncio.sleep(0.1)
                await self._download(download)

        timeout = aiohttp.ClientTimeout(sock_connect=10, sock_read=30)
        connector = aiohttp.TCPConnector(limit=0, socket_factory=_socket)
        self._session = aiohttp.ClientSession(connector=connector, timeout=timeout)
        async with self._session, asyncio.TaskGroup() as workers:
            for _ in range(_AT_ONCE):
                workers.create_task(work())

    def is_amid_a_large_download(self, server: str) -> bool:
        """Whether a client that wants the whole of the large file has just begun to get it from there."""
        reached = int(self.progress * len(self._downloads))
        return any(
            attempt.server == server and not attempt.ended and 0 < attempt.received < LARGE // 4
            for download in self._downloads[max(reached - 500, 0) : reached]
            if download.manner == "whole" and len(download.file.content) >= LARGE
            for attempt in download.attempts
        )

    async def _download(self, download: Download) -> None:
        size = len(download.file.content)
        if download.manner == "segmented":
            cuts = [size * number // _SEGMENTS for number in range(_SEGMENTS + 1)]
            await asyncio.gather(*(self._fetch(download, cuts[i], cuts[i + 1], cuts[i + 1]) for i in range(_SEGMENTS)))
        elif download.manner == "whole":
            await self._fetch(download, 0, size, size)
        else:
            await self._fetch(download, 0, size, download.stop_at)
            if download.manner == "aborted":
                return
            await self._fetch(download, download.stop_at, size, size)
        download.complete = True

    async def _fetch(self, download: Download, start: int, end: int, stop_at: int) -> None:
        """Ask for the bytes from `start` to `end`, until those before `stop_at` have come."""
        deadline, delay = time.monotonic() + _PATIENCE, 0.1
        while start < stop_at:
            attempt = Attempt(f"chaos/{download.address}-{len(download.attempts)}", start, began=time.time())
            download.attempts.append(attempt)
            try:
                async with await self._ask(download, attempt, end) as response:
                    await _read(response, download.file.content, attempt, stop_at)
                attempt.finished, attempt.ended = stop_at == end, time.time()
            except (aiohttp.ClientError, TimeoutError) as error:
                attempt.ended = time.time()
                refused = isinstance(error, aiohttp.ClientResponseError) and error.status < 500
                if refused or time.monotonic() > deadline:
                    raise
                await asyncio.sleep(delay)
                delay = min(delay * 2, 2)
            start += attempt.received

    async def _ask(self, download: Download, attempt: Attempt, end: int) -> aiohttp.ClientResponse:
        headers = {"X-Forwarded-For": download.address, "User-Agent": attempt.agent}
        if (attempt.start, end) != (0, len(download.file.content)):
            headers["Range"] = f"bytes={attempt.start}-{end - 1}"
        url = URL(self._portal + download.file.path)
        for _ in range(3):
            attempt.server = str(url.origin())
            response = await self._session.get(url, headers=headers, allow_redirects=False, raise_for_status=True)
            if response.status < 300:
                return response
            await response.read()
            url = url.join(URL(response.headers["Location"]))
        raise RuntimeError(f"{download.file.path} is redirected again and again.")


def _socket(address: aiohttp.AddrInfoType) -> socket.socket:
    """On loopback a receive buffer would otherwise grow until it holds the whole of the large file."""
    made = socket.socket(*address[:3])
    made.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 256 << 10)
    return made


async def _read(response: aiohttp.ClientResponse, original: bytes, attempt: Attempt, stop_at: int) -> None:
    while (position := attempt.start + attempt.received) < stop_at:
        chunk = await response.content.read(min(stop_at - position, 1 << 20))
        if not chunk or not original.startswith(chunk, position):
            raise RuntimeError(f"{attempt.server} sent {attempt.agent} the wrong bytes at {position}.")
        attempt.received += len(chunk)
        if len(original) >= LARGE:
            await asyncio.sleep(_PAUSE * len(chunk) / (256 << 10))
    if attempt.received != response.content_length:
        response.close()
