"""How many bytes a node can log as sent that its client never read, derived from the sizes of the buffers between."""

import socket
from dataclasses import dataclass
from pathlib import Path

CLIENT_RECEIVE_BUFFER = 256 << 10
"""The clients' SO_RCVBUF."""
CLIENT_READ_SIZE = 256 << 10
"""The clients' `read_bufsize`, and the most that they read at once."""

_SEGMENT = 64 << 10
"""The kernel checks a socket's limit before it adds a segment, so each buffer can exceed its limit by one segment."""
_SOCKET_READ = 256 << 10
"""The most that asyncio reads from a socket at once."""
_APPLICATION_BUFFERS = 4 << 20
"""Covers the 1 MiB that the application server logs ahead, the chunks that it holds, and nginx's proxy buffer."""


@dataclass(frozen=True)
class BufferLimits:
    from_nginx: int
    """The limit when nginx sends a cached file, with one connection between it and the client."""
    from_application: int
    """The limit when the application server sends a file that is not cached yet, with a second connection to nginx."""

    def get(self, *, by_nginx: bool) -> int:
        return self.from_nginx if by_nginx else self.from_application


def measure_buffer_limits() -> BufferLimits:
    send_buffer, receive_buffer = _read_tcp_maximum("tcp_wmem") + _SEGMENT, _read_tcp_maximum("tcp_rmem") + _SEGMENT
    with socket.socket() as probe:
        # Linux doubles the size that is asked for, and may cap it.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, CLIENT_RECEIVE_BUFFER)
        client_socket = probe.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) + _SEGMENT
    # aiohttp stops reading once it holds more than twice its read size.
    client_library = 2 * CLIENT_READ_SIZE + _SOCKET_READ
    from_nginx = send_buffer + client_socket + client_library
    return BufferLimits(from_nginx, from_nginx + send_buffer + receive_buffer + _APPLICATION_BUFFERS)


def _read_tcp_maximum(setting: str) -> int:
    return int(Path("/proc/sys/net/ipv4", setting).read_text().split()[-1])
