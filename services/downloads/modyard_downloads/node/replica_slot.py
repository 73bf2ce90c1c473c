"""Numbers the replicas that share one node's data folder."""

from itertools import count
from pathlib import Path

from modyard_chassis.files import try_lock


class ReplicaSlot:
    """Locks the lowest free number, so that a restarted replica gets back its name and its queue."""

    def __init__(self, directory: Path) -> None:
        for self.number in count(1):
            # A replica of an older release may be running, so the lock files must keep this name.
            if lock := try_lock(directory / f"berth-{self.number}.lock"):
                self._lock = lock
                return

    def private_path(self, path: Path) -> Path:
        """The first replica uses `path` itself, and the others use `path-2`, `path-3` and so on."""
        return path if self.number == 1 else path.with_name(f"{path.name}-{self.number}")

    def close(self) -> None:
        self._lock.release()
