import errno
import os
import shutil
import time
from itertools import count

import pytest
from filelock import FileLock

from modyard_client.elements.meta import read_local_meta
from modyard_client.errors import ExitCode
from modyard_client.install import changes, installer
from tests.client.fake_portal import running_fake_portal
from tests.client.player import Player
from tests.harness import make_zip


def test_an_element_can_be_inside_another_and_stays_when_that_is_removed(fake_portal, player):
    fake_portal.add_release("mod.a", "1.10", {"a.cfg": "a", "META.YML": "version: 0\nauthor: Ж"})
    fake_portal.add_release("mod.a.b", "1", {"b.cfg": "b"})
    fake_portal.add_release("mod.a.c", "1", {"c.cfg": "c"})
    player.run("install", "mod.a", "mod.a.b", "--yes")
    meta = player.files()["elements/mod/a/meta.yml"]
    assert read_local_meta(meta).version == "1.10"
    assert "author: Ж" in meta.decode()
    fake_portal.add_release("mod.a", "2", {"a.cfg": "a", "b/B.cfg": "mine"})
    assert "both bring" in player.run("update", "--yes", exits=ExitCode.CONFLICT).stderr
    assert player.json("remove", "mod.a", "--yes")["notes"] == []
    assert player.files("elements/mod").keys() == {"a/b/b.cfg", "a/b/meta.yml"}


def test_the_players_files_are_kept_or_set_aside_and_named(fake_portal, player):
    fake_portal.add_release("mod.a", "1", {"same": "1", "moving": "1", "gone": "1"})
    player.run("install", "mod.a", "--yes")
    for name in ("same", "moving", "save", "new"):
        (player.game / "elements/mod/a" / name).write_text(f"my {name}")
    fake_portal.add_release("mod.a", "2", {"same": "1", "moving": "2", "new/part": "2"})
    notes = player.json("update", "--yes")["notes"]
    files = player.files("elements/mod/a")
    del files["meta.yml"]
    assert files == {"same": b"my same", "moving": b"2", "save": b"my save", "new/part": b"2"}
    notes += player.json("remove", "mod.a", "--yes")["notes"]
    assert player.files("elements") == {"mod/a/save": b"my save"}
    aside = {path: content for path, content in player.files().items() if "set-aside" in path}
    assert sorted(aside.values()) == [b"my moving", b"my new", b"my same"]
    assert all(path in " ".join(notes) for path in [*aside, "elements/mod/a/save"])


def test_odd_names_are_refused_only_where_they_cannot_be_written(fake_portal, player, monkeypatch):
    names = ("aux.cfg", "why?/Act 1: Dawn.", "part", "PART", "Part/b")
    fake_portal.add_release("mod.a", "1", {name: name for name in names})
    with monkeypatch.context() as patch:
        patch.setattr(installer, "_ON_WINDOWS", True)
        assert "device on Windows" in player.run("install", "mod.a", "--yes", exits=ExitCode.BAD_BUNDLE).stderr
    (player.game / ".MODY").touch()  # This is what mody would find on a disk that ignores case.
    assert "ignores case" in player.run("install", "mod.a", "--yes", exits=ExitCode.BAD_BUNDLE).stderr
    (player.game / ".MODY").unlink()
    player.run("install", "mod.a", "--yes")
    fake_portal.add_release("mod.a", "2", {name: f"{name} 2" for name in names})
    assert player.json("update", "--yes")["notes"] == []
    assert player.files("elements/mod/a").items() > {(name, f"{name} 2".encode()) for name in names}


def test_retry_after_is_obeyed_up_to_a_limit(fake_portal, player, monkeypatch):
    monkeypatch.setattr(time, "sleep", (waits := []).append)
    fake_portal.add_release("mod.a", "1", {"a": "1"})
    fake_portal.error_responses = [(429, "900"), *[(503, "2")] * 5, (429, "7"), (503, "3")]
    for _ in range(2):
        assert "Try again later" in player.run("install", "mod.a", "--yes", exits=ExitCode.NETWORK).stderr
    assert "Trying again in 7 s" in player.run("install", "mod.a", "--yes").stderr
    assert waits == [2, 2, 2, 2, 7, 3]


class Killed(Exception):
    pass


