"""A file sent by the application server, with a true account of how much of it went out."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import AbstractContextManager, aclosing

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable

_RECORDED_AHEAD = 1 << 20
"""Less than a socket's buffers hold, so it makes the account of a cancelled transfer little less true."""


class Sending(Response):
    def __init__(
        self,
        status: int,
        headers: Mapping[str, str],
        chunks: AsyncGenerator[bytes, None],
        connection: AbstractContextManager[None],
        record: Callable[[int, int], None],
    ) -> None:
        """`record` is told the offset and length of each stretch of the body before it goes out.

        So a process that is killed leaves no gap between its records and where the player resumes. The last byte is
        recorded only after it has gone, so a response that is cut short completes no download.
        """
        super().__init__(status_code=status, headers=headers)
        self._chunks = chunks
        self._connection = connection
        self._record = record
        self._length = int(self.headers["content-length"])
        self._sent = self._recorded = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._connection:
            async with aclosing(self._chunks):
                first = await anext(self._chunks)  # before the status, which can then still be a 503
                gone = asyncio.create_task(_disconnection(receive))
                try:
                    await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
                    await self._send_body(first, send, gone)
                except Unavailable as outage:  # returning short of Content-Length drops the connection
                    log.warning("download cut short", reason=outage.detail)
                finally:
                    gone.cancel()

    def _record_up_to(self, offset: int) -> None:
        self._record(self._recorded, offset - self._recorded)
        self._recorded = offset

    async def _send_body(self, chunk: bytes, send: Send, gone: asyncio.Task[None]) -> None:
        while True:
            # uvicorn's `send` waits for room and then, if the client has left, returns as if it had sent. So the
            # waiting is done with an empty piece, and the real one is counted only if the client is still there.
            await send({"type": "http.response.body", "body": b"", "more_body": True})
            await asyncio.sleep(0)
            if gone.done():
                return
            self._sent += len(chunk)
            more = self._sent < self._length
            if more and self._sent > self._recorded:
                self._record_up_to(min(self._sent + _RECORDED_AHEAD, self._length - 1))
            await send({"type": "http.response.body", "body": chunk, "more_body": more})
            if not more:
                self._record_up_to(self._length)
                return
            chunk = await anext(self._chunks)


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
