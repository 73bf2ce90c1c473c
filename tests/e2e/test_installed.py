"""The distribution, installed away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from modyard_cli.stack.ports import answers_ok, free_port
from tests.e2e.main_job import do_the_main_job
from tests.harness import eventually

ROOT = Path(__file__).parents[2]


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True, timeout=170)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_portal_does_the_main_job(tmp_path, source):
    if source == "wheel":
        uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
        [package] = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    uv("pip", "install", "--python", tmp_path / "venv", "--constraints", ROOT / "requirements.txt", package)

    port = free_port()
    command = [tmp_path / "venv" / "bin" / "modyard", "run", "--data", "data", "--port", str(port)]
    with subprocess.Popen(command, cwd=tmp_path, env={"PATH": os.defpath, "MODYARD_REVIEW": "off"}) as portal:
        try:
            eventually(lambda: answers_ok(port, "/readyz"), timeout=90)
            do_the_main_job(f"http://127.0.0.1:{port}")
        finally:
            portal.terminate()
    assert portal.returncode == 0
