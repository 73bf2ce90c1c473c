"""What a manifest changes in a mod: when its file is added, when the game gets a version, and when the mod moves."""

import json
import secrets

from tests.harness import make_zip
from tests.harness.user import succeeded


def make_jar(minecraft, version="1.0.0", **fields):
    manifest = {"schemaVersion": 1, "id": "lamp", "version": version, "depends": {"minecraft": minecraft}, **fields}
    return make_zip({"fabric.mod.json": json.dumps(manifest)})


def add_file(author, mod, name, content, **diff):
    return author.edit(mod, files={"add": [{"upload": author.upload(mod, name, content)}]}, **diff)


def test_an_untitled_draft_is_named_and_described_by_its_first_manifest(embedded):
    game = embedded.admin().create_game("minecraft", game_versions=["1.19", "1.20.1", "1.20.4"])["slug"]
    author, word = embedded.member(), secrets.token_hex(4)
    assert author.post("/api/v1/mods", json={}).json()["errors"][0]["field"] == "title"
    draft = succeeded(author.post("/api/v1/mods", json={"game": game})).json()
    assert author.edit(draft, published=True).json()["code"] == "title_required"

    jar = make_jar([">=1.20 <1.21", "1.18.2"], name=f"Lamp {word}", description="Light.", license="MIT")
    mod = succeeded(add_file(author, draft, "lamp.jar", jar, published=True, license="CC0-1.0")).json()
    assert (mod["title"], mod["slug"], mod["element_id"]) == (f"Lamp {word}", f"lamp-{word}", f"mod.lamp_{word}")
    assert (mod["summary"], mod["license"], mod["native_id"], mod["kind"]) == ("Light.", "CC0-1.0", "lamp", "mod")
    [release], [file] = mod["releases"], mod["files"]
    assert (release["game_versions"], release["loaders"]) == (["1.20.4", "1.20.1", "1.18.2"], ["fabric"])
    assert (file["filename"], file["media_type"]) == ("lamp.jar", "application/java-archive")
    assert embedded.anonymous().get(file["url"]).content == jar
    assert [each["id"] for each in author.get("/api/v1/mods", params={"q": word}).json()["items"]] == [mod["id"]]

    jar = make_jar("1.19", "2.0.0-beta.1", name="Another title", description="Another summary")
    later = succeeded(add_file(author, mod, "lamp.jar", jar, releases={"1.0.0": {"game_versions": ["1.18.2"]}})).json()
    assert (later["title"], later["summary"]) == (mod["title"], "Light.")
    assert [(each["number"], each["channel"], each["game_versions"]) for each in later["releases"]] == [
        (2, "beta", ["1.19"]),
        (1, "stable", ["1.18.2"]),
    ]

    def look_up(path, **body):
        return succeeded(author.post(f"/api/v1/lookups/{path}", json=body)).json()

    in_game = [{"field": "game", "value": game}]
    [found] = look_up("search", filters=[in_game, [{"field": "loader", "value": "fabric"}]])["items"]
    assert (found["game"], found["loaders"], found["free_releases"][0]["channel"]) == (game, ["fabric"], "beta")
    assert look_up("search", filters=[in_game, [{"field": "loader", "value": "forge"}]])["total"] == 0
    [update] = look_up("updates", hashes=[file["sha256"]], channels=["beta"], loaders=["fabric"])["releases"]
    assert (update["version"], update["files"][0]["filename"]) == ("2.0.0-beta.1", "lamp.jar")
    assert look_up("updates", hashes=[file["sha256"]], loaders=["forge"])["releases"] == []


def test_a_new_game_version_reaches_matching_releases_unless_their_author_narrowed_them(portal):
    admin, author = portal.admin(), portal.member()
    game = admin.create_game("minecraft", game_versions=["1.20", "1.20.1"])["slug"]
    following, narrowed, closed = (
        author.publish_mod({"lamp.jar": make_jar(ranges)}, game=game) for ranges in (">=1.20", ">=1.20", "<1.21")
    )
    succeeded(author.edit(narrowed, releases={"1.0.0": {"game_versions": ["1.20"]}}))
    assert succeeded(admin.post("/api/v1/game-versions", json={"name": "1.21", "game": game})).json()["mods"] == 1
    succeeded(admin.patch(f"/api/v1/games/{game}", json={"game_versions": ["1.20", "1.20.1", "1.21", "1.22"]}))
    assert [author.mod(mod)["releases"][0]["game_versions"] for mod in (following, narrowed, closed)] == [
        ["1.22", "1.21", "1.20.1", "1.20"],
        ["1.20"],
        ["1.20.1", "1.20"],
    ]
    assert author.mod(closed)["revision"] == closed["revision"]


