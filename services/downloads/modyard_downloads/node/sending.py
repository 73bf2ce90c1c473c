"""A file sent by the application server, with a true account of how much of it went out."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from modyard_chassis.logs import log
from modyard_chassis.problems import Unavailable


class Sending(Response):
    def __init__(
        self,
        status: int,
        headers: Mapping[str, str],
        chunks: AsyncGenerator[bytes, None],
        report: Callable[[int], None],
    ) -> None:
        """`report` is told the number of bytes handed to the network, however the response ends."""
        super().__init__(status_code=status, headers=headers)
        self._chunks = chunks
        self._report = report
        self._length = int(self.headers["content-length"])
        self._sent = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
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
                self._report(self._sent)

    async def _send_body(self, chunk: bytes, send: Send, gone: asyncio.Task[None]) -> None:
        while True:
            # uvicorn's `send` waits for room and then, if the client has left, returns as if it had sent. So the
            # waiting is done with an empty piece, and the real one is counted only if the client is still there.
            await send({"type": "http.response.body", "body": b"", "more_body": True})
            await asyncio.sleep(0)
            if gone.done():
                return
            more = self._sent + len(chunk) < self._length
            await send({"type": "http.response.body", "body": chunk, "more_body": more})
            self._sent += len(chunk)
            if not more:
                return
            chunk = await anext(self._chunks)


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
