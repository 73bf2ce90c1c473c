"""Runs thumbor from its own virtual environment. It reads images from files and caches nothing."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port
from tests.harness import eventually

VERSION = "7.8.0"
_ENVIRONMENT = Path(__file__).parents[2] / f".venv-thumbor-{VERSION}"


def install() -> None:
    if not (_ENVIRONMENT / "bin/thumbor").exists():
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", _ENVIRONMENT], check=True)
        pip = [sys.executable, "-m", "pip", "--python", str(_ENVIRONMENT / "bin/python")]
        subprocess.run([*pip, "install", "--quiet", "--quiet", f"thumbor=={VERSION}"], check=True)


@contextmanager
def running_thumbor(folder: Path) -> Iterator[int]:
    """Yield the port on which thumbor serves the images in `folder`."""
    settings = {
        "LOADER": "thumbor.loaders.file_loader",
        "FILE_LOADER_ROOT_PATH": str(folder),
        "STORAGE": "thumbor.storages.no_storage",
        "RESULT_STORAGE": None,
        "ALLOW_UNSAFE_URL": True,
    }
    configuration, port = folder / "thumbor.conf", free_port()
    configuration.write_text("".join(f"{name} = {value!r}\n" for name, value in settings.items()))
    options = ["--ip", LOOPBACK, "--port", str(port), "--conf", str(configuration), "--log-level", "error"]
    with subprocess.Popen([_ENVIRONMENT / "bin/thumbor", *options]) as process:
        try:
            eventually(lambda: answers_ok(port, "/healthcheck"), timeout=60)
            yield port
        finally:
            process.kill()
