"""The listener. Each session has a thread and a pyftpdlib loop of its own, so one that waits holds up no other.

pyftpdlib's threaded server is not used: it leaves a session's idle timer with the listener's thread.
"""

import asyncio
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from modyard_chassis.observability.logs import log, log_context
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import SettingError
from modyard_chassis.web.server import listen
from modyard_uploads.ftps.commands import FileCommandSession
from modyard_uploads.ftps.context import FtpsContext
from modyard_uploads.settings import UploadSettings

_TICK = 0.2


class FtpsServer(FTPServer):  # type: ignore[misc]
    max_cons = 0  # Admission counts them

    def __init__(self, context: FtpsContext) -> None:
        self._context = context
        self.stopping = threading.Event()
        self._sessions: list[threading.Thread] = []
        super().__init__(_listener(context.settings), None, ioloop=IOLoop())

    def run(self) -> None:
        with self.ioloop:
            while not self.stopping.is_set():
                self.ioloop.poll(_TICK)
        for session in self._sessions:
            session.join()

    def handle_accepted(self, connection: socket.socket, address: tuple[Any, ...]) -> None:
        if refusal := self._context.limiter.enter(address[0]):
            with connection, suppress(OSError):
                connection.setblocking(False)
                connection.send(f"421 {refusal}\r\n".encode())
            return
        session = threading.Thread(target=self._attend, args=(connection, address[0]), name="ftps", daemon=True)
        session.start()
        self._sessions = [*filter(threading.Thread.is_alive, self._sessions), session]

    def handle_error(self) -> None:
        """pyftpdlib would stop listening, for instance for a moment's want of file descriptors."""
        log.exception("FTPS could not take a connection")
        self.stopping.wait(_TICK)

    def _attend(self, connection: socket.socket, address: str) -> None:
        try:
            with log_context("uploads"), connection, IOLoop() as ioloop:
                session = FileCommandSession(connection, self, ioloop, self._context)
                if session.connected:
                    session.handle()
                while session.connected and not session.dismissed and not self.stopping.is_set():
                    ioloop.poll(_TICK)
                    ioloop.sched.poll()
                    session.tidy()
                session.hang_up()
        except Exception:
            log.exception("FTPS session failed")
        finally:
            self._context.limiter.leave(address)


def _listener(settings: UploadSettings) -> socket.socket:
    name = "MODYARD_FTPS_HOST"
    try:
        listen(settings.ftps_host, 0).close()
        name = "MODYARD_FTPS_PORT"
        return listen(settings.ftps_host, settings.ftps_port or 0)
    except OSError as error:
        place = f"{settings.ftps_host}:{settings.ftps_port}"
        raise SettingError(f"{name} is wrong: cannot listen on {place}: {error.strerror}") from None


@asynccontextmanager
async def run_ftps_server(runtime: Runtime) -> AsyncIterator[None]:
    context = await asyncio.to_thread(FtpsContext, runtime, asyncio.get_running_loop())
    server = await asyncio.to_thread(FtpsServer, context)
    thread = threading.Thread(target=server.run, name="ftps-listener", daemon=True)
    thread.start()
    log.info("taking uploads over FTPS", port=context.settings.ftps_port)
    try:
        yield
    finally:
        server.stopping.set()
        await asyncio.to_thread(thread.join)  # the sessions need this loop to record how far they came
