import sqlite3
from contextlib import closing

from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded


def blob_names(portal, store, mod):
    return sorted(path.name for path in (portal.data / store / mod["id"]).glob("[!.]*"))


def publish_and_use_mod(portal, author, seed):
    """Publish a mod, render its image, download its file and vote for it, so that every service has data about it."""
    picture = make_image(color=(seed, 99, len(portal.profile)))
    mod = author.publish_mod({"mod.zip": make_zip(seed=author.username)}, {"shot.png": picture}, version="1.0")
    player = portal.member()
    for url in (mod["files"][0]["url"], mod["images"][0]["urls"]["160x90"]):
        succeeded(player.get(url))
    succeeded(player.put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"}))
    return eventually(lambda: (now := author.mod(mod))["downloads"] == now["rating_up"] == 1 and now), player


def test_a_deleted_mod_moves_to_the_archive_and_comes_back_whole(portal):
    author = portal.member()
    mod, player = publish_and_use_mod(portal, author, 1)
    blobs, address = blob_names(portal, "blobs", mod), f"/api/v1/mods/{mod['id']}"

    succeeded(author.delete(address))
    eventually(lambda: (blob_names(portal, "blobs", mod), blob_names(portal, "archive", mod)) == ([], blobs))
    assert [each["mod"]["id"] for each in author.get("/api/v1/archive/mods").json()["items"]] == [mod["id"]]
    assert player.get("/api/v1/archive/mods").json()["total"] == 0
    assert player.get("/api/v1/archive/mods?everyone=true").status_code == 403
    assert player.create_mod(mod["title"])["slug"] == f"{mod['slug']}-2"

    restored = author.post(f"{address}/restore").json()
    assert restored == mod | {"revision": mod["revision"] + 2}
    assert blob_names(portal, "blobs", mod) == blobs
    assert player.get(mod["files"][0]["url"]).content == make_zip(seed=author.username)
    assert player.get(mod["images"][0]["urls"]["1280x720"]).status_code == 200
    assert player.get(f"{address}/vote").json()["value"] == "up"
    eventually(lambda: blob_names(portal, "archive", mod) == [])


def test_deleting_and_restoring_in_quick_succession_never_loses_the_bytes(portal):
    author = portal.member()
    mod = author.publish_mod({f"{n}.zip": make_zip(seed=n) for n in range(3)})
    blobs = blob_names(portal, "blobs", mod)
    for _ in range(10):
        succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
        succeeded(author.post(f"/api/v1/mods/{mod['id']}/restore"))
        assert blob_names(portal, "blobs", mod) == blobs
    eventually(lambda: (blob_names(portal, "blobs", mod), blob_names(portal, "archive", mod)) == (blobs, []))


def test_a_release_and_a_file_are_archived_and_restored_by_the_diff(portal):
    author = portal.member()
    mod = author.publish_mod({name: make_zip(seed=name) for name in ("a.zip", "b.zip", "c.zip")}, version="1.0")
    a, b, c = mod["files"]
    succeeded(author.edit(mod, files={"remove": [a["id"]]}, releases={"1.0": {"changelog": "Kept"}}))
    assert author.edit(mod, releases={"1.0": {"archived": True}}).json()["releases"] == []
    assert author.get("/api/v1/archive/files", params={"mod": mod["slug"]}).json()["total"] == 3
    eventually(lambda: blob_names(portal, "blobs", mod) == [])

    back = author.edit(mod, releases={"1.0": {"archived": False}}).json()
    assert (back["files"], back["releases"][0]["changelog"]) == ([b, c], "Kept")
    assert author.edit(mod, files={"restore": [a["id"]]}).json()["files"] == [a, b, c]
    assert portal.anonymous().get(a["url"]).content == make_zip(seed="a.zip")


def test_a_purged_file_leaves_every_store_and_its_name_stays_taken(portal):
    admin, author = portal.admin(), portal.member()
    mod, _ = publish_and_use_mod(portal, author, 2)
    [file] = mod["files"]
    purge = f"/api/v1/mods/{mod['id']}/files/{file['id']}/purge"
    assert admin.post(purge).json()["code"] == "not_archived"
    succeeded(author.edit(mod, files={"remove": [file["id"]]}))
    assert (portal.data / "node/cache" / file["sha256"]).exists()
    assert [user.post(purge).status_code for user in (author, admin, admin)] == [403, 204, 404]

    eventually(lambda: not any(file["id"] in name or name == file["sha256"] for name in portal.file_names()))
    assert author.edit(mod, files={"restore": [file["id"]]}).status_code == 422
    add = [{"upload": author.upload(mod, "mod.zip", make_zip(seed="other")), "version": "1.0"}]
    assert author.edit(mod, files={"add": add}).json()["code"] == "release_frozen"
    assert author.mod(mod)["downloads"] == 1


def test_purging_a_mod_reaches_every_service(embedded):
    admin, author = embedded.admin(), embedded.member()
    mod, _ = publish_and_use_mod(embedded, author, 3)
    address = f"/api/v1/mods/{mod['id']}"
    slot = author.upload(mod, "unsaved.zip", make_zip())

    def remaining_data():
        found = set()
        for service, tables in {
            "votes": ("tallies", "ballots"),
            "downloads": ("mod_totals", "file_totals", "release_days", "mod_days"),
            "uploads": ("slots",),
            "mods": ("files", "releases"),
        }.items():
            with closing(sqlite3.connect(embedded.data / service / f"{service}.sqlite3")) as database:
                key = (mod["id"].replace("-", ""),)
                found |= {t for t in tables if database.execute(f"SELECT 1 FROM {t} WHERE mod_id = ?", key).fetchall()}
        [file], [image] = mod["files"], mod["images"]
        marks = {
            "zip": file["id"],
            "image": image["id"],
            "cached": file["sha256"],
            "rendered": image["sha256"],
            "slot": slot,
        }
        names = embedded.file_names()
        return found | {what for what, mark in marks.items() if any(mark in name for name in names)}

    assert len(remaining_data()) == 14
    assert admin.post(f"{address}/purge").json()["code"] == "not_archived"
    succeeded(author.delete(address))
    assert [user.post(f"{address}/purge").status_code for user in (author, admin, admin)] == [403, 204, 404]
    eventually(lambda: remaining_data() == set())
    assert admin.post(f"{address}/restore").status_code == 404
    assert author.get("/api/v1/archive/mods").json()["total"] == 0
    assert author.create_mod(mod["title"])["slug"] != mod["slug"]
