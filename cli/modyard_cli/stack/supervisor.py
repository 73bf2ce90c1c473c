"""Restarts processes that have stopped, and keeps trying until they start."""

import contextlib
import sys
from collections.abc import Iterable

from modyard_cli.errors import CommandError
from modyard_cli.stack.process import ChildProcess

CHECK_INTERVAL = 2.0
"""This is also the pause before a restart, which keeps a process that cannot start from spinning."""


class Supervisor:
    def __init__(self, parts: Iterable[ChildProcess]) -> None:
        self._parts = list(parts)
        self._launch_errors: dict[ChildProcess, str] = {}

    def restart_stopped(self) -> None:
        for part in self._parts:
            if not part.running:
                self._restart(part)

    def _restart(self, part: ChildProcess) -> None:
        last_error = self._launch_errors.pop(part, None)
        if last_error is None:
            _print_notice(f"{part.name} has stopped; starting it again. See {part.log}.")
        try:
            part.launch()
        except (CommandError, OSError) as error:  # On a full disk, even writing its configuration fails.
            self._launch_errors[part] = str(error)
            if str(error) != last_error:
                _print_notice(f"{part.name} cannot start yet, and will be tried until it can: {error}")


def _print_notice(line: str) -> None:
    with contextlib.suppress(OSError):  # Our own output may go to the full disk.
        print(line, file=sys.stderr)
