"""Runs a private nginx."""

import grp
import os
import pwd
import signal
from collections.abc import Callable
from pathlib import Path

from modyard_cli.stack.ports import accepts_connections
from modyard_cli.stack.process import ChildProcess
from modyard_cli.stack.programs import find_program


class Nginx(ChildProcess):
    stop_signal = signal.SIGQUIT  # On SIGTERM, nginx would exit without logging the responses in progress.

    def __init__(self, directory: Path, log: Path, port: int, configuration: Callable[[], str]) -> None:
        """`configuration` is called at each start, and returns a complete nginx.conf that listens on `port`."""
        super().__init__("nginx", log)
        self._program = find_program("nginx", package="nginx")
        self._directory = directory.resolve()
        self._configuration = configuration
        self.port = port

    def launch(self) -> None:
        self._directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = self._directory / "nginx.conf"
        file.write_text(self._configuration())
        directives = "daemon off;"
        if os.geteuid() == 0:
            # Workers would become `nobody`, who cannot read the files that the services write.
            directives += f" user {pwd.getpwuid(0).pw_name} {grp.getgrgid(os.getegid()).gr_name};"
        self._spawn([self._program, "-p", self._directory, "-c", file, "-e", "stderr", "-g", directives])

    def is_ready(self) -> bool:
        return accepts_connections(self.port)
