"""Finding and running the system's programs."""

import os
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from modyard_cli.errors import CommandError

Command = Sequence[str | Path]


def find_program(name: str, *, package: str, look_first: Iterable[Path] = ()) -> Path:
    # An ordinary user's PATH on Debian leaves out sbin, though anyone may run what is there.
    folders = [*map(str, look_first), *os.get_exec_path(), "/usr/local/sbin", "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(folders))
    if found is None:
        raise CommandError(
            f"{name} is not installed. Install it (on Debian: sudo apt install {package}) and try again."
        )
    return Path(found)


def output_of(command: Command, **options: Any) -> str:
    """Run a program to its end. `options` go to `subprocess.run`."""
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    if result.returncode != 0:
        said = " ".join((result.stderr or result.stdout).split())
        raise CommandError(f"{Path(command[0]).name} failed: {said[-600:]}")
    output: str = result.stdout
    return output
