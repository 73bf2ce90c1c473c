"""A long-running child process that can be started again, and that never outlives this one."""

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

# The guard reads a pipe that only this process can write to, so the read ends when this process does, however it dies.
# PR_SET_PDEATHSIG is no substitute: it fires when the starting *thread* ends, and never reaches grandchildren.
_GUARD = f"""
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
        self._guard: subprocess.Popen[bytes] | None = None
        self._asked_to_stop = False

    @abstractmethod
    def launch(self) -> None:
        """Start the process through `_spawn`, without waiting for it."""

    @abstractmethod
    def is_ready(self) -> bool:
        """Whether it serves its clients now."""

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
            raise CommandError(f"{self.name} has stopped. See {self.log}, which ends: {self._last_words()}")

    def wait_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_TIMEOUT
        while not (self.running and condition()):
            self.require_running()
            if time.monotonic() > deadline:
                raise CommandError(f"{self.name} was not ready after {START_TIMEOUT:.0f} s. See {self.log}.")
            time.sleep(0.1)

    def ask_to_stop(self) -> None:
        # Only once: many servers take a second signal as an order to skip their clean-up.
        if self._process is not None and not self._asked_to_stop:
            self._asked_to_stop = True
            self._process.send_signal(self.stop_signal)

    def stop(self) -> None:
        self.ask_to_stop()
        self._reap()

    def kill(self) -> None:
        """End it as a crash would."""
        if self._process is not None:
            self._process.send_signal(self.kill_signal)
        self._reap()

    def _spawn(self, command: Command, **options: Any) -> None:
        """Start `command`. `options` go to `subprocess.Popen`."""
        self._reap()
        self._asked_to_stop = False
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self._process = self._open(command, **options)
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "modyard-guard", str(self.pid), self.stop_signal.name.removeprefix("SIG")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def _open(self, command: Command, **options: Any) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            # In a session of its own, so that Ctrl-C reaches only us and the parts stop in order.
            return subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True, **options
            )

    def _reap(self) -> None:
        if self._process is not None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_TIMEOUT)
            # The whole group: workers outlive a killed master, and would keep its port.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self.exit_code = self._process.wait()
            self._process = None
        if self._guard is not None:
            self._guard.kill()
            self._guard.communicate()
            self._guard = None

    def _last_words(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines() if self.log.exists() else []
        return lines[-1][:300] if lines else "(nothing)"
