"""An update never sends players to an older release, or to one without a version."""

import hashlib
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from modyard_client import terminal
from modyard_formats.candidates import Target, rank_releases
from modyard_formats.versions import guess_channel
from modyard_mods.releases.rules import choose_default
from tests.client.player import Player
from tests.game_clients.test_ckan import read_repository
from tests.harness import eventually, make_zip
from tests.harness.user import succeeded


@pytest.fixture(scope="module")
def author(embedded):
    return embedded.member()


def make_releases(versions):
    labels = {"game_versions": [], "game_version_ranges": [], "loaders": []}
    return [SimpleNamespace(version=v, content_version=v, channel=guess_channel(v), **labels) for v in versions.split()]


def add_file(author, mod, version=None, name="mod.zip", **diff):
    content = make_zip({"GameData/Lamp/a.cfg": f"{version} {datetime.now(UTC)}"})
    files = {"add": [{"upload": author.upload(mod, name, content), "version": version}]}
    return succeeded(author.edit(mod, files=files, published=True, **diff)).json()


def set_version(author, mod, old, new, **release):
    [file] = [each for each in mod["files"] if each["version"] == old]
    files = {"update": [{"id": file["id"], "version": new}]}
    return succeeded(author.edit(mod, files=files, releases={new: release})).json()


def get_dates(mod):
    return {release["version"]: release["released_at"] for release in mod["releases"]}


@pytest.mark.parametrize(
    ("newest_first", "default"),
    [
        ("none 1.0", "1.0"),
        ("none GRAPES", "GRAPES"),
        ("none 1.0-beta", "1.0-beta"),
        ("4.2.3 none 5.0", "5.0"),
        ("1.0 none", "1.0"),
        ("1.0-beta none", "none"),
        ("dev none", "none"),
    ],
)
def test_files_without_a_version_do_not_displace_a_versioned_release(newest_first, default):
    releases = make_releases(newest_first)
    assert choose_default(releases, None).version == default
    assert choose_default(releases, "none").version == "none"


@pytest.mark.parametrize("pre", [False, True])
def test_files_without_a_version_are_tried_after_every_version(pre):
    ranked = rank_releases(make_releases("dev none GRAPES APPLES 0.1-beta"), "APPLES", Target(pre=pre))
    assert [each.version for each in ranked[-2:]] == ["none", "dev"]


def test_no_client_is_given_an_update_without_a_version(embedded, author, tmp_path):
    game = embedded.admin().create_game("ksp")["slug"]
    mod = add_file(author, add_file(author, author.create_mod(game=game), "1.0"))
    slug, [versioned, _] = mod["slug"], mod["files"]
    assert mod["default_version"] == "1.0"
    content = eventually(lambda: succeeded(author.get(versioned["url"])).content)
    assert author.get(f"/mod-resource/{slug}/mod.zip").content == content
    assert "version=1.0" in author.get(f"/mods/{slug}/download").headers["Location"]
    assert list(read_repository(author.get(f"/games/{game}/ckan.tar.gz"))) == [(slug, "1.0")]
    update = author.post(f"/v2/version_file/{hashlib.sha512(content).hexdigest()}/update?algorithm=sha512", json={})
    assert succeeded(update).json()["version_number"] == "1.0"
    assert [each["version_number"] for each in author.get(f"/v2/project/{slug}/version").json()] == ["1.0", "none"]
    player = Player(tmp_path, embedded.url)
    player.run("install", slug, "--for", game, "--yes")
    assert list(player.versions().values()) == ["1.0"]


@pytest.mark.parametrize("sends_day", [False, True])
def test_giving_a_saved_file_a_version_keeps_its_time(author, sends_day):
    mod = add_file(author, add_file(author, author.create_mod(), "v1"))
    time = get_dates(mod)["none"]
    mod = set_version(author, mod, "none", "v2", **({"released_at": time[:10]} if sends_day else {}))
    assert (mod["default_version"], get_dates(mod)["v2"]) == ("v2", time)


def test_a_day_without_a_time_keeps_the_order_of_that_day(author):
    today = datetime.now(UTC).date()
    yesterday = str(today - timedelta(days=1))
    mod = add_file(author, author.create_mod(), "v1", releases={"v1": {"released_at": f"{yesterday}T15:00:00Z"}})
    assert add_file(author, mod, "v2", releases={"v2": {"released_at": yesterday}})["default_version"] == "v2"
    mod = add_file(author, mod, "v3", releases={"v3": {"released_at": f"{today}T00:00:00Z"}})
    assert get_dates(mod)["v3"] == f"{today}T00:00:00Z"


def test_a_version_that_was_typed_and_abandoned_does_not_keep_its_date(author):
    mod = author.create_mod()
    files = {"add": [{"upload": author.upload(mod, "a.zip", make_zip()), "version": "v2"}]}
    mod = succeeded(author.edit(mod, files=files, releases={"v2": {"released_at": "2020-01-01"}})).json()
    assert get_dates(set_version(author, mod, "v2", "v1")) == {"v1": "2020-01-01T00:00:00Z"}
    mod = add_file(author, mod, "v2")
    assert mod["default_version"] == "v2"
    assert not get_dates(mod)["v2"].startswith("2020")


def test_the_version_in_a_files_name_is_only_suggested(embedded, author, tmp_path, monkeypatch):
    mod = add_file(author, author.create_mod(), "1.9", releases={"1.9": {"dependencies": ["mod.wires"]}})
    files = {"add": [{"upload": (upload := author.upload(mod, "Lantern-1.10.zip", make_zip()))}]}
    preview = succeeded(author.post(f"/api/v1/mods/{mod['id']}/preview", json={"files": files})).json()
    assert preview["uploads"] == [{"upload": upload, "version": "none", "suggested_version": "1.10"}]
    assert (preview["last_release"]["version"], preview["last_release"]["dependencies"]) == ("1.9", ["mod.wires"])
    assert set(get_dates(succeeded(author.edit(mod, files=files)).json())) == {"1.9", "none"}

    (path := tmp_path / "Lantern-1.11.zip").write_bytes(make_zip(seed=2))
    client, command = Player(tmp_path, embedded.url, author.token), ("publish", path, "--mod", mod["id"])
    assert client.json(*command, "--yes", "--dry-run")["version"] == "none"
    monkeypatch.setattr(terminal, "is_interactive", lambda: True)
    client.run(*command, typed="\ny\n")
    assert author.mod(mod)["default_version"] == "1.11"
