"""A streaming response that logs how much of its body was really sent."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import AbstractContextManager, aclosing

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable

_LOG_AHEAD_BYTES = 1 << 20
"""This is less than a socket's buffers hold, so it adds little to the error in the log of a cancelled transfer."""


class LoggedResponse(Response):
    def __init__(
        self,
        status: int,
        headers: Mapping[str, str],
        chunks: AsyncGenerator[bytes, None],
        connection: AbstractContextManager[None],
        log_range: Callable[[int, int], None],
    ) -> None:
        """`log_range` is called with the offset and length of each part of the body before that part is sent.

        So if the process is killed, there is no gap between the log and the point at which the player resumes. Only
        the last byte is logged after it is sent, so that an interrupted response never completes a download.
        """
        super().__init__(status_code=status, headers=headers)
        self._chunks = chunks
        self._connection = connection
        self._log_range = log_range
        self._length = int(self.headers["content-length"])
        self._sent = self._logged = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._connection:
            async with aclosing(self._chunks):
                first_chunk = await anext(self._chunks)  # Read before sending the status, so a failure can be a 503.
                disconnect = asyncio.create_task(_wait_for_disconnect(receive))
                try:
                    await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
                    await self._send_body(first_chunk, send, disconnect)
                except Unavailable as error:  # The server drops the connection, as the body is short of Content-Length.
                    log.warning("download cut short", reason=error.detail)
                finally:
                    disconnect.cancel()

    def _log_up_to(self, offset: int) -> None:
        self._log_range(self._logged, offset - self._logged)
        self._logged = offset

    async def _send_body(self, chunk: bytes, send: Send, disconnect: asyncio.Task[None]) -> None:
        while True:
            # uvicorn's `send` waits for buffer space, and returns normally even if the client left meanwhile. So we
            # wait by sending an empty chunk, and count the real chunk only if the client is still connected.
            await send({"type": "http.response.body", "body": b"", "more_body": True})
            await asyncio.sleep(0)
            if disconnect.done():
                return
            self._sent += len(chunk)
            more = self._sent < self._length
            if more and self._sent > self._logged:
                self._log_up_to(min(self._sent + _LOG_AHEAD_BYTES, self._length - 1))
            await send({"type": "http.response.body", "body": chunk, "more_body": more})
            if not more:
                self._log_up_to(self._length)
                return
            chunk = await anext(self._chunks)


async def _wait_for_disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
