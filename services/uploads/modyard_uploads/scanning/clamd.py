"""A client for clamd's INSTREAM command, which does not need a shared disk."""

import asyncio
import socket
from collections.abc import AsyncIterable
from contextlib import suppress

_CONNECT_SECONDS = 5
_MAX_REPLY_SIZE = 4096


async def instream(address: str, chunks: AsyncIterable[bytes], *, seconds: float) -> str:
    """Return clamd's reply. Raise OSError if it is unreachable, or neither reads nor answers for `seconds`."""
    loop = asyncio.get_running_loop()
    with await asyncio.to_thread(_connect, address) as connection:

        async def send(data: bytes) -> None:
            async with asyncio.timeout(seconds):
                await loop.sock_sendall(connection, data)

        # At its size limit clamd answers and disconnects. A raw socket can still read that answer, but an asyncio
        # stream cannot.
        with suppress(ConnectionError):
            await send(b"zINSTREAM\0")
            async for chunk in chunks:
                await send(len(chunk).to_bytes(4) + chunk)
            await send(bytes(4))
        reply = b""
        async with asyncio.timeout(seconds):
            while b"\0" not in reply:
                if len(reply) > _MAX_REPLY_SIZE or not (data := await loop.sock_recv(connection, _MAX_REPLY_SIZE)):
                    raise ConnectionError("clamd sent an incomplete reply")
                reply += data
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
