"""Publishing and installing the mods of real games, against a portal."""

import io
import json
import secrets
import zipfile

import py7zr
import pytest

from modyard_client.errors import ExitCode
from modyard_client.portal.api import PortalClient
from tests.client.player import Player
from tests.harness import make_zip
from tests.harness.game_mods import PROFILE_NAMES, make_game_mod
from tests.harness.poll import eventually
from tests.media.pictures import make_animation


class Author(Player):
    def __init__(self, home, portal):
        self.user = portal.admin()
        super().__init__(home, portal.url, self.user.token)

    def write_folder(self, name, files):
        for path, content in files.items():
            (target := self.game / name / path).parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.game / name

    def publish(self, path, game, *options):
        """Returns mody's report and the mod, once players can download it."""
        report = self.json("publish", path, "--for", game, "--create", "--yes", *options)
        mod = self.user.mod(report["slug"])
        for file in mod["files"]:
            eventually(lambda url=file["url"]: self.user.head(url).status_code == 200)
        return report, mod


@pytest.fixture
def author(embedded, tmp_path):
    return Author(tmp_path / "author", embedded)


@pytest.fixture
def player(embedded, tmp_path):
    return Player(tmp_path / "player", embedded.url)


def unique(name):
    return f"{name}{secrets.token_hex(4)}"


@pytest.mark.parametrize("profile", PROFILE_NAMES)
def test_a_mod_and_its_dependency_go_from_the_author_to_where_the_game_looks(author, player, monkeypatch, profile):
    game, wires = author.user.create_game(profile)["slug"], unique("wires")
    library, mod = make_game_mod(profile, wires), make_game_mod(profile, unique("lamp"), depends=[wires])
    for each in (library, mod):
        report, _ = author.publish(each.save(author.game), game, "--no-icon")
        assert (report["version"], report["unknown_dependencies"]) == ("1.0.0", [])
    player.run("install", mod.native_id, "--yes")
    installed = player.files()
    assert installed.keys() > {mod.installed, library.installed}
    assert json.loads(installed["mody.lock"])["format"] == (1 if profile == "generic" else 2)
    assert player.json("install", mod.native_id, "--yes")["changes"] == []

    monkeypatch.setattr(PortalClient, "stream", lambda *_, **__: pytest.fail("sync used the network"))
    (player.game / mod.installed).unlink()
    player.run("sync", "--yes")
    assert player.files() == installed
    player.run("remove", library.native_id, "--yes", exits=ExitCode.CONFLICT)
    player.run("remove", mod.native_id, "--unused", "--yes")
    assert player.files().keys() == {"mody.lock", ".mody/installed.json"}


def test_a_custom_game_takes_a_7z_and_an_opaque_file(author, player):
    rules = {"extensions": ["7z", "pak"], "folder": "Content/Mods", "install": "unpack", "supplied": ["engine"]}
    game, paint, ship = author.user.create_game("custom", **rules)["slug"], unique("paint"), unique("ship")
    (author.game / f"{paint}-1.0.pak").write_bytes(b"opaque")
    author.publish(author.game / f"{paint}-1.0.pak", game, "--version", "1.0")
    with py7zr.SevenZipFile(author.game / f"{ship}.7z", "w") as archive:
        archive.writestr(f"version: 2\ndependencies: [mod.{paint}, engine]", "Top/meta.yml")
        archive.writestr("hull", "Top/parts/hull.cfg")
    author.publish(author.game / f"{ship}.7z", game)
    player.run("install", ship, "--yes")
    files = player.files("Content/Mods")
    assert (files[f"{ship}/parts/hull.cfg"], files[f"{paint}/{paint}-1.0.pak"]) == (b"hull", b"opaque")
    (author.game / "a.zip").write_bytes(make_zip())
    assert ".7z, .pak" in author.run("publish", author.game / "a.zip", "--for", game, exits=ExitCode.BAD_BUNDLE).stderr
    assert game in author.run("publish", author.game, "--for", "nothing", exits=ExitCode.NOT_FOUND).stderr


def test_an_untouched_luanti_folder_is_published_with_its_readme_and_found_again(author, player):
    game, name = author.user.create_game("luanti")["slug"], unique("old_mod")
    wires = make_game_mod("luanti", "wires")
    author.publish(wires.save(author.game), game, "--no-readme", "--no-icon")
    files = {"init.lua": "", "depends.txt": "default\nwyres\n", "README.md": "# Old"}
    folder = author.write_folder(name, files | {"screenshot.png": wires.files["wires-master/screenshot.png"]})
    (author.home / "private").write_text("private")
    links = {"outside": author.home / "private", "broken": "gone", "loop": ".", "copy": "depends.txt"}
    for link, target in links.items():
        (folder / link).symlink_to(target)
    result = author.run("publish", folder, "--for", game, "--create", "--yes", "--json")
    assert all(text in result.stderr for text in ("--follow-links", "“broken”", "“loop”", "Did you mean wires"))
    mod = author.user.mod(json.loads(result.stdout)["slug"])
    assert (mod["native_id"], mod["description"], len(mod["images"])) == (name, "# Old", 1)

    (folder / "depends.txt").write_text("default\nwires\nabsent?\n")
    author.user.edit(mod["slug"], title=unique("Renamed"))
    report, again = author.publish(folder, game, "--version", "2", "--channel", "beta")
    assert (again["id"], report["created"], again["releases"][0]["channel"]) == (mod["id"], False, "beta")
    packed = zipfile.ZipFile(io.BytesIO(author.user.get(again["files"][-1]["url"]).content)).namelist()
    assert sorted(packed) == sorted(f"{name}/{path}" for path in [*files, "screenshot.png", "copy"])
    output = player.run("install", name, "default", "--pre", "--for", game, "--yes").stdout
    assert all(text in output for text in ("--pre allows", "supplies default"))
    assert "absent" not in output
    assert player.files("mods").keys() > {f"{name}/init.lua", "wires/init.lua"}
    assert {item["game"] for item in player.json("search")["items"]} == {game}
    assert "Native id: wires" in player.run("info", "wires").stdout


