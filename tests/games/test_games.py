"""Games through the API: their rules, their labels, their covers, and lists by game."""

import io

import pytest
from PIL import Image
from pydantic import ValidationError

from modyard_mods.games.schemas import GameChange
from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded


def list_ids(user, **filters):
    page = succeeded(user.get("/api/v1/mods", params=filters)).json()
    assert page["total"] == len(page["items"])
    return {mod["id"] for mod in page["items"]}


def count_by_name(user, path, **filters):
    return {each["name"]: each["mods"] for each in user.get(f"/api/v1/{path}", params=filters).json()["items"]}


def test_a_game_is_added_renamed_and_deleted_only_when_it_has_no_mods(portal):
    admin, author = portal.admin(), portal.member()
    game = admin.create_game("minecraft", game_versions=["1.9", "1.20"], supplied=["Fabric-API"], extensions=[".ZIP"])
    path = f"/api/v1/games/{game['slug']}"
    assert (game["game_versions"], game["loaders"]) == (["1.20", "1.9"], ["fabric", "forge", "neoforge", "quilt"])
    assert (game["rules"]["extensions"], game["rules"]["supplied"][-1]) == (["jar", "mrpack", "zip"], "fabric-api")
    listed = portal.anonymous().get("/api/v1/games").json()["items"]
    assert listed[0]["default"]
    assert game in listed
    again = {"slug": game["slug"], "name": "Again", "profile": "generic"}
    assert admin.post("/api/v1/games", json=again).json()["code"] == "game_exists"
    for method, url in (("POST", "/api/v1/games"), ("PATCH", path), ("DELETE", path), ("PUT", f"{path}/cover")):
        assert author.request(method, url, json=again).status_code == 403

    mod = author.publish_mod({}, game=game["slug"])
    assert succeeded(admin.patch(path, json={"name": "Blocks"})).json()["mods"] == 1
    assert (author.mod(mod)["game"], author.mod(mod)["game_name"]) == (game["slug"], "Blocks")
    assert admin.patch(path, json={"profile": "luanti"}).json()["code"] == "profile_in_use"
    assert admin.patch(path, json={"folder": "x"}).json()["code"] == "profile_not_custom"
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    assert admin.delete(path).json()["code"] == "game_has_mods"
    succeeded(admin.post(f"/api/v1/mods/{mod['id']}/purge"))
    succeeded(admin.delete(path))
    assert admin.get(path).json()["code"] == "game_not_found"
    assert author.post("/api/v1/mods", json={"game": game["slug"]}).json()["code"] == "game_unknown"
    assert admin.delete("/api/v1/games/default").json()["code"] == "game_is_default"
    log = admin.get("/api/v1/log", params={"action": "game"}).json()["items"]
    assert [entry["action"] for entry in log[:3]] == ["game.deleted", "game.edited", "game.added"]


@pytest.mark.parametrize(
    "folder", ["..", "../x", "a/../..", "/etc", "\\x", "C:\\x", "C:x", "a//b", ".git/hooks", "a/b.", "a /b", "nul/x"]
)
def test_a_custom_folder_cannot_leave_the_folder_of_the_game(folder):
    with pytest.raises(ValidationError, match="inside the game's folder"):
        GameChange(folder=folder)


def test_a_custom_folder_is_stored_with_plain_slashes():
    typed = ["Content\\Paks\\~mods\\", "Data Files", ".", "a"]
    assert [GameChange(folder=each).folder for each in typed] == ["Content/Paks/~mods", "Data Files", "", "a"]


