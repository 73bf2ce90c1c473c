"""A file system of the run's own to fill: a tmpfs that only one child process and its children can see."""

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
_STEP = 4 << 20
"""An allocation that fails is undone whole: one for all the room would leave the disk empty again."""
_MOUNT = f'mount -t tmpfs -o size={SIZE},mode=755 modyard-chaos "$0" && exec "$@"'
_CHILD = "import sys; from chaos.mixed.small_disk import carry_out; carry_out(sys.argv[1])"


class SmallDisk:
    def __init__(self, path: Path) -> None:
        facts = os.statvfs(path)
        if not path.is_mount() or facts.f_blocks * facts.f_frsize != SIZE:
            raise RuntimeError(f"{path} is not the small file system that was asked for, so it will not be filled")
        self.path = path
        self._ballast = path / "ballast"

    def fill(self, room: int) -> None:
        """Take all that is free but `room`."""
        while (spare := shutil.disk_usage(self.path).free - room) > 0:
            with self._ballast.open("ab") as ballast:
                try:
                    os.posix_fallocate(ballast.fileno(), ballast.tell(), min(spare, _STEP))
                except OSError as error:
                    if error.errno != errno.ENOSPC:  # the portal took some meanwhile; the next turn gets the rest
                        raise

    def free(self) -> None:
        self._ballast.unlink(missing_ok=True)


def on_small_disk(work: Callable[..., Iterable[Figure]], *arguments: object) -> list[Figure]:
    """The figures of `work(disk, *arguments)`. The mount ends with the child, however that ends."""
    with TemporaryDirectory(prefix="modyard-chaos-") as name:
        folder = Path(name)
        (folder / "disk").mkdir()
        refusals = []
        for prefix in _ways_to_mount(folder / "disk"):
            tried = subprocess.run([*prefix, "true"], capture_output=True, text=True)
            if tried.returncode == 0:
                (folder / "work").write_bytes(pickle.dumps((work, arguments)))
                if subprocess.run([*prefix, sys.executable, "-c", _CHILD, name]).returncode != 0:
                    return [Figure("runs to its end", "no", met=False)]
                figures: list[Figure] = pickle.loads((folder / "figures").read_bytes())
                return figures
            refusals.append(tried.stderr.strip())
    why = f"none can be had ({refusals[0]}). Allow user namespaces, or run this as root."
    return [Figure("a small file system to fill", why, met=False)]


def carry_out(name: str) -> None:
    folder = Path(name)
    work, arguments = pickle.loads((folder / "work").read_bytes())
    (folder / "figures").write_bytes(pickle.dumps(list(work(SmallDisk(folder / "disk"), *arguments))))


def _ways_to_mount(path: Path) -> list[list[str]]:
    mounting = ["--mount", "sh", "-c", _MOUNT, str(path)]
    # Mounting takes the namespace's root, as whom PostgreSQL will not run. A second namespace gives that up again.
    as_a_user = ["unshare", f"--map-user={os.getuid() or 65534}", f"--map-group={os.getgid() or 65534}"]
    ways = [["env", "unshare", "--map-root-user", *mounting, *as_a_user]]
    return [*ways, ["env", "unshare", *mounting]] if os.geteuid() == 0 else ways
