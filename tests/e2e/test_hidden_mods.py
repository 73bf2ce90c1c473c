"""On every route, a mod that is not public looks the same as a mod that does not exist."""

from uuid import uuid4

from tests.harness import eventually, make_image

READS = (
    "/api/v1/mods/{id}",
    "/api/v1/mods/{slug}",
    "/api/v1/mods/{slug}/dependents",
    "/mods/{slug}",
    "/mods/{slug}/download/mod?version=1.0",
    "/mod-resource/{slug}/mod.zip",
    "/mod-resource/{slug}/mod.zip?version=1.0",
    "/mod-image/{slug}/shot-320-180.png",
    "/mod-image/{slug}/shot-320-180.webp",
    "/mod-image/{slug}/background.png",
)


def all_responses(user, mod):
    responses = [user.get(path.format(**mod)) for path in READS] + [
        user.get(f"/api/v1/mods/{mod['id']}/vote"),
        user.put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"}),
        user.delete(f"/api/v1/mods/{mod['id']}/vote"),
        user.edit(mod, summary="Mine now"),
        user.delete(f"/api/v1/mods/{mod['id']}"),
        user.post(f"/api/v1/mods/{mod['id']}/restore"),
        user.get(f"/api/v1/mods/{mod['slug']}/downloads"),
        user.get(f"/api/v1/mods/{mod['id']}/downloads.csv"),
        user.get(f"/mod-management/downloads/{mod['id']}"),
        user.get(f"/api/v1/mods/{mod['id']}/closure"),
        user.get(f"/mods/{mod['slug']}/with-dependencies"),
        user.open_slot(mod, "a.zip", 10),
        user.get(f"/mod-management/edit-mod/{mod['id']}"),
        user.get(f"/mod-management/new-release/{mod['id']}"),
    ]
    return [(each.status_code, each.text.replace(mod["slug"], "SLUG").replace(mod["id"], "ID")) for each in responses]


def read_statuses(user, mod):
    return {user.get(path.format(**mod), follow_redirects=True).status_code for path in READS}


def test_a_draft_or_a_deleted_mod_looks_nonexistent_to_all_but_its_author_and_admins(portal):
    author, strangers = portal.member(), [portal.anonymous(), portal.member()]
    mod = author.publish_mod(images={"shot.png": make_image()}, background=make_image(), version="1.0")
    unknown_mod = {"id": str(uuid4()), "slug": "never-was"}

    def assert_hidden():
        eventually(lambda: read_statuses(strangers[0], mod) == {404})
        for stranger in strangers:
            assert all_responses(stranger, mod) == all_responses(stranger, unknown_mod)
            assert stranger.get("/api/v1/mods", params={"q": mod["title"]}).json()["total"] == 0

    assert read_statuses(strangers[0], mod) == {200}
    assert strangers[1].edit(mod, summary="Mine now").status_code == 403

    author.edit(mod, published=False)
    assert_hidden()
    assert read_statuses(author, mod) == read_statuses(portal.admin(), mod) == {200}
    assert read_statuses(strangers[0], mod) == {404}, "what the author was sent must not stay in a shared cache"
    assert [item["id"] for item in author.get("/api/v1/mods?mine=true").json()["items"]] == [mod["id"]]

    author.edit(mod, published=True)
    assert author.delete(f"/api/v1/mods/{mod['slug']}").status_code == 204
    assert_hidden()
    assert read_statuses(author, mod) == {404}

    assert author.post(f"/api/v1/mods/{mod['id']}/restore").json()["slug"] == mod["slug"]
    eventually(lambda: read_statuses(strangers[0], mod) == {200})
