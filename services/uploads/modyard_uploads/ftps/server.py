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
from modyard_uploads.ftps.certificate import Certificate
from modyard_uploads.ftps.commands import FileCommandSession
from modyard_uploads.ftps.connection_limits import ConnectionLimiter
from modyard_uploads.settings import UploadSettings

_TICK = 0.2


class FtpsServer(FTPServer):  # type: ignore[misc]
    max_cons = 0  # Admission counts them

    def __init__(self, runtime: Runtime, loop: asyncio.AbstractEventLoop) -> None:
        self.runtime, self.loop = runtime, loop
        self.settings = settings = runtime.get(UploadSettings)
        assert settings.ftps_certificate and settings.ftps_key and settings.ftps_passive_ports
        self.certificate = Certificate(settings.ftps_certificate, settings.ftps_key)
        self.announced = _resolved(settings.ftps_address)
        self.passive_ports = range(settings.ftps_passive_ports[0], settings.ftps_passive_ports[1] + 1)
        if settings.ftps_port in self.passive_ports:
            raise SettingError("MODYARD_FTPS_PASSIVE_PORTS is wrong: it includes MODYARD_FTPS_PORT")
        self.admission = ConnectionLimiter(settings.ftps_max_connections, settings.ftps_max_connections_per_address)
        self.stopping = threading.Event()
        self._sessions: list[threading.Thread] = []
        super().__init__(_listener(settings), None, ioloop=IOLoop())

    def run(self) -> None:
        with self.ioloop:
            while not self.stopping.is_set():
                self.ioloop.poll(_TICK)
        for session in self._sessions:
            session.join()

    def handle_accepted(self, connection: socket.socket, address: tuple[Any, ...]) -> None:
        if refusal := self.admission.enter(address[0]):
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
                session = FileCommandSession(connection, self, ioloop)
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
            self.admission.leave(address)


def _resolved(address: str | None) -> str:
    """The answer to PASV has room for an IPv4 address and nothing else."""
    try:
        if (found := socket.gethostbyname(address or "")) != "0.0.0.0":
            return found
    except (OSError, UnicodeError):
        pass
    raise SettingError(f"MODYARD_FTPS_ADDRESS is wrong: {address} leads to no IPv4 address that authors could reach")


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
    server = await asyncio.to_thread(FtpsServer, runtime, asyncio.get_running_loop())
    thread = threading.Thread(target=server.run, name="ftps-listener", daemon=True)
    thread.start()
    log.info("taking uploads over FTPS", port=server.settings.ftps_port)
    try:
        yield
    finally:
        server.stopping.set()
        await asyncio.to_thread(thread.join)  # the sessions need this loop to record how far they came
