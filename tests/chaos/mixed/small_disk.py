"""A small file system that the run can fill: a tmpfs that only one child process and its children can see."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.harness.report import Figure

SIZE = 512 << 20
_FILL_STEP = 4 << 20
"""The disk is filled in steps, because a failed allocation is undone entirely and would leave the disk empty."""
_MOUNT = f'mount -t tmpfs -o size={SIZE},mode=755 modyard-chaos "$0" && exec "$@"'
_CHILD = f"import sys; from {__name__} import run_in_child; run_in_child(sys.argv[1])"


class SmallDisk:
    def __init__(self, path: Path) -> None:
        stats = os.statvfs(path)
        if not path.is_mount() or stats.f_blocks * stats.f_frsize != SIZE:
            raise RuntimeError(f"{path} is not the small file system that was asked for, so it will not be filled")
        self.path = path
        self._filler = path / "ballast"

    def fill(self, free_bytes: int) -> None:
        """Use up all free space except `free_bytes`."""
        while (spare := shutil.disk_usage(self.path).free - free_bytes) > 0:
            with self._filler.open("ab") as filler:
                try:
                    os.posix_fallocate(filler.fileno(), filler.tell(), min(spare, _FILL_STEP))
                except OSError as error:
                    if error.errno != errno.ENOSPC:  # The portal wrote at the same time, so the loop tries again.
                        raise

    def free(self) -> None:
        self._filler.unlink(missing_ok=True)


def run_on_small_disk(work: Callable[..., Iterable[Figure]], *arguments: object) -> list[Figure]:
    """Run `work(disk, *arguments)` in a child process and return its figures. The mount ends with the child."""
    with TemporaryDirectory(prefix="modyard-chaos-") as name:
        folder = Path(name)
        (folder / "disk").mkdir()
        errors = []
        for prefix in _mount_commands(folder / "disk"):
            probe = subprocess.run([*prefix, "true"], capture_output=True, text=True)
            if probe.returncode == 0:
                (folder / "work").write_bytes(pickle.dumps((work, arguments)))
                if subprocess.run([*prefix, sys.executable, "-c", _CHILD, name]).returncode != 0:
                    return [Figure("runs to completion", "no", met=False)]
                figures: list[Figure] = pickle.loads((folder / "figures").read_bytes())
                return figures
            errors.append(probe.stderr.strip())
    reason = f"none could be mounted ({errors[0]}). Allow user namespaces, or run this as root."
    return [Figure("a small file system to fill", reason, met=False)]


def run_in_child(name: str) -> None:
    folder = Path(name)
    work, arguments = pickle.loads((folder / "work").read_bytes())
    (folder / "figures").write_bytes(pickle.dumps(list(work(SmallDisk(folder / "disk"), *arguments))))


def _mount_commands(path: Path) -> list[list[str]]:
    mount = ["--mount", "sh", "-c", _MOUNT, str(path)]
    # Mounting needs root in the namespace, but PostgreSQL refuses to run as root. A second namespace drops it again.
    as_a_user = ["unshare", f"--map-user={os.getuid() or 65534}", f"--map-group={os.getgid() or 65534}"]
    commands = [["env", "unshare", "--map-root-user", *mount, *as_a_user]]
    return [*commands, ["env", "unshare", *mount]] if os.geteuid() == 0 else commands
