"""A replica's place among those that share a node's folder."""

from itertools import count
from pathlib import Path

from modyard_chassis.files import try_lock


class ReplicaSlot:
    """The lowest number that is free. So a replica that is started again finds its name and its queue waiting."""

    def __init__(self, directory: Path) -> None:
        for self.number in count(1):
            if lock := try_lock(directory / f"berth-{self.number}.lock"):
                self._lock = lock
                return

    def own(self, path: Path) -> Path:
        """Where this replica keeps what the first one keeps at `path`."""
        return path if self.number == 1 else path.with_name(f"{path.name}-{self.number}")

    def close(self) -> None:
        self._lock.release()
