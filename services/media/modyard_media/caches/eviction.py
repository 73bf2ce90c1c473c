"""Keeps a directory of disposable files within its size."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from time import time

_IN_USE = 10
"""Seconds for which a file that was just made or asked for is spared: somebody is about to read it."""
_ABANDONED = 3600


def trim_directory(directory: Path, limit: int) -> None:
    """Remove the files that were read longest ago. Hard links to one file count once, and go together."""
    names: defaultdict[int, list[Path]] = defaultdict(list)
    files: dict[int, tuple[float, int]] = {}
    for path in directory.rglob("*.*"):
        with suppress(FileNotFoundError):
            status = path.stat()
            if path.suffix == ".part":
                if time() - status.st_ctime > _ABANDONED:
                    path.unlink()
            elif path.is_file():
                names[status.st_ino].append(path)
                files[status.st_ino] = status.st_atime, status.st_size
    excess = sum(size for _, size in files.values()) - limit
    for inode, (read_at, size) in sorted(files.items(), key=lambda file: file[1]):
        if excess <= 0 or time() - read_at < _IN_USE:
            break
        for path in names[inode]:
            path.unlink(missing_ok=True)
        excess -= size
