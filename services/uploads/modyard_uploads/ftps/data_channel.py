"""The data connection.

FTP ends a file by closing the connection, so only TLS's close_notify alert distinguishes a complete file from an
interrupted one.
"""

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
from modyard_uploads.slots.write_lock import TAKEOVER_IDLE_SECONDS

_BATCH_SIZE = 1 << 20
_MAX_DISCARDED_BYTES = 32 << 20
"""How much of a refused file is read and dropped. Many clients read the reply only after sending everything."""


class IncomingFile:
    """Wraps a Transfer as a file for the session's thread. Closing it without `finish` leaves the upload incomplete."""

    def __init__(self, transfer: Transfer, run_on_loop: Callable[[Coroutine[Any, Any, Any]], Any]) -> None:
        self._transfer, self._run_on_loop = transfer, run_on_loop
        self._batch = bytearray()
        self._discarded_bytes = 0
        self.name = str(transfer.slot.id)
        self.closed = False
        self.problem: Problem | None = None

    def write(self, chunk: bytes) -> None:
        if self.problem:
            self._discarded_bytes += len(chunk)
            if self._discarded_bytes > _MAX_DISCARDED_BYTES:
                raise self.problem
            return
        self._batch += chunk
        if len(self._batch) >= _BATCH_SIZE:
            self.flush()

    def flush(self) -> None:
        batch, self._batch = bytes(self._batch), bytearray()
        if batch:
            try:
                self._run_on_loop(self._transfer.append(batch))
            except Problem as problem:
                self.problem = problem

    def has_waiter(self) -> bool:
        return self._transfer.has_waiter()

    def finish(self) -> None:
        self.flush()
        if self.problem:
            raise self.problem
        try:
            self._run_on_loop(self._transfer.finish())
        except Problem as problem:
            self.problem = problem
            raise

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            try:
                self.flush()
            finally:
                self._run_on_loop(self._transfer.close(self.problem))


class DataChannel(TLS_DTPHandler):  # type: ignore[misc]
    file_obj: IncomingFile

    def __init__(self, connection: socket.socket, session: Any) -> None:
        self.timeout = session.timeout
        self._last_received_at = monotonic()
        super().__init__(connection, session)
        self._tasks.append(
            self.ioloop.call_every(TAKEOVER_IDLE_SECONDS / 2, self._yield_if_idle, _errback=self.handle_error)
        )

    def handle_read_event(self) -> None:
        if not self.receive or not self._ssl_established or self._ssl_closing:
            super().handle_read_event()
            return
        try:
            if self._read():
                self.file_obj.finish()
                self.transfer_finished = True
                self._end("226 The file has arrived. Once it is checked, add it in the mod's editor.")
        except Problem as problem:
            self.drop(to_ftp_reply(problem))
        except SSL.Error:
            self.handle_close()

    def _read(self) -> bool:
        """Read what is available, and return whether the client has sent close_notify."""
        try:
            for _ in range(64):  # This is bounded so that the control connection is served too.
                chunk = self.socket.recv(self.ac_in_buffer_size)
                self.tot_bytes_received += len(chunk)
                self.file_obj.write(chunk)
        except SSL.ZeroReturnError:
            return True
        except (SSL.WantReadError, SSL.WantWriteError):
            pass
        self._last_received_at = monotonic()
        return False

    def handle_close(self) -> None:
        if self.receive:
            self.drop(to_ftp_reply(self.file_obj.problem) if self.file_obj.problem else f"426 {INTERRUPTED_MESSAGE}")
        else:
            super().handle_close()

    def close(self) -> None:
        """Close at once. pyftpdlib would wait for a close_notify, which a client that has gone never sends."""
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

    def _yield_if_idle(self) -> None:
        """Drop an idle connection if another one is waiting to resume the file. This one may have died silently."""
        if self.receive and monotonic() - self._last_received_at > TAKEOVER_IDLE_SECONDS and self.file_obj.has_waiter():
            self.drop("426 Another connection has taken over this file.")
