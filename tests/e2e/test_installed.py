"""The distribution, installed away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from modyard_cli.stack.ports import answers_ok, free_port
from tests.e2e.main_job import do_the_main_job
from tests.harness import eventually

ROOT = Path(__file__).parents[2]
SHARED = ("formats", "contracts", "chassis", "cli")


def uv(*arguments):
    options = "--quiet", "--system-certs"  # a machine behind a mirror has that mirror's authority there
    subprocess.run([sys.executable, "-m", "uv", *options, *map(str, arguments)], check=True, timeout=170)


def test_the_wheel_holds_every_file_of_every_package(tmp_path):
    uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    packages = [*ROOT.glob("services/*/modyard_*"), *(ROOT / name / f"modyard_{name}" for name in SHARED)]
    files = {
        file.relative_to(package.parent).as_posix()
        for package in packages
        for file in package.rglob("*.*")
        if file.suffix != ".pyc"
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files


def test_a_portal_installed_from_git_does_the_main_job(tmp_path):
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
