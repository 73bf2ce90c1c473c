"""The control connection: TLS, signing in and the set of commands. Each session runs in its own thread."""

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
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f]")
_INHERITED_COMMANDS = "ABOR ALLO AUTH EPSV FEAT HELP MODE NOOP OPTS PASV PBSZ PROT QUIT REST STRU SYST TYPE"
_OWN_COMMANDS = "APPE CDUP CWD DELE LIST MDTM MLSD MLST NLST PASS PWD RNFR RNTO SIZE STOR USER"
_UNSUPPORTED_COMMANDS = {
    "RETR": "550 Nothing can be downloaded here. Use the portal's pages.",
    **dict.fromkeys(("PORT", "EPRT"), "502 There is no active mode. Switch your client to passive mode."),
    **dict.fromkeys(("MKD", "RMD"), "550 The folders are your mods. Create and delete them on the portal's pages."),
}


class ControlSession(TLS_FTPHandler):  # type: ignore[misc]
    """pyftpdlib's own commands that take a path are all removed or replaced, so a client cannot reach the disk."""

    banner = "Modyard uploads. Use explicit TLS, your username and an API token."
    tls_control_required = tls_data_required = True
    dtp_handler = DataChannel
    proto_cmds: ClassVar = {
        name: TLS_FTPHandler.proto_cmds[name] | {"perm": None}
        for name in f"{_INHERITED_COMMANDS} {_OWN_COMMANDS}".split()
    }
    files: VirtualFileSystem
    authenticated: bool
    attempted_logins: int
    _in_dtp_queue: Any

    def __init__(self, connection: socket.socket, server: FTPServer, ioloop: Any, context: FtpsContext) -> None:
        self._context = context
        self.timeout = context.settings.ftps_idle_seconds
        self.masquerade_address, self.passive_ports = context.passive_address, context.passive_ports
        self.should_disconnect = False
        self._sign_in_deadline = monotonic() + _SIGN_IN_SECONDS
        super().__init__(connection, server, ioloop)

    def get_ssl_context(self) -> SSL.Context:
        return self._context.certificate.context()

    def run_on_loop(self, coroutine: Coroutine[Any, Any, T]) -> T:
        """Run the coroutine on the service's event loop, and wait for its result."""
        return asyncio.run_coroutine_threadsafe(coroutine, self._context.loop).result()

    def request_disconnect(self, reply: str) -> None:
        if not self._ssl_accepting:
            self.respond(reply)
        self.should_disconnect = True

    def handle_timeout(self) -> None:
        self.request_disconnect("421 This connection was idle for too long. Connect again.")

    def enforce_limits(self) -> None:
        if not self.connected or self.should_disconnect:
            return
        if len(self.producer_fifo) > _MAX_UNREAD_REPLIES:
            self.should_disconnect = True
        elif not self.authenticated and monotonic() > self._sign_in_deadline:
            self.request_disconnect(f"421 Sign in within {_SIGN_IN_SECONDS} seconds of connecting.")
        elif not self.expects_data_connection():
            self._drop_queued_file()

    def expects_data_connection(self) -> bool:
        return self._dtp_acceptor is not None and not self._dtp_acceptor._closed

    def disconnect(self) -> None:
        if getattr(self, "data_channel", None):
            self.data_channel.drop()
        self.close()

    def _drop_queued_file(self) -> None:
        if self._in_dtp_queue:
            self._in_dtp_queue[0].close()
            self._in_dtp_queue = None

    def pre_process_command(self, line: str, cmd: str, arg: str) -> None:
        if self.should_disconnect:
            return
        if _CONTROL_CHARACTERS.search(line):
            self.respond("501 A command cannot hold control characters.")
        elif cmd in _UNSUPPORTED_COMMANDS:
            self.respond(_UNSUPPORTED_COMMANDS[cmd])
        elif cmd.endswith("STAT"):  # pyftpdlib assumes that STAT is among its commands.
            self.respond("502 There is no STAT. Use LIST.")
        else:
            try:
                super().pre_process_command(line, cmd, arg)
            except NotSignedIn as problem:
                self.request_disconnect(to_ftp_reply(problem))
            except Problem as problem:
                self.respond(to_ftp_reply(problem))

    def ftp_AUTH(self, line: str) -> None:
        super().ftp_AUTH(line)
        self.ac_in_buffer = b""  # Commands that were sent in plain text must not pass as having come over TLS.

    def ftp_PROT(self, line: str) -> None:
        if line.upper() == "C":
            self.respond("534 Data connections must use TLS. Send PROT P.")
        else:
            super().ftp_PROT(line)

    def ftp_USER(self, line: str) -> None:
        if self.authenticated:
            self.respond("503 You are signed in. To change user, connect again.")
        else:
            self.username = line
            self.respond("331 Send an API token with the publish scope as the password.")

    def ftp_PASS(self, line: str) -> None:
        if self.authenticated or not self.username:
            return self.respond("503 Send USER first, and sign in once.")  # type: ignore[no-any-return]
        if self._context.limiter.is_blocked(self.remote_ip):
            return self.request_disconnect(f"421 {BLOCKED_MESSAGE}")
        files = VirtualFileSystem(self._context.runtime, self.username, line)
        try:
            self.run_on_loop(files.authenticate())
        except NotSignedIn as problem:
            self._context.limiter.record_failure(self.remote_ip)
            log.info("FTPS sign-in failed", address=self.remote_ip)
            self.attempted_logins += 1
            if self.attempted_logins >= self.max_login_attempts:
                raise
            self.respond(to_ftp_reply(problem))
        else:
            self.files, self.authenticated = files, True
            self.respond("230 Each folder is one of your mods. Put the mod's files and images into it.")
        return None

    def ftp_QUIT(self, line: str) -> None:
        self.authenticated = False  # Otherwise pyftpdlib would look up a goodbye message in its own list of users.
        self._sign_in_deadline = float("inf")  # A running transfer may finish first.
        super().ftp_QUIT(line)
