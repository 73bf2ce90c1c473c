"""Clients that behave like download tools: they follow the portal's redirect, and resume after any failure."""

import asyncio
import socket
import time
from collections.abc import Sequence
from threading import Event

import aiohttp
from yarl import URL

from tests.chaos.downloads.buffers import CLIENT_READ_SIZE, CLIENT_RECEIVE_BUFFER
from tests.chaos.downloads.plan import LARGE, Attempt, Download

_CONCURRENCY = 64
_SEGMENTS = 4
_RETRY_SECONDS = 90
_READ_PAUSE = 0.02
"""Seconds to sleep per 256 KiB of the large file, so that responses are in progress whenever a node is killed."""


class Clients:
    def __init__(self, portal_url: str, downloads: Sequence[Download]) -> None:
        self._portal = portal_url
        self._downloads = downloads
        self.progress = 0.0
        self.may_finish = Event()
        """The last tenth of the downloads waits for this event, so that every part gets traffic after its restart."""

    async def run(self, seconds: float) -> None:
        """Spread the downloads over `seconds`, or over a longer time if the machine cannot keep up."""
        began, pending = time.monotonic(), enumerate(self._downloads)

        async def work() -> None:
            for number, download in pending:
                self.progress = number / len(self._downloads)
                await asyncio.sleep(began + self.progress * seconds - time.monotonic())
                while self.progress > 0.9 and not self.may_finish.is_set():
                    await asyncio.sleep(0.1)
                await self._download(download)

        timeout = aiohttp.ClientTimeout(sock_connect=10, sock_read=30)
        connector = aiohttp.TCPConnector(limit=0, socket_factory=_open_socket)
        self._session = aiohttp.ClientSession(connector=connector, timeout=timeout, read_bufsize=CLIENT_READ_SIZE)
        async with self._session, asyncio.TaskGroup() as workers:
            for _ in range(_CONCURRENCY):
                workers.create_task(work())

    def is_sending_large_file(self, server: str) -> bool:
        """Whether `server` has just begun to send the large file to a client that wants all of it."""
        reached = int(self.progress * len(self._downloads))
        return any(
            attempt.server == server and not attempt.ended and 0 < attempt.received < LARGE // 4
            for download in self._downloads[max(reached - 500, 0) : reached]
            if download.pattern == "whole" and len(download.file.content) >= LARGE
            for attempt in download.attempts
        )

    async def _download(self, download: Download) -> None:
        size = len(download.file.content)
        if download.pattern == "segmented":
            offsets = [size * number // _SEGMENTS for number in range(_SEGMENTS + 1)]
            await asyncio.gather(
                *(self._fetch(download, offsets[i], offsets[i + 1], offsets[i + 1]) for i in range(_SEGMENTS))
            )
        elif download.pattern == "whole":
            await self._fetch(download, 0, size, size)
        else:
            await self._fetch(download, 0, size, download.stop_at)
            if download.pattern == "aborted":
                return
            await self._fetch(download, download.stop_at, size, size)
        download.complete = True

    async def _fetch(self, download: Download, start: int, end: int, stop_at: int) -> None:
        """Request the bytes from `start` to `end`, and hang up on reaching `stop_at`. Retry after a failure."""
        deadline, delay = time.monotonic() + _RETRY_SECONDS, 0.1
        while start < stop_at:
            attempt = Attempt(f"chaos/{download.address}-{len(download.attempts)}", start, began=time.time())
            download.attempts.append(attempt)
            try:
                async with await self._request(download, attempt, end) as response:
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

    async def _request(self, download: Download, attempt: Attempt, end: int) -> aiohttp.ClientResponse:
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
        raise RuntimeError(f"{download.file.path} is redirected too many times.")


def _open_socket(address: aiohttp.AddrInfoType) -> socket.socket:
    """Fix the receive buffer's size. On loopback it would otherwise grow until it holds the whole large file."""
    client_socket = socket.socket(*address[:3])
    client_socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, CLIENT_RECEIVE_BUFFER)
    return client_socket


async def _read(response: aiohttp.ClientResponse, original: bytes, attempt: Attempt, stop_at: int) -> None:
    while (position := attempt.start + attempt.received) < stop_at:
        chunk = await response.content.read(min(stop_at - position, CLIENT_READ_SIZE))
        if not chunk or not original.startswith(chunk, position):
            raise RuntimeError(f"{attempt.server} sent {attempt.agent} the wrong bytes at {position}.")
        attempt.received += len(chunk)
        if len(original) >= LARGE:
            await asyncio.sleep(_READ_PAUSE * len(chunk) / (256 << 10))
    if attempt.received != response.content_length:
        response.close()
