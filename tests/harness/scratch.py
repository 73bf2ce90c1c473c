"""Where the tests keep their files."""

import os
import shutil
from pathlib import Path

MEMORY = Path("/dev/shm")
_ROOM = 4 << 30
"""A whole run needs about 1 GiB at its peak."""


def fits_in_memory():
    """Syncing to a disk takes a tenth of the tests' time, and a killed process loses no more without it."""
    if not os.access(MEMORY, os.W_OK) or os.statvfs(MEMORY).f_flag & os.ST_NOEXEC:  # one test installs programs
        return False
    return shutil.disk_usage(MEMORY).free >= _ROOM
