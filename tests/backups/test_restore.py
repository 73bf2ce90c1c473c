"""Backups of every released format can be restored. Anything else is refused, and nothing is changed."""

import hashlib
import json
import stat
import zipfile

import pytest

from modyard_chassis.database.data_format import FORMAT
from tests.backups.sample_portal import SAMPLES, SETTINGS, assert_same_contents
from tests.harness import EmbeddedPortal
from tests.harness.portal import opened

SAMPLE = SAMPLES / f"format-{FORMAT}.zip"


@pytest.fixture
def target(tmp_path):
    return EmbeddedPortal(tmp_path / "data", **SETTINGS)


def error_line(portal, *arguments):
    result = portal.command(*arguments, check=False)
    assert result.returncode == 1
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def rewrite_sample(path, members=(), change=lambda manifest: None):
    """Writes a copy of the sample with other members and with checksums that match them."""
    with zipfile.ZipFile(SAMPLE) as source:
        contents = {name: source.read(name) for name in source.namelist()} | dict(members)
    manifest = json.loads(contents.pop("manifest.json"))
    manifest["members"] = {n: {"size": len(c), "sha256": hashlib.sha256(c).hexdigest()} for n, c in contents.items()}
    change(manifest)
    with zipfile.ZipFile(path, "w") as backup:
        for name, content in {**contents, "manifest.json": (text := json.dumps(manifest).encode())}.items():
            backup.writestr(name, content)
        backup.comment = hashlib.sha256(text).hexdigest().encode()
    return path


def read_files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def read_layout(path):
    """Returns the manifest's keys, and the members other than tables, which later migrations may change."""
    with zipfile.ZipFile(path) as backup:
        manifest = json.loads(backup.read("manifest.json"))
    return manifest.keys(), {name for name in manifest["members"] if not name.startswith("rows/")}


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_the_sample_of_each_format_is_restored_and_can_be_backed_up_again(target, tmp_path, version):
    sample, copy = SAMPLES / f"format-{version}.zip", tmp_path / "copy.zip"
    target.command("restore", sample)
    before = read_files(target.data)
    assert "is not empty" in error_line(target, "restore", sample)
    assert read_files(target.data) == before

    copy.write_text("mine")
    assert "--replace" in error_line(target, "backup", copy)
    assert copy.read_text() == "mine"
    target.command("backup", copy, "--replace")
    assert stat.S_IMODE(copy.stat().st_mode) == 0o600
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.zip", "data"]
    assert read_layout(copy) == read_layout(sample)
    assert "is whole" in target.command("restore", copy, "--verify-only").stdout
    with opened(target):
        assert_same_contents(target, json.loads(sample.with_suffix(".json").read_text()))


def test_a_backup_that_is_damaged_or_too_new_is_refused_before_anything_is_made(target, tmp_path):
    intact, bad = SAMPLE.read_bytes(), tmp_path / "bad.zip"
    offset_in_blob = intact.index(b"blobs" * 100) + 9
    for content in (intact[:-200], intact[:offset_in_blob] + b"?" + intact[offset_in_blob + 1 :], b""):
        bad.write_bytes(content)
        assert "is damaged" in error_line(target, "restore", bad)
    for members, change, message in [
        ({}, lambda manifest: manifest["members"]["secret"].update(sha256="0" * 64), "does not match its checksum"),
        ({"blobs/../../escaped": b"x"}, lambda _: None, "has no place in a portal"),
        ({}, lambda manifest: manifest.update(format=FORMAT + 1, schemas=None), "newer Modyard"),
        ({}, lambda manifest: manifest["schemas"]["mods"].update(revision="9999"), "newer Modyard"),
    ]:
        assert message in error_line(target, "restore", rewrite_sample(bad, members, change))
    assert "no portal" in error_line(target, "backup", tmp_path / "none.zip")
    assert list(tmp_path.iterdir()) == [bad]


@pytest.mark.parametrize(
    "database_url",
    ["sqlite", pytest.param("postgresql", marks=[pytest.mark.xdist_group("broker"), pytest.mark.slow])],
    indirect=True,
)
def test_after_a_failed_restore_no_portal_starts_and_the_restore_can_be_repeated(
    target, tmp_path, database_url, request
):
    if database_url:
        broker_url = request.getfixturevalue("rabbitmq").fresh_url()
        target.env |= {"MODYARD_DATABASE_URL": database_url, "MODYARD_BROKER_URL": broker_url}
    bad = rewrite_sample(tmp_path / "bad.zip", {"rows/votes/tallies.jsonl": b""})
    assert "votes" in error_line(target, "restore", bad)
    assert "unfinished restore" in error_line(target, "run", "--port", 0)
    if database_url:
        assert "unfinished restore" in error_line(target, "run", "--port", 0, "--data", tmp_path / "elsewhere")

    (tmp_path / "others").mkdir()
    (tmp_path / "others" / "precious").write_text("of another portal")
    target.env["MODYARD_ARCHIVE_DIR"] = str(tmp_path / "others")
    assert "holds precious" in error_line(target, "restore", SAMPLE)
    del target.env["MODYARD_ARCHIVE_DIR"]
    target.command("restore", SAMPLE)
    assert "Clean" in target.command("check").stdout


def test_commands_find_a_service_that_has_a_database_of_its_own(target, tmp_path, postgres, rabbitmq):
    target.env |= {"MODYARD_DATABASE_URL": postgres.fresh_url(), "MODYARD_BROKER_URL": rabbitmq.fresh_url()}
    own_databases = {f"MODYARD_{service}_DATABASE_URL": postgres.fresh_url() for service in ("ACCOUNTS", "VOTES")}
    target.env |= own_databases
    target.command("restore", SAMPLE)
    assert "Clean" in target.command("check").stdout
    assert "/reset-password" in target.command("user", "reset-link", "author").stdout
    assert target.command("backup", tmp_path / "again.zip").stderr == ""
    del target.env["MODYARD_VOTES_DATABASE_URL"]
    for command in (("check",), ("backup", tmp_path / "partial.zip")):
        assert "name it in MODYARD_VOTES_DATABASE_URL" in error_line(target, *command)


def test_no_command_touches_a_folder_of_a_newer_format(target, tmp_path):
    target.data.mkdir()
    (target.data / "format.json").write_text(json.dumps({"version": FORMAT + 1}))
    for command in (
        ("run", "--port", 0),
        ("serve", "mods", "--port", 0),
        ("stack", "--port", 0),
        ("restore", SAMPLE),
        ("backup", tmp_path / "backup.zip"),
        ("check",),
        ("demo",),
        ("user", "reset-link", "author"),
        ("dead-letters", "list"),
    ):
        assert "newer Modyard" in error_line(target, *command), command
    assert [path.name for path in tmp_path.rglob("*")] == ["data", "format.json"]
