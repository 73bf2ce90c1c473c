"""Files that several mods bring, or that are in the game's folder already."""

import json
import os
import random
import shutil
from dataclasses import replace
from itertools import count

import pytest

from modyard_client import terminal
from modyard_client.errors import ExitCode
from modyard_client.install import changes
from modyard_client.portal.games import Game
from modyard_formats.profiles import PROFILES
from tests.client.player import Player

SHARED = "GameData/Shared/a.cfg"


@pytest.fixture(autouse=True)
def _merging_game(player, fake_portal):
    fake_portal.game = Game("ksp", "Kerbal", PROFILES["ksp"]).to_json()
    for name in "abc":
        fake_portal.add_release(f"mod.{name}", "1", {SHARED: name, f"GameData/{name}/own.cfg": name})
    player.run("update", "--for", "ksp")


def write(player, path, text):
    (player.game / path).parent.mkdir(parents=True, exist_ok=True)
    (player.game / path).write_text(text)


def shared_file(player):
    return (player.game / SHARED).read_text()


def test_yes_alone_names_every_conflict_and_changes_nothing(player, fake_portal):
    write(player, "GameData/b/own.cfg", "mine")
    player.run("install", "mod.a", "--yes")
    before = player.files()
    result = player.run("install", "mod.b", "--yes", "--json", exits=ExitCode.CONFLICT)
    assert f"mod.a and mod.b both bring {SHARED}" in result.stderr
    assert "mod.b brings GameData/b/own.cfg, which is there already" in result.stderr
    assert [each["owners"] for each in json.loads(result.stdout)["error"]["conflicts"]] == [
        ["mod.a", "mod.b"],
        ["player", "mod.b"],
    ]
    assert player.files() == before


@pytest.mark.parametrize(
    ("options", "used"),
    [(["--overwrite"], "b"), (["--keep-existing"], "a"), (["--prefer", "mod.a"], "a"), (["--prefer", "MOD.B"], "b")],
)
def test_a_choice_is_repeated_by_sync_and_update_and_undone_by_remove(player, fake_portal, tmp_path, options, used):
    player.run("install", "mod.a", "--yes")
    assert player.json("install", "mod.b", "--yes", *options)["conflicts"][0]["used"] == f"mod.{used}"
    elsewhere = Player(tmp_path / "elsewhere", fake_portal.url)
    shutil.copy(player.game / "mody.lock", elsewhere.game)
    elsewhere.run("sync", "--yes")
    assert elsewhere.files() == player.files()
    assert player.json("sync")["changes"] == []
    for name in "ab":
        fake_portal.add_release(f"mod.{name}", "2", {SHARED: f"{name}2"})
    player.run("update", "--yes")
    assert shared_file(player) == f"{used}2"
    shutil.rmtree(player.home / "cache")
    player.run("remove", f"mod.{used}", "--yes")
    assert shared_file(player) == f"{'ab'.replace(used, '')}2"
    assert "choices" not in json.loads(player.files()["mody.lock"])


def test_identical_files_are_shared_until_the_last_owner_goes(player, fake_portal):
    fake_portal.add_release("mod.b", "1", {SHARED: "a", "GameData/b/own.cfg": "b"})
    write(player, "GameData/b/own.cfg", "b")
    assert player.run("install", "mod.a", "mod.b", "--yes").stderr.count("identical") == 2
    player.run("remove", "mod.a", "--yes")
    assert shared_file(player) == "a"
    player.run("remove", "mod.b", "--yes")
    assert player.files("GameData") == {"b/own.cfg": b"b"}


def test_a_shared_file_needs_a_choice_once_an_update_changes_it(player, fake_portal):
    fake_portal.add_release("mod.b", "1", {SHARED: "a"})
    player.run("install", "mod.a", "mod.b", "--yes")
    fake_portal.add_release("mod.a", "2", {SHARED: "new"})
    player.run("update", "--yes", exits=ExitCode.CONFLICT)
    player.run("update", "--yes", "--overwrite")
    assert shared_file(player) == "new"
    player.run("remove", "mod.a", "--yes")
    assert shared_file(player) == "a"


