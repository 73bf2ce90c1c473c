"""The error that ends a command, and the exit codes that tell a script what went wrong."""

from enum import IntEnum
from typing import Any


class ExitCode(IntEnum):
    REFUSED = 1
    USAGE = 2
    NOT_FOUND = 3
    CONFLICT = 4
    NETWORK = 5
    CREDENTIALS = 6
    PAYMENT = 7
    BAD_BUNDLE = 8
    DISK = 9
    BUSY = 10
    DECLINED = 11
    INTERRUPTED = 130


class CommandError(Exception):
    """The message says what happened and what to do. If the portal refused a request, `code` is the portal's."""

    def __init__(self, exit_code: ExitCode, message: str, code: str = "", **details: Any) -> None:
        """`details` are added to the error that `--json` prints."""
        super().__init__(message)
        self.exit_code = exit_code
        self.code = code or exit_code.name.lower()
        self.details = details
