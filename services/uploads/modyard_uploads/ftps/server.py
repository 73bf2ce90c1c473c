"""The FTPS listener. Each session has its own thread and pyftpdlib loop, so a session that waits blocks no other.

pyftpdlib's threaded server is not used, because it leaves a session's idle timer on the listener's thread.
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

_POLL_SECONDS = 0.2


class FtpsServer(FTPServer):  # type: ignore[misc]
    max_cons = 0  # ConnectionLimiter enforces the limit instead.

    def __init__(self, context: FtpsContext) -> None:
        self._context = context
        self.stopping = threading.Event()
        self._sessions: list[threading.Thread] = []
        super().__init__(_open_listener(context.settings), None, ioloop=IOLoop())

    def run(self) -> None:
        with self.ioloop:
            while not self.stopping.is_set():
                self.ioloop.poll(_POLL_SECONDS)
        for session in self._sessions:
            session.join()

    def handle_accepted(self, connection: socket.socket, address: tuple[Any, ...]) -> None:
        if refusal := self._context.limiter.admit(address[0]):
            with connection, suppress(OSError):
                connection.setblocking(False)
                connection.send(f"421 {refusal}\r\n".encode())
            return
        session = threading.Thread(target=self._run_session, args=(connection, address[0]), name="ftps", daemon=True)
        session.start()
        self._sessions = [*filter(threading.Thread.is_alive, self._sessions), session]

    def handle_error(self) -> None:
        """Keep listening. pyftpdlib would stop, even if it only ran out of file descriptors for a moment."""
        log.exception("FTPS could not take a connection")
        self.stopping.wait(_POLL_SECONDS)

    def _run_session(self, connection: socket.socket, address: str) -> None:
        try:
            with log_context("uploads"), connection, IOLoop() as ioloop:
                session = FileCommandSession(connection, self, ioloop, self._context)
                if session.connected:
                    session.handle()
                while session.connected and not session.should_disconnect and not self.stopping.is_set():
                    ioloop.poll(_POLL_SECONDS)
                    ioloop.sched.poll()
                    session.enforce_limits()
                session.disconnect()
        except Exception:
            log.exception("FTPS session failed")
        finally:
            self._context.limiter.release(address)


def _open_listener(settings: UploadSettings) -> socket.socket:
    setting = "MODYARD_FTPS_HOST"
    try:
        listen(settings.ftps_host, 0).close()
        setting = "MODYARD_FTPS_PORT"
        return listen(settings.ftps_host, settings.ftps_port or 0)
    except OSError as error:
        address = f"{settings.ftps_host}:{settings.ftps_port}"
        raise SettingError(f"{setting} is wrong: cannot listen on {address}: {error.strerror}") from None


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
        await asyncio.to_thread(thread.join)  # The sessions need this event loop to record their progress.