def test_the_player_is_asked_on_a_terminal_and_can_change_their_mind(player, monkeypatch):
    monkeypatch.setattr(terminal, "is_interactive", lambda: True)
    write(player, SHARED, "mine")
    player.run("install", "mod.a", "mod.b", typed="y\n\n", exits=ExitCode.DECLINED)
    assert "1 for yours, 2 for mod.a, 3 for mod.b" in player.run("install", "mod.a", "mod.b", typed="y\n7\n1\n").stderr
    assert shared_file(player) == "mine"
    assert "Done" in player.run("sync", "--prefer", "mod.b").stdout
    assert shared_file(player) == "b"
    player.run("sync", "--prefer", "mod.c", exits=ExitCode.USAGE)
    player.run("remove", "mod.b", "--yes")
    assert shared_file(player) == "mine"
    (player.game / SHARED).unlink()
    player.run("sync")
    assert shared_file(player) == "a"


def test_any_order_of_installs_and_removals_shows_the_top_file_and_leaves_the_folder_as_it_was(player):
    write(player, SHARED, "mine")
    (player.game / "GameData/a").mkdir()
    generator, stack = random.Random(14), ["mine"]
    for name in [*generator.choices("abc", k=25), None]:
        if name is None or name in stack:
            leaving = [name] if name else [each for each in stack if each != "mine"]
            player.run("remove", *(f"mod.{each}" for each in leaving), "--yes")
            stack = [each for each in stack if each not in leaving]
        else:
            on_top = generator.random() < 0.5
            player.run("install", f"mod.{name}", "--yes", "--overwrite" if on_top else "--keep-existing")
            stack.insert(0 if on_top else len(stack), name)
        assert shared_file(player) == stack[0]
    assert player.files().keys() == {SHARED, "mody.lock", ".mody/installed.json"}
    assert (player.game / "GameData/a").is_dir()


def test_the_players_copy_of_an_old_file_does_not_come_back_beside_the_new_one(player, fake_portal):
    fake_portal.game["rules"] = replace(PROFILES["factorio"], filename="{version}.zip").to_json()
    (player.game / "mods").mkdir()
    (player.game / "mods/1.zip").write_bytes(
        fake_portal.zips[fake_portal.mods["mod.a"]["releases"][0]["files"][0]["url"]]
    )
    player.run("install", "mod.a", "--yes")
    fake_portal.add_release("mod.a", "2", {"a": "2"})
    player.run("update", "--yes")
    assert player.files("mods").keys() == {"2.zip"}
    assert len(player.files(".mody/set-aside")) == 1


class Killed(Exception):
    pass


@pytest.mark.parametrize(
    "command", [("install", "mod.b", "--overwrite"), ("remove", "mod.a")], ids=lambda each: each[0]
)
def test_covering_or_putting_back_that_dies_at_any_step_changes_nothing(player, monkeypatch, command):
    for path in (SHARED, "GameData/b/own.cfg"):
        write(player, path, "mine")
    player.run("install", "mod.a", "--yes", "--overwrite")
    before, rename = player.files(), os.rename

    def dying(step, calls):
        def call(source, target):
            if str(player.game) in str(source) and next(calls) == step:
                raise Killed
            rename(source, target)

        return call

    for step in count():
        with monkeypatch.context() as patch:
            patch.setattr(os, "rename", dying(step, count()))
            patch.setattr(changes, "recover", lambda _: [])
            try:
                player.run(*command, "--yes")
                break
            except Killed:
                pass
        player.run("list")
        assert player.files() == before, f"at step {step}"
    assert step > 5
    assert shared_file(player) == ("b" if "install" in command else "mine")


@pytest.mark.parametrize("folder", ["../outside", "/outside", ".mody", ["a"]])
def test_a_lock_files_profile_cannot_lead_outside_the_mods_folders(player, folder):
    player.run("install", "mod.a", "--yes")
    lock = json.loads(player.files()["mody.lock"])
    lock["game"]["rules"] |= {"folder": folder, "install": "unpack"}
    write(player, "mody.lock", json.dumps(lock))
    before = player.files("..")
    player.run("sync", "--yes", exits=ExitCode.BAD_BUNDLE if isinstance(folder, str) else ExitCode.USAGE)
    assert player.files("..") == before