def test_an_author_is_told_what_the_portal_cannot_show_of_the_readme_and_the_icon(author):
    game = author.user.create_game("luanti")["slug"]
    too_long = make_animation("PNG", ((0, 255, 0), (255, 0, 0)) * 501, size=(2, 2))
    files = {"init.lua": "", "depends.txt": "", "README.md": "![](gone.png)", "screenshot.png": too_long}
    options = author.write_folder(unique("lamp"), files), "--for", game, "--create", "--yes", "--json"
    result = author.run("publish", *options, "--version", "1")
    picture, description = json.loads(result.stdout)["warnings"][-2:]
    assert ("1,002 frames" in picture, "gone.png" in description) == (True, True)
    assert (result.stderr.count("screenshot.png"), result.stderr.count("gone.png")) == (1, 1)
    assert "gone.png" not in author.run("publish", *options, "--version", "2").stderr


def test_a_broken_manifest_is_named_before_anything_is_created(author):
    game = author.user.create_game("factorio")["slug"]
    folder = author.write_folder("lamp", {"info.json": '{\n"name": "lamp",\n"version" 1}'})
    error = author.run("publish", folder, "--for", game, "--create", exits=ExitCode.BAD_BUNDLE).stderr
    assert "info.json, line 3" in error
    assert author.user.get("/api/v1/mods", params={"mine": True, "game": game}).json()["total"] == 0


def test_a_name_means_the_established_mod_of_one_game(author, player):
    first, second = (author.user.create_game("luanti")["slug"] for _ in range(2))
    name, options = unique("lamp"), ("--no-readme", "--no-icon")
    path = make_game_mod("luanti", name).save(author.game)
    _, established = author.publish(path, first, "--title", unique("Classic"), *options)
    _, fork = author.publish(path, first, "--mod", name.upper() + "x", "--title", name, *options)
    _, foreign = author.publish(make_game_mod("luanti", name, depends=["absent"]).save(author.game), second, *options)
    assert fork["slug"] == name
    error = player.run("install", name, "--yes", exits=ExitCode.USAGE).stderr
    assert all(text in error for text in (first, second, "--for"))
    assert fork["element_id"] in player.run("install", name, "--for", first, "--yes").stdout
    assert player.versions().keys() == {established["element_id"]}
    assert second in player.run("install", foreign["element_id"], "--yes", exits=ExitCode.USAGE).stderr
    player.run("install", name, "--for", second, "--yes", exits=ExitCode.USAGE)


def test_the_loader_and_the_game_version_are_remembered(author, player):
    game, name = author.user.create_game("minecraft")["slug"], unique("lamp")
    fabric, forge, newer = (
        make_game_mod("minecraft", name, version, loader=loader)
        for version, loader in (("1.0", "fabric"), ("1.0", "forge"), ("2.0", "forge"))
    )
    author.run("publish", fabric.save(author.game), "--for", game, "--create", "--draft", "--no-icon")
    for each in (forge, newer):
        author.publish(each.save(author.game), game, "--no-icon")
    assert "fabric" in player.run("install", name, "--loader", "fabrik", exits=ExitCode.USAGE).stderr
    assert "not 1.19" in player.run("install", name, "--game-version", "1.19", exits=ExitCode.CONFLICT).stderr
    result = player.run("install", name, "--loader", "Fabric", "--game-version", "1.21.1", "--yes")
    assert "2.0 is for forge, not fabric" in result.stdout
    assert player.files("mods") == {fabric.filename: (author.game / fabric.filename).read_bytes()}
    assert player.json("update", "--yes")["changes"] == []
    assert "forge" in player.json("outdated")["items"][0]["reason"]
    player.run("update", "--loader", "forge", "--yes")
    assert player.files("mods").keys() == {newer.filename}
    assert json.loads(player.files()["mody.lock"]).items() > {("loader", "forge"), ("game_version", "1.21.1")}


@pytest.mark.slow
def test_a_folder_follows_its_mods_from_the_default_game_to_another(author, player):
    game, mod = author.user.create_game("luanti")["slug"], make_game_mod("luanti", unique("lamp"))
    _, published = author.publish(mod.save(author.game), "default", "--title", mod.title)
    player.run("install", published["slug"], "--yes")
    assert json.loads(player.files()["mody.lock"]).keys() == {"format", "portal", "elements"}
    assert author.user.edit(published["slug"], game=game).is_success
    player.run("update", "--for", game, "--yes")
    assert mod.installed in player.files()
    assert player.files("elements") == {}
