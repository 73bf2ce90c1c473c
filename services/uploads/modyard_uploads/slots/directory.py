"""Each slot has a directory on disk, for the bytes received so far and for the locks that replicas share."""

import errno
import shutil
from pathlib import Path
from uuid import UUID

from filelock import BaseFileLock

from modyard_chassis.files import try_lock
from modyard_chassis.problems import translate_disk_full
from modyard_chassis.runtime import Runtime


def slots_directory(runtime: Runtime) -> Path:
    return runtime.directory / "slots"


class SlotDirectory:
    def __init__(self, runtime: Runtime, slot_id: UUID) -> None:
        self._path = slots_directory(runtime) / str(slot_id)
        self.part = self._path / "part"
        self.listing = self._path / "listing"
        self.waiter_file = self._path / "knock"
        """A request that is waiting for the write lock touches this file."""

    def create(self, size: int) -> None:
        with translate_disk_full():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(self._path.parent).free < size:
                raise OSError(errno.ENOSPC, f"less than {size} bytes are free")
            self._path.mkdir()
            self.part.touch()

    def make_path(self, name: str) -> Path:
        """Return a path for a temporary file. The directory is missing if the slot was restored from a backup."""
        with translate_disk_full():
            self._path.mkdir(parents=True, exist_ok=True)
        return self._path / name

    def try_lock(self, name: str) -> BaseFileLock | None:
        return try_lock(self._path / f"{name}.lock")

    def remove(self) -> None:
        shutil.rmtree(self._path, ignore_errors=True)
