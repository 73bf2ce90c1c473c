"""Recognises errors caused by a full disk. Child processes import this too, so it has few imports."""

import errno
import os

_DISK_FULL_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _DISK_FULL_ERRNOS


def mentions_disk_full(message: str) -> bool:
    """Like `is_disk_full`, for libraries that report the system's error message but not its errno."""
    return any(os.strerror(number) in message for number in _DISK_FULL_ERRNOS)
