"""Runs a `modyard` command that serves HTTP as a child process."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from modyard_cli.stack.ports import answers_ok
from modyard_cli.stack.process import ChildProcess

MODYARD_COMMAND = (sys.executable, "-m", "modyard_cli")


class ServiceProcess(ChildProcess):
    def __init__(self, name: str, log: Path, arguments: Sequence[str], port: int, env: Mapping[str, str]) -> None:
        super().__init__(name, log)
        self._command = [*MODYARD_COMMAND, *arguments, "--port", str(port)]
        self._env = env
        self.port = port

    @classmethod
    def run(cls, arguments: Sequence[str], env: Mapping[str, str], stdin: str = "") -> subprocess.CompletedProcess[str]:
        """Runs a short-lived `modyard` command to completion."""
        return subprocess.run(
            [*MODYARD_COMMAND, *arguments], input=stdin, env=env, capture_output=True, text=True, timeout=120
        )

    def launch(self) -> None:
        self._spawn(self._command, env={**self._env, "PYTHONUNBUFFERED": "1"})

    def is_ready(self) -> bool:
        return answers_ok(self.port, "/readyz")