@pytest.mark.parametrize(
    "fault",
    [Killed(), pytest.param(OSError(errno.ENOSPC, "No space left on device"), marks=pytest.mark.slow)],
    ids=["kill", "full"],
)
def test_an_update_that_dies_at_any_step_leaves_the_old_set(fake_portal, player, monkeypatch, fault):
    fake_portal.add_release("mod.a", "1", {"changed": "1", "to-folder": "1", "to-file/x": "1"})
    player.run("install", "mod.a", "--yes")
    (player.game / "elements/mod/a/changed").write_text("mine")
    fake_portal.add_release("mod.a", "2", {"changed": "2", "to-folder/x": "2", "to-file": "2"})
    before = player.files()

    def failing(real, step, calls):
        def call(*arguments, **options):
            if str(player.game) in str(arguments[0]) and next(calls) == step:
                raise fault
            return real(*arguments, **options)

        return call

    for step in count():
        with monkeypatch.context() as patch:
            calls = count()
            for name in ("rename", "replace", "unlink"):
                patch.setattr(os, name, failing(getattr(os, name), step, calls))
            if isinstance(fault, Killed):  # A killed process cleans nothing up.
                patch.setattr(changes, "recover", lambda _: [])
            try:
                player.run("update", "--yes", exits=ExitCode.DISK)
            except Killed:
                pass
            except AssertionError:
                break
        if isinstance(fault, Killed):
            assert player.versions() == {"mod.a": "1"}
        assert player.files() == before, f"at step {step}"
    assert step > 15
    assert player.versions() == {"mod.a": "2"}
    assert player.files("elements/mod/a").keys() == {"changed", "to-folder/x", "to-file", "meta.yml"}


def test_what_the_player_wrote_after_a_kill_survives_the_recovery(fake_portal, player, monkeypatch):
    fake_portal.add_release("mod.a", "1", {"first": "1", "second": "1"})
    player.run("install", "mod.a", "--yes")
    fake_portal.add_release("mod.a", "2", {"first": "2", "second": "2"})
    before, rename = player.files("elements"), os.rename

    def die_at_the_second(source, target):
        if str(target).endswith("second"):
            raise Killed
        rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(os, "rename", die_at_the_second)
        patch.setattr(changes, "recover", lambda _: [])
        player.run("update", "--yes")
    for name in ("first", "second"):
        (player.game / "elements/mod/a" / name).write_text(f"my {name}")
    assert player.run("list").stderr.count("set-aside") == 2
    assert player.files("elements") == before
    assert sorted(player.files(".mody/set-aside").values()) == [b"my first", b"my second"]


def test_one_bad_zip_stops_the_whole_install(fake_portal, player):
    fake_portal.add_release("mod.lib", "1", {"lib": "1"})
    fake_portal.add_release("mod.a", "1", {"../../../escaped": "1"}, dependencies=["mod.lib"])
    assert len(player.run("install", "mod.a", "--yes", exits=ExitCode.BAD_BUNDLE).stderr.splitlines()) == 1
    assert player.files() == {}


def test_nothing_is_written_through_a_link_in_the_game(fake_portal, player):
    fake_portal.add_release("mod.a", "1", {"a": "1"})
    (player.game / "elements/mod").mkdir(parents=True)
    (player.home / "elsewhere").mkdir()
    (player.game / "elements/mod/a").symlink_to(player.home / "elsewhere")
    player.run("install", "mod.a", "--yes", exits=ExitCode.CONFLICT)
    assert not any((player.home / "elsewhere").iterdir())


def test_nothing_changes_on_a_dry_run_without_consent_or_beside_another_mody(fake_portal, player):
    fake_portal.add_release("mod.a", "1", {"a": "1"})
    assert player.json("install", "mod.a", "--dry-run")["changes"][0]["action"] == "install"
    assert not any(player.game.iterdir())
    player.run("install", "mod.a", exits=ExitCode.DECLINED)
    with FileLock(player.game / ".mody/busy"):
        player.run("install", "mod.a", "--yes", exits=ExitCode.BUSY)
    assert player.json("install", "mod.nobody", "--yes", exits=ExitCode.NOT_FOUND)["error"]["code"] == "not_found"
    assert (player.files(), fake_portal.transfers) == ({}, [])


def test_a_download_resumes_from_a_node_that_never_sees_the_token(fake_portal, player):
    fake_portal.add_release("mod.a", "1", make_zip(size=2500))
    with running_fake_portal() as fake_portal.node:
        fake_portal.node.zips, fake_portal.node.cut_after = fake_portal.zips, 1000
        player.run("install", "mod.a", "--yes", exits=ExitCode.NETWORK)
        player.run("install", "mod.a", "--yes")
    assert [headers["Range"] for headers in fake_portal.node.transfers] == [None, "bytes=1000-", "bytes=2000-"]
    assert {headers["Authorization"] for headers in fake_portal.transfers} == {"Bearer secret"}
    assert {headers["Authorization"] for headers in fake_portal.node.transfers} == {None}


