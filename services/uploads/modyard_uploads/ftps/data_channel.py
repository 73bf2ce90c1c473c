"""A data connection. FTP ends a file by closing it, so only TLS's own farewell tells a whole file from a cut one."""

import socket
from collections.abc import Callable, Coroutine
from contextlib import suppress
from time import monotonic
from typing import Any

from OpenSSL import SSL
from pyftpdlib.handlers import TLS_DTPHandler
from pyftpdlib.log import logger

from modyard_chassis.problems import Problem
from modyard_uploads.ftps.replies import to_ftp_reply
from modyard_uploads.ftps.transfer import INTERRUPTED_MESSAGE, Transfer
from modyard_uploads.slots.write_lock import QUIET_SECONDS

_BATCH = 1 << 20
_HEARD_OUT = 32 << 20
"""Of a refused file. Many clients read the reply only if they could send to the end."""


class IncomingFile:
    """An Arrival, for a session's thread. Closing it without `finish` leaves it unfinished."""

    def __init__(self, arrival: Transfer, wait_for: Callable[[Coroutine[Any, Any, Any]], Any]) -> None:
        self._arrival, self._wait_for = arrival, wait_for
        self._batch = bytearray()
        self._unheard = 0
        self.name = str(arrival.slot.id)
        self.closed = False
        self.problem: Problem | None = None

    def write(self, chunk: bytes) -> None:
        if self.problem:
            self._unheard += len(chunk)
            if self._unheard > _HEARD_OUT:
                raise self.problem
            return
        self._batch += chunk
        if len(self._batch) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        batch, self._batch = bytes(self._batch), bytearray()
        if batch:
            try:
                self._wait_for(self._arrival.append(batch))
            except Problem as problem:
                self.problem = problem

    def is_wanted_elsewhere(self) -> bool:
        return self._arrival.is_wanted_elsewhere()

    def finish(self) -> None:
        self.flush()
        if self.problem:
            raise self.problem
        try:
            self._wait_for(self._arrival.finish())
        except Problem as problem:
            self.problem = problem
            raise

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            try:
                self.flush()
            finally:
                self._wait_for(self._arrival.leave(self.problem))


class DataChannel(TLS_DTPHandler):  # type: ignore[misc]
    file_obj: IncomingFile

    def __init__(self, connection: socket.socket, session: Any) -> None:
        self.timeout = session.timeout
        self._last_bytes = monotonic()
        super().__init__(connection, session)
        self._tasks.append(self.ioloop.call_every(QUIET_SECONDS / 2, self._give_way, _errback=self.handle_error))

    def handle_read_event(self) -> None:
        if not self.receive or not self._ssl_established or self._ssl_closing:
            super().handle_read_event()
            return
        try:
            if self._read():
                self.file_obj.finish()
                self.transfer_finished = True
                self._end("226 It has arrived. Once it is checked, add it in the mod's editor.")
        except Problem as problem:
            self.drop(to_ftp_reply(problem))
        except SSL.Error:
            self.handle_close()

    def _read(self) -> bool:
        """Whether the client has said that this is all."""
        try:
            for _ in range(64):  # and then the control connection has its turn
                chunk = self.socket.recv(self.ac_in_buffer_size)
                self.tot_bytes_received += len(chunk)
                self.file_obj.write(chunk)
        except SSL.ZeroReturnError:
            return True
        except (SSL.WantReadError, SSL.WantWriteError):
            pass
        self._last_bytes = monotonic()
        return False

    def handle_close(self) -> None:
        if self.receive:
            self.drop(to_ftp_reply(self.file_obj.problem) if self.file_obj.problem else f"426 {INTERRUPTED_MESSAGE}")
        else:
            super().handle_close()

    def close(self) -> None:
        """pyftpdlib would wait for a farewell that a client who has gone never sends."""
        if self.receive and not self._closed:
            with suppress(SSL.Error):
                self.socket.shutdown()
            self._error = True
        super().close()

    def drop(self, reply: str | None = None) -> None:
        self._error = True
        self._end(reply)

    def _end(self, reply: str | None) -> None:
        self._resp = (reply, logger.debug) if reply else ()
        self.close()

    def _give_way(self) -> None:
        """A connection that died without a word must not keep the file from the one that resumes it."""
        if self.receive and monotonic() - self._last_bytes > QUIET_SECONDS and self.file_obj.is_wanted_elsewhere():
            self.drop("426 Another connection has taken over this file.")
