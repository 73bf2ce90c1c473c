"""Telling a full disk from other failures. It imports little, as the child processes use it too."""

import errno
import os

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM


def mentions_disk_full(message: str) -> bool:
    """For a library that passes on the system's words, and not its number."""
    return any(os.strerror(number) in message for number in _NO_ROOM)