def test_replacing_an_unversioned_file_raises_the_number_and_replaces_what_its_manifest_said(embedded):
    game = embedded.admin().create_game("luanti", game_versions=["5.6", "5.9"])["slug"]
    author = embedded.member()
    old, new = (
        make_zip({"init.lua": "", "mod.conf": f"name = lamp\n{line}\n"})
        for line in ("max_minetest_version = 5.6", "min_minetest_version = 5.9\ntitle = Lamps")
    )
    mod = author.publish_mod({"lamp.zip": old}, game=game, title="lamp")
    replaced = succeeded(add_file(author, mod, "lamp.zip", new)).json()
    assert [
        (each["title"], each["releases"][0]["number"], each["releases"][0]["game_versions"]) for each in (mod, replaced)
    ] == [
        ("lamp", 1, ["5.6"]),
        ("Lamps", 2, ["5.9"]),
    ]


def test_a_moved_mod_has_its_manifests_read_and_loses_nothing(portal):
    admin, author = portal.admin(), portal.member()
    tag, version = f"Tag {author.username}", f"1.0 {author.username}"
    succeeded(admin.post("/api/v1/tags", json={"name": tag, "game": "default"}))
    succeeded(admin.post("/api/v1/game-versions", json={"name": version}))
    luanti, minecraft = (admin.create_game(profile)["slug"] for profile in ("luanti", "minecraft"))
    files = {"lamp/init.lua": "", "lamp/mod.conf": "name = lamp\ndepends = wires\noptional_depends = dyes\n"}
    mod = author.create_mod(tags=[tag])
    add = [{"upload": author.upload(mod, "lamp.zip", make_zip(files)), "version": "1"}]
    typed = {"1": {"optional": ["mod.paint"], "game_versions": [version]}}
    mod = succeeded(author.edit(mod, files={"add": add}, releases=typed, published=True)).json()
    waiting = author.upload(mod, "lamp.zip", make_zip(files | {"lamp/new.lua": ""}))

    refusal = author.edit(mod, game=minecraft, tags=[]).json()
    assert (refusal["code"], "lamp.zip" in refusal["detail"], ".jar" in refusal["detail"]) == (
        "file_type_refused",
        True,
        True,
    )
    refusal = author.edit(mod, game=luanti).json()
    assert (refusal["code"], tag in refusal["detail"]) == ("tags_do_not_fit", True)
    assert author.mod(mod) == mod

    moved = succeeded(author.edit(mod, game=luanti, tags=[])).json()
    [release] = moved["releases"]
    assert (moved["game"], moved["native_id"], moved["files"]) == (luanti, "lamp", mod["files"])
    assert (release["dependencies"], release["optional"], release["game_versions"]) == (
        ["wires"],
        ["mod.paint"],
        [version],
    )
    assert author.get("/api/v1/mods", params={"game": luanti}).json()["total"] == 1
    assert author.get("/api/v1/mods", params={"game": "default", "game_version": version}).json()["total"] == 0
    [entry] = admin.get("/api/v1/log", params={"action": "mod.moved", "mod": mod["id"]}).json()["items"]
    assert "dependencies: wires" in entry["detail"]

    newest = succeeded(author.edit(mod, files={"add": [{"upload": waiting, "version": "2"}]})).json()["releases"][0]
    assert (newest["native_id"], newest["optional"]) == ("lamp", ["dyes"])


def test_a_file_that_was_archived_during_a_move_is_read_or_refused_when_it_is_restored(embedded):
    game, author = embedded.admin().create_game("minecraft")["slug"], embedded.member()
    jar = make_jar("1.20", depends={"wires": "*"})
    mod = author.publish_mod({"lamp.jar": jar, "docs.zip": make_zip()}, version="1")
    ids = [file["id"] for file in mod["files"]]
    succeeded(author.edit(mod, game=game, files={"remove": ids}))
    assert author.edit(mod, files={"restore": ids}).json()["code"] == "file_type_refused"
    [release] = succeeded(author.edit(mod, files={"restore": ids[:1]})).json()["releases"]
    assert (release["native_id"], release["loaders"], release["dependencies"]) == ("lamp", ["fabric"], ["wires"])


def test_a_broken_manifest_stops_a_move_and_is_named(embedded):
    game, author = embedded.admin().create_game("minecraft")["slug"], embedded.member()
    mod = author.publish_mod({"lamp.jar": make_zip({"fabric.mod.json": "{\n  nonsense"})})
    refusal = author.edit(mod, game=game).json()
    assert (refusal["code"], author.mod(mod)["game"]) == ("manifest_refused", "default")
    assert "lamp.jar" in refusal["detail"]
    assert "fabric.mod.json" in refusal["detail"]
