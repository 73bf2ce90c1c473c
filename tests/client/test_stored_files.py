"""A game folder that mody 0.1.0 wrote must keep working. Do not change the documents here to make a test pass."""

import hashlib
import json

import pytest

# A library can give a requirement that the portal would refuse from an author.
META_YML = "id: mod.a\ntitle: mod.a\nversion: '1.10'\ndependencies:\n- mod.b@^1 | mod.a\n"
RELEASE = {
    "version": "1.10",
    "content_version": "1.10",
    "replaceable": False,
    "price": 0,
    "dependencies": ["mod.b@^1 | mod.a"],
    **{name: [] for name in ("optional", "conflicts", "provides", "earlier_versions", "game_versions", "files")},
}
LOCKED = {"id": "mod.a", "slug": "", "title": "mod.a", "release": RELEASE, "is_wanted": True, "library_zip": "0" * 64}
FILES = {"elements/mod/a/meta.yml": META_YML, "elements/mod/a/a.cfg": "a"}
RECEIPT = {
    "folder": "elements/mod/a",
    "content_version": "1.10",
    "zips": ["0" * 64],
    "files": {path: hashlib.sha256(text.encode()).hexdigest() for path, text in FILES.items()},
    "folders": [],
}
JOURNAL = {
    "aside": ".mody/set-aside/2026-01-01-000000-000000",
    "roots": ["elements/mod"],
    "leaving": {"elements/mod/a/a.cfg": ".mody/staging/1"},
    "arriving": {"elements/mod/a/a.cfg": ".mody/staging/0"},
    "stamps": {"elements/mod/a/a.cfg": [1, 1]},
    "old_folders": [],
    "new_folders": [],
}


def write_files(folder, files):
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)


@pytest.fixture(autouse=True)
def _released_game_folder(player):
    lock = {"format": 1, "portal": None, "elements": [LOCKED]}
    records = {"mody.lock": json.dumps(lock), ".mody/installed.json": json.dumps({"mod.a": RECEIPT})}
    write_files(player.game, FILES | records)


def test_a_released_game_folder_opens_and_keeps_its_format(player, fake_portal):
    assert player.run("list").stderr == ""
    assert player.json("sync", "--yes")["changes"] == []
    fake_portal.add_release("mod.c", "1", {"c.cfg": "c"})
    player.run("install", "mod.c", "--yes")
    assert json.loads(player.files()["mody.lock"])["elements"][0] == LOCKED
    assert json.loads(player.files()[".mody/installed.json"])["mod.a"] == RECEIPT
    assert player.json("remove", "mod.a", "--yes")["notes"] == []
    assert player.files("elements/mod/a") == {}


def test_a_released_journal_is_rolled_back(player):
    before = player.files()
    (player.game / "elements/mod/a/a.cfg").unlink()
    staged = {".mody/staging/0": "b", ".mody/staging/1": "a"}
    write_files(player.game, {**staged, ".mody/journal.json": json.dumps(JOURNAL)})
    assert "was undone" in player.run("list").stderr
    assert player.files() == before
