from urllib.parse import quote


def test_renaming_or_deleting_a_tag_changes_the_mods_that_have_it(portal):
    admin, author = portal.admin(), portal.member()
    old, new, other = (f"{word} {author.username}" for word in ("UI/UX", "Interface", "Zoo"))
    for name in (old, other):
        assert admin.post("/api/v1/tags", json={"name": name, "group": "kind"}).status_code == 201
    mod = author.publish_mod({}, tags=[other, old.lower(), old])
    assert mod["tags"] == [old, other]

    def mods_tagged(tag):
        return [item["id"] for item in author.get("/api/v1/mods", params={"tag": tag}).json()["items"]]

    assert admin.patch(f"/api/v1/tags/{quote(old)}", json={"name": other.upper()}).json()["code"] == "tag_exists"
    assert admin.patch(f"/api/v1/tags/{quote(old)}", json={"name": new}).json()["group"] == "kind"
    assert (author.mod(mod)["tags"], mods_tagged(new), mods_tagged(old)) == ([new, other], [mod["id"]], [])
    assert author.edit(mod, headers={"If-Match": str(mod["revision"])}, tags=[other]).status_code == 412

    assert admin.delete(f"/api/v1/tags/{quote(new)}").status_code == 204
    assert (author.edit(mod, summary="Saved again").json()["tags"], mods_tagged(new)) == ([other], [])
    assert new not in [tag["name"] for tag in author.get("/api/v1/tags").json()["items"]]


def test_only_admins_can_change_the_list_of_tags(portal):
    for user, status in ((portal.anonymous(), 401), (portal.member(), 403)):
        assert user.post("/api/v1/tags", json={"name": "mine"}).status_code == status
        assert user.patch("/api/v1/tags/mine", json={"name": "ours"}).status_code == status
        assert user.delete("/api/v1/tags/mine").status_code == status


def test_renaming_or_deleting_a_game_version_changes_the_releases_that_have_it(portal):
    admin, author = portal.admin(), portal.member()
    nine, ten, renamed = (f"{author.username} {number}" for number in ("1.9", "1.10", "1.11 β"))
    for name in (nine, ten):
        admin.post("/api/v1/game-versions", json={"name": name})
    mod = author.publish_mod(version="1.0")

    def counts():
        listed = author.get("/api/v1/game-versions").json()["items"]
        return [(each["name"], each["mods"]) for each in listed if author.username in each["name"]]

    def game_versions():
        stored = author.mod(mod)["releases"][0]["game_versions"]
        [defined] = author.post("/api/v1/definitions", json={"elements": [mod["slug"]]}).json()["items"]
        assert defined["releases"][0]["game_versions"] == stored
        assert author.edit(mod, summary="Derived again").json()["releases"][0]["game_versions"] == stored
        return stored

    refused = author.edit(mod, releases={"1.0": {"game_versions": [nine, "0.0"]}}).json()
    assert (refused["code"], refused["errors"][0]["field"]) == ("game_version_unknown", "releases.1.0.game_versions.1")
    assert "/api/v1/game-versions, or ask an admin" in refused["detail"]
    author.edit(mod, releases={"1.0": {"game_versions": [nine, ten]}})
    assert (game_versions(), counts()) == ([ten, nine], [(ten, 1), (nine, 1)])

    assert admin.patch(f"/api/v1/game-versions/{quote(nine)}", json={"name": renamed}).json()["mods"] == 1
    assert game_versions() == [renamed, ten]
    assert author.get("/api/v1/mods", params={"game_version": renamed}).json()["total"] == 1
    admin.delete(f"/api/v1/game-versions/{quote(renamed)}")
    assert game_versions() == [ten]
    author.edit(mod, published=False)
    assert counts() == [(ten, 0)]
