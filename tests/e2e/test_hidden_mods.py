"""A mod that is not public looks, on every route, like one that never was."""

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


def everything_said(user, mod):
    answers = [user.get(path.format(**mod)) for path in READS] + [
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
    ]
    return [(a.status_code, a.text.replace(mod["slug"], "SLUG").replace(mod["id"], "ID")) for a in answers]


def readable_by(user, mod):
    return {user.get(path.format(**mod), follow_redirects=True).status_code for path in READS}


def test_a_draft_or_a_deleted_mod_is_like_no_mod_to_all_but_those_in_charge(portal):
    author, strangers = portal.member(), [portal.anonymous(), portal.member()]
    mod = author.publish_mod(images={"shot.png": make_image()}, background=make_image(), version="1.0")
    nothing = {"id": str(uuid4()), "slug": "never-was"}

    def is_hidden():
        eventually(lambda: readable_by(strangers[0], mod) == {404})
        for stranger in strangers:
            assert everything_said(stranger, mod) == everything_said(stranger, nothing)
            assert stranger.get("/api/v1/mods", params={"q": mod["title"]}).json()["total"] == 0

    assert readable_by(strangers[0], mod) == {200}
    assert strangers[1].edit(mod, summary="Mine now").status_code == 403

    author.edit(mod, published=False)
    is_hidden()
    assert readable_by(author, mod) == readable_by(portal.admin(), mod) == {200}
    assert readable_by(strangers[0], mod) == {404}, "what the author was sent must not stay in a shared cache"
    assert [item["id"] for item in author.get("/api/v1/mods?mine=true").json()["items"]] == [mod["id"]]

    author.edit(mod, published=True)
    assert author.delete(f"/api/v1/mods/{mod['slug']}").status_code == 204
    is_hidden()
    assert readable_by(author, mod) == {404}

    assert author.post(f"/api/v1/mods/{mod['id']}/restore").json()["slug"] == mod["slug"]
    eventually(lambda: readable_by(strangers[0], mod) == {200})