def test_two_games_have_labels_of_the_same_name_and_neither_affects_the_other(portal):
    admin, author = portal.admin(), portal.member()
    own, shared, version = (f"{word} {author.username}" for word in ("Maps", "Shared", "1.4"))
    succeeded(admin.post("/api/v1/tags", json={"name": shared}))
    games = [admin.create_game(game_versions=[version], loaders=["lua"], tags=[own, shared])["slug"] for _ in "ab"]
    first, second = (author.publish_mod(game=game, tags=[own, shared], version="1") for game in games)
    for mod in (first, second):
        succeeded(author.edit(mod, releases={"1": {"game_versions": [version], "loaders": ["LUA"]}}))
    assert author.post("/api/v1/mods", json={"title": "x", "tags": [own]}).json()["code"] == "tag_unknown"
    assert author.edit(first, releases={"1": {"loaders": ["forge"]}}).json()["code"] == "loader_unknown"
    assert list_ids(author, tag=own) == list_ids(author, game_version=version) == {first["id"], second["id"]}
    for filters in ({}, {"tag": own}, {"loader": "lua"}, {"tag": shared, "game_version": version}):
        assert list_ids(author, game=games[0], **filters) == {first["id"]}
    assert list_ids(author, game=games[0], exclude=shared) == set()
    assert (count_by_name(author, "tags")[shared], count_by_name(author, "tags", game=games[0])[shared]) == (2, 1)
    assert version not in count_by_name(author, "game-versions")

    in_first = {"game": games[0]}
    assert admin.post("/api/v1/tags", json={"name": shared, **in_first}).json()["code"] == "tag_exists"
    assert admin.patch(f"/api/v1/tags/{shared}", json=in_first).json()["code"] == "tag_in_use"
    assert admin.patch(f"/api/v1/games/{games[0]}", json={"loaders": []}).json()["code"] == "loader_in_use"
    succeeded(admin.patch(f"/api/v1/game-versions/{version}", params=in_first, json={"name": f"{version}.1"}))
    succeeded(admin.delete(f"/api/v1/tags/{own}", params=in_first))
    succeeded(admin.patch(f"/api/v1/tags/{shared}", json={"name": f"{shared}!"}))
    assert [author.mod(mod)["tags"] for mod in (first, second)] == [[f"{shared}!"], [own, f"{shared}!"]]
    assert list_ids(author, tag=own) == list_ids(author, game_version=version) == {second["id"]}
    assert list_ids(author, tag=f"{shared}!", **in_first) == {first["id"]}
    assert count_by_name(author, "game-versions", **in_first) == {f"{version}.1": 1}
    assert succeeded(admin.patch(f"/api/v1/tags/{own}", params={"game": games[1]}, json={"game": None})).json()["mods"]
    assert succeeded(author.edit(first, tags=[own])).json()["tags"] == [own]


def test_a_cover_is_recoded_and_anything_else_is_refused(embedded):
    admin = embedded.admin()
    path = f"/api/v1/games/{admin.create_game()['slug']}/cover"
    for content in (b"", b"<svg xmlns='http://www.w3.org/2000/svg'/>", make_image()[:60]):
        assert admin.put(path, content=content).json()["code"] == "cover_unreadable"
    huge = io.BytesIO()
    Image.new("1", (5000, 5000)).save(huge, "PNG")
    assert admin.put(path, content=huge.getvalue()).json()["code"] == "cover_too_large"
    url = succeeded(admin.put(path, content=make_image() + b"<script>")).json()["cover_url"]
    cover = embedded.anonymous().get(url)
    assert (cover.headers["content-type"], Image.open(io.BytesIO(cover.content)).format) == ("image/webp", "WEBP")
    assert b"<script>" not in cover.content
    succeeded(admin.delete(path))
    assert admin.get(url).status_code == 404


def test_new_rules_reach_existing_mods_and_an_opaque_file_is_marked_for_the_reviewer(reviewed):
    admin, author = reviewed.admin(), reviewed.member()
    game = admin.create_game("custom", install="keep")["slug"]
    mod = author.publish_mod({"a.zip": make_zip()}, game=game)
    succeeded(admin.patch(f"/api/v1/games/{game}", json={"extensions": ["zip", "pak"]}))
    assert author.mod(mod)["revision"] == mod["revision"] + 1
    eventually(lambda: author.open_slot(mod, "probe.pak", 1).is_success)
    add = [{"upload": author.upload(mod, name, name.encode())} for name in ("Big Map.PAK", "Big+Map.pak")]
    files = succeeded(author.edit(mod, files={"add": add})).json()["files"]
    assert [(each["filename"], each["opaque"]) for each in files] == [
        ("a.zip", False),
        ("Big-Map.pak", True),
        ("Big-Map-2.pak", True),
    ]
    archive, opaque = (f"/api/v1/submissions/{each['id']}" for each in files[:2])
    details = succeeded(admin.get(opaque)).json()
    assert (details["opaque"], details["changes"], details["flagged"]["total"]) == (True, None, 0)
    assert admin.get(f"/api/v1/mods/{mod['id']}/files/{files[1]['id']}/entries").json() == {"items": [], "total": 0}
    renamed = succeeded(admin.post(f"{opaque}/rename", json={"name": "Map"})).json()
    assert renamed["filename"] == "Map.pak"
    # The archive is put aside, because the approval would cover it too.
    succeeded(author.edit(mod, files={"remove": [files[0]["id"]]}))
    succeeded(admin.post(f"{opaque}/approve"))
    succeeded(author.edit(mod, files={"restore": [files[0]["id"]]}))
    assert succeeded(admin.get(archive)).json()["changes"] is None
