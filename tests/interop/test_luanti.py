"""Debian's Luanti mods go through a portal untouched, and the real game loads them."""

import io
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.harness import running_portal
from tests.harness.user import succeeded
from tests.interop.luanti import DEBIAN_MODS, run_content_browser, run_server


@pytest.fixture(scope="module")
def portal():
    with running_portal("embedded") as running:
        succeeded(running.admin().post("/api/v1/games", json={"slug": "luanti", "name": "Luanti", "profile": "luanti"}))
        yield running


@pytest.fixture(scope="module")
def author(portal):
    return portal.member()


@pytest.fixture(scope="module")
def mody(portal, author, tmp_path_factory):
    settings = tmp_path_factory.mktemp("mody")

    def run(folder, *arguments):
        command = [sys.executable, "-m", "modyard_client", "--portal", portal.url, *map(str, arguments), "--yes"]
        environment = os.environ | {"HOME": str(settings), "MODY_TOKEN": author.token}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"

    return run


@pytest.fixture(scope="module")
def published(mody, author, tmp_path_factory):
    """Every one of Debian's mods by its native id, each published by one command."""
    for folder in sorted(DEBIAN_MODS.iterdir()):
        mody(tmp_path_factory.getbasetemp(), "publish", folder, "--for", "luanti", "--create")
    return {mod["native_id"]: mod for mod in author.get("/api/v1/mods?game=luanti&per_page=100").json()["items"]}


@pytest.fixture
def game_folder(tmp_path):
    (folder := tmp_path / ".minetest").mkdir()
    return folder


def test_every_debian_mod_is_published_with_its_name_and_dependencies(published, author):
    assert len(published) == len(list(DEBIAN_MODS.iterdir())) >= 25
    assert None not in published
    pipeworks = author.mod(published["pipeworks"])
    assert pipeworks["summary"]
    assert {"default", "basic_materials"} <= set(pipeworks["releases"][0]["dependencies"])
    assert "mesecons_mvps" in author.mod(published["mesecons"])["releases"][0]["provides"]


def test_mody_install_in_an_empty_folder_gives_a_server_that_loads_the_mod(published, mody, game_folder):
    mody(game_folder, "install", "pipeworks")

    loaded = run_server(game_folder.parent, [folder.name for folder in (game_folder / "mods").iterdir()])
    assert loaded["pipeworks"] == game_folder / "mods" / "pipeworks"
    assert loaded["basic_materials"] == game_folder / "mods" / "basic_materials"


def test_the_game_installs_a_mod_with_its_dependency_and_then_an_update_packed_with_lzma(
    published, portal, author, game_folder, tmp_path
):
    url, mods = f"{portal.url}/games/luanti/contentdb", game_folder / "mods"

    run_content_browser(tmp_path, url, install=published["pipeworks"]["title"])
    assert sorted(folder.name for folder in mods.iterdir()) == ["basic_materials", "pipeworks"]

    for name in ("basic_materials", "pipeworks"):
        source = shutil.copytree(DEBIAN_MODS / name, tmp_path / "source" / name)
        (source / "second-release.txt").write_text(name)
        upload = author.upload(published[name], f"{name}.zip", pack(source, zipfile.ZIP_LZMA))
        succeeded(author.edit(published[name], files={"add": [{"upload": upload, "version": "2.0"}]}))
    run_content_browser(tmp_path, url)

    loaded = run_server(tmp_path, ["basic_materials", "pipeworks"])
    for name in ("basic_materials", "pipeworks"):
        assert loaded[name] == mods / name
        assert (mods / name / "second-release.txt").read_text() == name


def pack(folder, method):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder.parent))
    return buffer.getvalue()