def test_a_download_with_another_hash_is_not_installed(fake_portal, player):
    fake_portal.add_release("mod.a", "1", {"a": "1"})
    fake_portal.zips = dict.fromkeys(fake_portal.zips, make_zip({"a": "2"}))
    assert "SHA-256" in player.run("install", "mod.a", "--yes", exits=ExitCode.BAD_BUNDLE).stderr
    assert player.files() == {}


def test_sync_reproduces_the_locked_set_offline(tmp_path):
    with running_fake_portal() as fake_portal:
        player = Player(tmp_path, fake_portal.url)
        fake_portal.add_release("mod.lib", "1", {"lib": "1"})
        fake_portal.add_release("mod.a", "1", {"a": "1"}, dependencies=["mod.lib"])
        fake_portal.add_release("mod.extra", "1", {"extra": "1"})
        player.run("install", "mod.a", "--yes")
        before = player.files()
        player.run("install", "mod.extra", "--yes")
    (player.game / "mody.lock").write_bytes(before["mody.lock"])
    (player.game / "elements/mod/a/a").unlink()
    shutil.rmtree(player.game / "elements/mod/lib")
    player.run("sync", "--yes")
    assert player.files() == before
    player.run("outdated", exits=ExitCode.NETWORK)


def test_a_portal_that_only_the_lock_file_names_does_not_get_mody_token(fake_portal, player):
    fake_portal.add_release("mod.a", "1", {"a": "1"})
    player.run("install", "mod.a", "--yes")
    fake_portal.add_release("mod.a", "2", {"a": "2"})
    player.env["MODY_PORTAL"] = ""
    player.run("update", "--yes")
    assert [headers["Authorization"] for headers in fake_portal.transfers] == ["Bearer secret", None]


def test_a_replaced_dev_release_is_an_update(fake_portal, player):
    fake_portal.add_release("mod.a", "dev", {"a": "1"}, replaceable=True)
    player.run("install", "mod.a", "--yes")
    assert player.json("outdated")["total"] == 0
    fake_portal.add_release("mod.a", "dev", {"a": "2"}, replaceable=True)
    assert player.json("outdated")["total"] == 1
    player.run("update", "--yes")
    assert player.files()["elements/mod/a/a"] == b"2"


def test_a_library_is_preferred_to_the_portal_and_installs_into_the_configured_folder(fake_portal, player):
    (player.home / "stock/mod/lib").mkdir(parents=True)
    (player.home / "stock/mod/lib/meta.yml").write_text("version: 1")
    (player.home / "stock/mod/lib/lib.cfg").write_text("local")
    player.configure("libraries: [stock]\nfolders:\n  mod: Game\\Data")
    fake_portal.add_release("mod.a", "1", {"a": "1"}, dependencies=["mod.lib@1"])
    player.run("install", "mod.a", "--yes")
    assert player.files("Game/Data")["lib/lib.cfg"] == b"local"
    player.configure("libraries: [stock]")
    shutil.rmtree(player.home / "cache")
    player.run("sync", "--yes")
    assert player.files("elements/mod")["lib/lib.cfg"] == b"local"
    assert player.files("Game") == {}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("libaries: a", "libraries"),
        ("folders: {mod: ../up}", "inside the game"),
        ('libraries: "D:\\temp"', "single quotes"),
        ("portal: ftp://a", "address"),
    ],
)
def test_a_fault_in_client_yml_is_named(player, line, advice):
    player.configure(line)
    message = player.run("list", exits=ExitCode.USAGE).stderr
    assert "client.yml" in message
    assert advice in message


def test_a_dependency_named_in_another_letter_case_is_not_removed(fake_portal, player):
    fake_portal.add_release("mod.lib", "1", {"lib": "1"})
    fake_portal.add_release("mod.a", "1", {"a": "1"}, dependencies=["mod.lib"])
    fake_portal.add_release("mod.b", "1", {"b": "1"}, dependencies=["MOD.Lib"])
    player.run("install", "mod.a", "mod.b", "--yes")
    player.run("remove", "mod.a", "--unused", "--yes")
    assert player.versions().keys() == {"mod.b", "mod.lib"}
    assert "mod.b needs mod.lib" in player.run("remove", "mod.lib", "--yes", exits=ExitCode.CONFLICT).stderr
