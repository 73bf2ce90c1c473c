"""A long-running child process that can be restarted, and that never outlives this process."""

import contextlib
import os
import signal
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

from modyard_cli.errors import CommandError
from modyard_cli.stack.programs import Command

START_TIMEOUT = 120.0
STOP_TIMEOUT = 30

# The watchdog stops the child when this process ends, however it ends. It reads a pipe that only this process can write
# to, so the read returns at that moment. PR_SET_PDEATHSIG would not do: it fires when the starting *thread* ends, and
# it never reaches grandchildren.
_WATCHDOG_SCRIPT = f"""
read -r _
kill -s "$2" "$1"
for _ in $(seq {STOP_TIMEOUT}); do kill -s 0 -- "-$1" || exit; sleep 1; done
kill -s KILL -- "-$1"
"""


class ChildProcess(ABC):
    stop_signal = signal.SIGTERM
    kill_signal = signal.SIGKILL

    def __init__(self, name: str, log: Path) -> None:
        self.name = name
        self.log = log
        self.exit_code: int | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None
        self._stop_requested = False

    @abstractmethod
    def launch(self) -> None:
        """Starts the process with `_spawn`, without waiting until it is ready."""

    @abstractmethod
    def is_ready(self) -> bool:
        """Returns whether the process is serving clients."""

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def pid(self) -> int:
        if self._process is None:
            raise CommandError(f"{self.name} is not running.")
        return self._process.pid

    def start(self) -> None:
        if not self.running:
            self.launch()
        self.wait_until(self.is_ready)

    def require_running(self) -> None:
        if not self.running:
            raise CommandError(f"{self.name} has stopped. See {self.log}, which ends: {self._last_log_line()}")

    def wait_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_TIMEOUT
        while not (self.running and condition()):
            self.require_running()
            if time.monotonic() > deadline:
                raise CommandError(f"{self.name} was not ready after {START_TIMEOUT:.0f} s. See {self.log}.")
            time.sleep(0.1)

    def request_stop(self) -> None:
        # The signal is sent only once, because many servers skip their clean-up on a second one.
        if self._process is not None and not self._stop_requested:
            self._stop_requested = True
            self._process.send_signal(self.stop_signal)

    def stop(self) -> None:
        self.request_stop()
        self._reap()

    def kill(self) -> None:
        """Ends the process as a crash would."""
        if self._process is not None:
            self._process.send_signal(self.kill_signal)
        self._reap()

    def _spawn(self, command: Command, **options: Any) -> None:
        """Starts `command` and its watchdog. `options` are passed to `subprocess.Popen`."""
        self._reap()
        self._stop_requested = False
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self._process = self._popen(command, **options)
        self._watchdog = subprocess.Popen(
            [
                "/bin/sh",
                "-c",
                _WATCHDOG_SCRIPT,
                "modyard-guard",
                str(self.pid),
                self.stop_signal.name.removeprefix("SIG"),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def _popen(self, command: Command, **options: Any) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            # The child gets its own session, so that Ctrl-C reaches only this process, which stops the children in
            # order.
            return subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True, **options
            )

    def _reap(self) -> None:
        if self._process is not None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_TIMEOUT)
            # The whole process group is killed, because workers outlive a killed master and would keep its port.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self.exit_code = self._process.wait()
            self._process = None
        if self._watchdog is not None:
            self._watchdog.kill()
            self._watchdog.communicate()
            self._watchdog = None

    def _last_log_line(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines() if self.log.exists() else []
        return lines[-1][:300] if lines else "(nothing)"
