"""Runs uvicorn inside a process that also runs other things and handles signals itself."""

import asyncio
import gc
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from starlette.types import ASGIApp

from modyard_chassis.settings.base import Settings

_GRACE = 10
"""Seconds that requests in flight get to finish when the process is told to stop."""


def listen(host: str, port: int) -> socket.socket:
    """Bind the port. Call this first, so that a port which is in use is reported at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # on Windows the same option would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen(2048)
    except OSError:
        listener.close()
        raise
    return listener


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


@asynccontextmanager
async def run_server(app: ASGIApp, listener: socket.socket, settings: Settings) -> AsyncIterator[None]:
    config = uvicorn.Config(
        app,
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        forwarded_allow_ips=list(settings.trusted_proxies),
        timeout_keep_alive=75,  # longer than nginx and our peers keep an idle connection
        timeout_graceful_shutdown=_GRACE,
    )
    server = _Server(config)
    # Everything loaded so far lives as long as the process, so exclude it from garbage collection. Scanning it took a
    # third of the download counter's time.
    gc.freeze()
    running = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await running
