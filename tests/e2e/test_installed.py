"""Builds the two distributions, and runs them away from the checkout."""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from modyard_cli.stack.ports import answers_ok, free_port
from tests.client.fake_portal import running_fake_portal
from tests.e2e.main_job import do_the_main_job
from tests.harness import eventually, make_zip

ROOT = Path(__file__).parents[2]
SHARED = ("formats", "contracts", "chassis", "cli")

pytestmark = pytest.mark.slow


def uv(*arguments):
    options = "--quiet", "--system-certs"  # A package mirror's certificate may be only in the system's store.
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


def install(venv, *packages):
    if not venv.exists():
        uv("venv", "--python", sys.executable, venv)
    uv("pip", "install", "--python", venv, "--constraints", ROOT / "requirements-dev.txt", *packages)


def run_installed(venv, command, *arguments, stdin="", **env):
    command = [venv / "bin" / command, *arguments]
    env = {"PATH": os.defpath, **env}
    result = subprocess.run(command, cwd=venv.parent, env=env, input=stdin, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stderr
    return result.stdout


def check_mody_installs_a_mod(venv):
    home = Path(tempfile.mkdtemp(dir=venv.parent))
    with running_fake_portal() as portal:
        portal.add_release("mod.a", "1", {"Top/a.cfg": "a"})
        run_installed(venv, "mody", "--portal", portal.url, "--game", home, "install", "mod.a", "--yes", HOME=home)
    assert (home / "elements/mod/a/a.cfg").read_text() == "a"


def check_the_server_inspects_a_zip(venv):
    run_installed(venv, "modyard", "--help")
    (venv.parent / "a.zip").write_bytes(make_zip({"meta.yml": "version: 1.10"}))
    options = {"extension": "zip", "profile": None, "output": "files.jsonl", "max_entries": 9, "max_unpacked": 9999}
    arguments = "-m", "modyard_uploads.inspection", "inspect", "a.zip"
    output = run_installed(venv, "python", *arguments, stdin=json.dumps(options))
    assert json.loads(output)["meta"] == {"version": "1.10"}


def test_server_and_client_install_side_by_side_and_each_works_after_the_other_is_removed(tmp_path):
    uv("build", "--wheel", "--out-dir", tmp_path, ROOT)
    uv("build", "--out-dir", tmp_path, ROOT / "client")  # Without --wheel, uv builds the wheel from the sdist.
    [server], [client], venv = tmp_path.glob("modyard-*.whl"), tmp_path.glob("mody-*.whl"), tmp_path / "venv"
    with zipfile.ZipFile(server) as server_files, zipfile.ZipFile(client) as client_files:
        assert set(server_files.namelist()).isdisjoint(client_files.namelist())

    install(venv, server, client)
    check_mody_installs_a_mod(venv)
    uv("pip", "uninstall", "--python", venv, "mody")
    check_the_server_inspects_a_zip(venv)

    install(venv, client)
    check_the_server_inspects_a_zip(venv)
    uv("pip", "uninstall", "--python", venv, "modyard")
    check_mody_installs_a_mod(venv)


@pytest.mark.parametrize(
    "source",
    [[ROOT / "client"], ["--editable", ROOT / "client"], [f"git+{ROOT.as_uri()}#subdirectory=client"]],
    ids=["folder", "editable", "git"],
)
def test_the_client_works_without_the_server(tmp_path, source):
    install(tmp_path / "venv", *source)
    check_mody_installs_a_mod(tmp_path / "venv")
