"""Decides whether the tests keep their temporary files in memory."""

import os
import shutil
from pathlib import Path

MEMORY = Path("/dev/shm")
_MIN_FREE_BYTES = 4 << 30
"""A whole run needs about 1 GiB at its peak."""


def fits_in_memory():
    """Memory saves the tenth of the tests' time that goes on syncing, and a killed process loses no data there."""
    if not os.access(MEMORY, os.W_OK) or os.statvfs(MEMORY).f_flag & os.ST_NOEXEC:  # One test installs programs.
        return False
    return shutil.disk_usage(MEMORY).free >= _MIN_FREE_BYTES
