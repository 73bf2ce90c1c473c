"""Every way in which a command can end badly, with the exit code that tells a script which."""

from enum import IntEnum


class Exit(IntEnum):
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


class Failure(Exception):
    """Its text says what happened and what to do. `code` is the portal's, where the portal refused."""

    def __init__(self, exit_code: Exit, message: str, code: str = "") -> None:
        super().__init__(message)
        self.exit_code = exit_code
        self.code = code or exit_code.name.lower()
