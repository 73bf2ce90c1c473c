"""clamd's INSTREAM command, which needs no disk in common."""

import asyncio
import socket
from collections.abc import AsyncIterable
from contextlib import suppress

_CONNECT_SECONDS = 5
_MAX_REPLY = 4096


async def instream(address: str, chunks: AsyncIterable[bytes], *, seconds: float) -> str:
    """The daemon's reply. Raises OSError if it is away, or for `seconds` neither takes bytes nor answers."""
    loop = asyncio.get_running_loop()
    with await asyncio.to_thread(_connect, address) as connection:

        async def send(data: bytes) -> None:
            async with asyncio.timeout(seconds):
                await loop.sock_sendall(connection, data)

        # At its size limit clamd answers and hangs up. A bare socket still yields the answer; streams do not.
        with suppress(ConnectionError):
            await send(b"zINSTREAM\0")
            async for chunk in chunks:
                await send(len(chunk).to_bytes(4) + chunk)
            await send(bytes(4))
        reply = b""
        async with asyncio.timeout(seconds):
            while b"\0" not in reply:
                if len(reply) > _MAX_REPLY or not (more := await loop.sock_recv(connection, _MAX_REPLY)):
                    raise ConnectionError("clamd gave no whole answer")
                reply += more
    return reply.partition(b"\0")[0].decode(errors="replace")


def _connect(address: str) -> socket.socket:
    if address.startswith("/"):
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(_CONNECT_SECONDS)
        try:
            connection.connect(address)
        except OSError:
            connection.close()
            raise
    else:
        host, _, port = address.rpartition(":")
        connection = socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS)
    connection.setblocking(False)
    return connection
