"""A control connection: TLS, signing in, and which commands there are. It runs in a thread of its own."""

import asyncio
import re
import socket
from collections.abc import Coroutine
from time import monotonic
from typing import Any, ClassVar, TypeVar

from OpenSSL import SSL
from pyftpdlib.handlers import TLS_FTPHandler
from pyftpdlib.servers import FTPServer

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import NotSignedIn, Problem
from modyard_uploads.ftps.connection_limits import BLOCKED_MESSAGE
from modyard_uploads.ftps.context import FtpsContext
from modyard_uploads.ftps.data_channel import DataChannel
from modyard_uploads.ftps.file_system import VirtualFileSystem
from modyard_uploads.ftps.replies import to_ftp_reply

T = TypeVar("T")

_SIGN_IN_SECONDS = 30
_MAX_UNREAD_REPLIES = 1000
_CONTROLS = re.compile("[\x00-\x1f\x7f]")
_LIBRARYS = "ABOR ALLO AUTH EPSV FEAT HELP MODE NOOP OPTS PASV PBSZ PROT QUIT REST STRU SYST TYPE"
_OURS = "APPE CDUP CWD DELE LIST MDTM MLSD MLST NLST PASS PWD RNFR RNTO SIZE STOR USER"
_DECLINED = {
    "RETR": "550 Nothing can be downloaded here. Use the portal's pages.",
    **dict.fromkeys(("PORT", "EPRT"), "502 There is no active mode. Switch your client to passive mode."),
    **dict.fromkeys(("MKD", "RMD"), "550 The folders are your mods. Create and delete them on the portal's pages."),
}


class ControlSession(TLS_FTPHandler):  # type: ignore[misc]
    """It has no file system: none of pyftpdlib's commands that take a path is left."""

    banner = "Modyard uploads. Use explicit TLS, your username and an API token."
    tls_control_required = tls_data_required = True
    dtp_handler = DataChannel
    proto_cmds: ClassVar = {
        name: TLS_FTPHandler.proto_cmds[name] | {"perm": None} for name in f"{_LIBRARYS} {_OURS}".split()
    }
    shelf: VirtualFileSystem
    authenticated: bool
    attempted_logins: int
    _in_dtp_queue: Any

    def __init__(self, connection: socket.socket, server: FTPServer, ioloop: Any, context: FtpsContext) -> None:
        self._context = context
        self.timeout = context.settings.ftps_idle_seconds
        self.masquerade_address, self.passive_ports = context.passive_address, context.passive_ports
        self.dismissed = False
        self._sign_in_by = monotonic() + _SIGN_IN_SECONDS
        super().__init__(connection, server, ioloop)

    def get_ssl_context(self) -> SSL.Context:
        return self._context.certificate.context()

    def wait_for(self, work: Coroutine[Any, Any, T]) -> T:
        """Has the service's event loop do it."""
        return asyncio.run_coroutine_threadsafe(work, self._context.loop).result()

    def dismiss(self, reply: str) -> None:
        if not self._ssl_accepting:
            self.respond(reply)
        self.dismissed = True

    def handle_timeout(self) -> None:
        self.dismiss("421 This connection was idle for too long. Connect again.")

    def tidy(self) -> None:
        if not self.connected or self.dismissed:
            return
        if len(self.producer_fifo) > _MAX_UNREAD_REPLIES:
            self.dismissed = True
        elif not self.authenticated and monotonic() > self._sign_in_by:
            self.dismiss(f"421 Sign in within {_SIGN_IN_SECONDS} seconds of connecting.")
        elif not self.expects_data_connection():
            self._drop_queued_file()

    def expects_data_connection(self) -> bool:
        return self._dtp_acceptor is not None and not self._dtp_acceptor._closed

    def hang_up(self) -> None:
        if getattr(self, "data_channel", None):
            self.data_channel.drop()
        self.close()

    def _drop_queued_file(self) -> None:
        if self._in_dtp_queue:
            self._in_dtp_queue[0].close()
            self._in_dtp_queue = None

    def pre_process_command(self, line: str, cmd: str, arg: str) -> None:
        if self.dismissed:
            return
        if _CONTROLS.search(line):
            self.respond("501 A command cannot hold control characters.")
        elif cmd in _DECLINED:
            self.respond(_DECLINED[cmd])
        elif cmd.endswith("STAT"):  # pyftpdlib takes for granted that it has this one
            self.respond("502 There is no STAT. Use LIST.")
        else:
            try:
                super().pre_process_command(line, cmd, arg)
            except NotSignedIn as problem:
                self.dismiss(to_ftp_reply(problem))
            except Problem as problem:
                self.respond(to_ftp_reply(problem))

    def ftp_AUTH(self, line: str) -> None:
        super().ftp_AUTH(line)
        self.ac_in_buffer = b""  # what came in the clear must not pass as having come over TLS

    def ftp_PROT(self, line: str) -> None:
        if line.upper() == "C":
            self.respond("534 Data connections must use TLS. Send PROT P.")
        else:
            super().ftp_PROT(line)

    def ftp_USER(self, line: str) -> None:
        if self.authenticated:
            self.respond("503 You are signed in. Connect again to be someone else.")
        else:
            self.username = line
            self.respond("331 Send an API token with the publish scope as the password.")

    def ftp_PASS(self, line: str) -> None:
        if self.authenticated or not self.username:
            return self.respond("503 Send USER first, and sign in once.")  # type: ignore[no-any-return]
        if self._context.limiter.is_shut_out(self.remote_ip):
            return self.dismiss(f"421 {BLOCKED_MESSAGE}")
        shelf = VirtualFileSystem(self._context.runtime, self.username, line)
        try:
            self.wait_for(shelf.author())
        except NotSignedIn as problem:
            self._context.limiter.note_failure(self.remote_ip)
            log.info("FTPS sign-in failed", address=self.remote_ip)
            self.attempted_logins += 1
            if self.attempted_logins >= self.max_login_attempts:
                raise
            self.respond(to_ftp_reply(problem))
        else:
            self.shelf, self.authenticated = shelf, True
            self.respond("230 Each folder is one of your mods. Put a zip or an image into one.")
        return None

    def ftp_QUIT(self, line: str) -> None:
        self.authenticated = False  # or pyftpdlib asks its own list of users for a farewell
        self._sign_in_by = float("inf")  # a transfer that is under way may end first
        super().ftp_QUIT(line)
