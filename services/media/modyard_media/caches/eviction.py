"""Keeps a cache directory within its size limit."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from time import time

_IN_USE_SECONDS = 10
"""A file that was created or requested this recently is kept, because someone is about to read it."""
_MAX_TEMP_FILE_SECONDS = 3600


def trim_directory(directory: Path, limit: int) -> None:
    """Remove the least recently read files. Hard links to one file count once, and are removed together."""
    paths_by_inode: defaultdict[int, list[Path]] = defaultdict(list)
    files: dict[int, tuple[float, int]] = {}
    for path in directory.rglob("*.*"):
        with suppress(FileNotFoundError):
            stat = path.stat()
            if path.suffix == ".part":
                if time() - stat.st_ctime > _MAX_TEMP_FILE_SECONDS:
                    path.unlink()
            elif path.is_file():
                paths_by_inode[stat.st_ino].append(path)
                files[stat.st_ino] = stat.st_atime, stat.st_size
    excess = sum(size for _, size in files.values()) - limit
    for inode, (read_at, size) in sorted(files.items(), key=lambda file: file[1]):
        if excess <= 0 or time() - read_at < _IN_USE_SECONDS:
            break
        for path in paths_by_inode[inode]:
            path.unlink(missing_ok=True)
        excess -= size
