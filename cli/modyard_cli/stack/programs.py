"""Finds and runs programs that are installed on the system."""

import os
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from modyard_cli.errors import CommandError

Command = Sequence[str | Path]


def find_program(name: str, *, package: str, search_first: Iterable[Path] = ()) -> Path:
    # An ordinary user's PATH on Debian leaves out sbin, though anyone may run what is there.
    folders = [*map(str, search_first), *os.get_exec_path(), "/usr/local/sbin", "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(folders))
    if found is None:
        raise CommandError(
            f"{name} is not installed. Install it (on Debian: sudo apt install {package}) and try again."
        )
    return Path(found)


def run_program(command: Command, **options: Any) -> str:
    """Runs a program to completion and returns its output. `options` are passed to `subprocess.run`."""
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    if result.returncode != 0:
        message = " ".join((result.stderr or result.stdout).split())
        raise CommandError(f"{Path(command[0]).name} failed: {message[-600:]}")
    output: str = result.stdout
    return output
