"""Starting again whatever has stopped, for as long as that takes."""

import contextlib
import sys
from collections.abc import Iterable

from modyard_cli.errors import CommandError
from modyard_cli.stack.process import ChildProcess

CHECK_INTERVAL = 2.0
"""Also the pause before a restart, which keeps a part that cannot start from spinning."""


class Supervisor:
    def __init__(self, parts: Iterable[ChildProcess]) -> None:
        self._parts = list(parts)
        self._obstacles: dict[ChildProcess, str] = {}

    def restart_stopped(self) -> None:
        for part in self._parts:
            if not part.running:
                self._restart(part)

    def _restart(self, part: ChildProcess) -> None:
        known = self._obstacles.pop(part, None)
        if known is None:
            _say(f"{part.name} has stopped; starting it again. See {part.log}.")
        try:
            part.launch()
        except (CommandError, OSError) as error:  # on a full disk, not even its configuration can be written
            self._obstacles[part] = str(error)
            if str(error) != known:
                _say(f"{part.name} cannot start yet, and will be tried until it can: {error}")


def _say(line: str) -> None:
    with contextlib.suppress(OSError):  # our own output may go to the disk that is full
        print(line, file=sys.stderr)
