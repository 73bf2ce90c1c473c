from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded


def queue_for(reviewer, mod, **query):
    listed = succeeded(reviewer.get("/api/v1/submissions", params={"per_page": 100, **query})).json()["items"]
    return [item for item in listed if item["mod"]["id"] == mod["id"]]


def act(reviewer, file, verb, **body):
    return reviewer.post(f"/api/v1/submissions/{file['id']}/{verb}", json=body or None)


def add_zip(author, mod, version, content, name="mod.zip"):
    add = [{"upload": author.upload(mod, name, content), "version": version}]
    return succeeded(author.edit(mod, files={"add": add})).json()["files"][-1]


def approved_mod(portal, author, content, version):
    mod = author.publish_mod({"mod.zip": content}, version=version)
    succeeded(act(portal.reviewer(), mod["files"][0], "approve"))
    return author.mod(mod)


def test_a_mod_is_hidden_until_its_corrected_file_is_approved(reviewed):
    author, reviewer, player = reviewed.member(), reviewed.reviewer(), reviewed.anonymous()
    mod = author.create_mod()
    first = add_zip(author, mod, "1.0", make_zip(seed=1))
    assert (first["review"], first["place"], queue_for(reviewer, mod)) == ("waiting", None, []), "a draft is not queued"

    waiting = author.edit(mod, published=True).json()
    [item] = queue_for(reviewer, mod)
    assert (waiting["status"], waiting["files"][0]["place"]) == ("waiting", item["place"])
    assert author.get("/api/v1/mods?mine=true").json()["items"][0]["withheld"][0]["place"] == item["place"]
    succeeded(act(reviewer, item, "rename", name="renamed"))
    assert act(reviewer, item, "refuse", reason=" ").status_code == 422
    assert act(reviewer, item, "refuse", reason="It <b>crashes</b>.").json()["state"] == "refused"
    refused = author.mod(mod)
    assert (refused["status"], refused["files"][0]["refusal"]) == ("refused", "It <b>crashes</b>.")
    assert act(reviewer, item, "approve").status_code == 404

    second = add_zip(author, mod, "1.0", make_zip(seed=2), "renamed.zip")
    assert [file["id"] for file in author.mod(mod)["files"]] == [second["id"]]
    assert player.get("/api/v1/mods", params={"q": mod["title"]}).json()["total"] == 0
    assert act(reviewer, second, "rename", name="Better name.zip").json()["name"] == "Better-name"
    assert reviewer.get(queue_for(reviewer, mod)[0]["url"]).content == make_zip(seed=2)
    succeeded(act(reviewer, second, "approve"))

    assert player.get("/api/v1/mods", params={"q": mod["title"]}).json()["total"] == 1
    assert player.get(f"/mod-resource/{mod['slug']}/Better-name.zip").content == make_zip(seed=2)
    assert eventually(lambda: player.mod(mod)["downloads"]) == 1, "the reviewer's download is not counted"
    entries = reviewed.admin().get("/api/v1/log", params={"mod": mod["slug"], "action": "submission"}).json()["items"]
    assert [(entry["actor"], entry["action"].partition(".")[2]) for entry in entries] == [
        (reviewer.username, verb) for verb in ("approved", "renamed", "refused", "renamed")
    ]


def test_the_earlier_release_stays_live_and_the_reviewer_sees_what_changed(reviewed):
    author, reviewer, player = reviewed.member(), reviewed.reviewer(), reviewed.anonymous()
    old = make_zip({"v1/same.txt": "a", "v1/edited.cfg": "1", "v1/gone.txt": "x"})
    mod = approved_mod(reviewed, author, old, "1.0")
    new = add_zip(author, mod, "2.0", make_zip({"v2/same.txt": "a", "v2/edited.cfg": "2", "v2/setup.exe": "MZ"}))

    seen = player.mod(mod)
    assert (seen["default_version"], [each["version"] for each in seen["files"] + seen["releases"]]) == (
        "1.0",
        ["1.0"] * 2,
    )
    assert player.get(f"/mod-resource/{mod['slug']}/mod.zip").content == old
    assert player.get(new["url"]).status_code == 404

    details = reviewer.get(f"/api/v1/submissions/{new['id']}").json()
    changes = {kind: details["changes"][kind]["items"] for kind in ("added", "removed", "changed")}
    assert changes == {"added": ["setup.exe"], "removed": ["gone.txt"], "changed": ["edited.cfg"]}
    assert (details["flagged"]["items"], details["scan"]) == (["v2/setup.exe"], "not-scanned")
    page = reviewer.get(f"/api/v1/mods/{mod['id']}/files/{new['id']}/entries?per_page=2&page=2").json()
    assert ([entry["name"] for entry in page["items"]], page["total"]) == (["v2/setup.exe"], 3)


def test_a_replacement_for_a_dev_file_takes_over_only_when_it_is_approved(reviewed):
    author, reviewer, player = reviewed.member(), reviewed.reviewer(), reviewed.anonymous()
    mod = approved_mod(reviewed, author, make_zip(seed=1), "dev")
    new = add_zip(author, mod, "dev", make_zip(seed=2))
    assert player.get(new["url"]).content == make_zip(seed=1)
    assert reviewer.get(new["url"]).content == make_zip(seed=2)
    succeeded(reviewer.post(f"/api/v1/mods/{mod['id']}/files/{mod['files'][0]['id']}/rename", json={"name": "daily"}))
    succeeded(act(reviewer, new, "approve"))
    [file] = player.mod(mod)["files"]
    assert (file["name"], file["earlier_names"]) == ("daily", ["mod"]), "the replacement follows a rename"
    assert player.get(file["url"]).content == make_zip(seed=2)


def test_a_public_file_is_renamed_and_keeps_its_bytes_its_count_and_its_links(reviewed):
    author, reviewer, player = reviewed.member(), reviewed.reviewer(), reviewed.anonymous()
    mod = approved_mod(reviewed, author, make_zip(seed=1), "1.0")
    [file] = mod["files"]

    def rename(user, which, name):
        return user.post(f"/api/v1/mods/{mod['id']}/files/{which['id']}/rename", json={"name": name})

    succeeded(player.get(file["url"]))
    eventually(lambda: player.mod(mod)["downloads"])
    assert [rename(user, file, "...").status_code for user in (player, author, reviewer)] == [401, 403, 422]
    [renamed] = succeeded(rename(reviewer, file, "Better name.zip")).json()["files"]
    assert (renamed["name"], renamed["earlier_names"], renamed["downloads"]) == ("Better-name", ["mod"], 1)
    for url in (renamed["url"], file["url"]):
        got = player.get(url)
        assert (got.content, "Better-name.zip" in got.headers["content-disposition"]) == (make_zip(seed=1), True)
    succeeded(player.get(f"/mods/{mod['slug']}/download/mod"))
    [entry] = reviewed.admin().get("/api/v1/log", params={"mod": mod["id"], "action": "file.renamed"}).json()["items"]
    assert (entry["actor"], entry["detail"]) == (reviewer.username, "To Better-name.zip")

    other = add_zip(author, mod, "1.0", make_zip(seed=2), "other.zip")
    assert rename(reviewer, other, "MOD").json()["code"] == "name_taken", "a pinned link never means other bytes"
    assert rename(reviewer, file, "mod").json()["files"][0]["earlier_names"] == ["Better-name"]
    succeeded(author.edit(mod, published=False))
    assert rename(reviewer, file, "hidden").json()["code"] == "mod_not_found"


def test_a_claim_keeps_other_reviewers_out_until_it_is_released(reviewed):
    claimant, other = reviewed.reviewer(), reviewed.admin()
    mod = reviewed.member().publish_mod()
    [file] = mod["files"]
    succeeded(act(claimant, file, "claim"))
    assert (act(other, file, "approve").json()["code"], queue_for(other, mod)) == ("submission_claimed", [])
    succeeded(claimant.delete(f"/api/v1/submissions/{file['id']}/claim"))
    succeeded(act(other, file, "approve"))


@pytest.mark.slow
def test_one_reviewer_gets_a_claim_and_keeps_it_until_the_lease_ends(start_portal, database_url):
    settings = {"MODYARD_REVIEW": "", "MODYARD_REVIEW_LEASE_SECONDS": 3, "MODYARD_DATABASE_URL": database_url or ""}
    portal = start_portal("embedded", **settings)
    author, reviewers = portal.member(), [portal.new_reviewer() for _ in range(4)]
    mod = author.publish_mod()
    [file] = mod["files"]
    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(lambda reviewer: act(reviewer, file, "claim").status_code, reviewers))
    assert sorted(statuses) == [200, 409, 409, 409]
    claimant, other = reviewers[statuses.index(200)], reviewers[statuses.index(409)]
    succeeded(act(claimant, file, "claim"))
    assert (act(other, file, "approve").json()["code"], queue_for(other, mod)) == ("submission_claimed", [])
    assert queue_for(other, mod, claimed=True)[0]["claimed_by"] == claimant.username
    eventually(lambda: act(other, file, "claim").is_success)
    assert act(claimant, file, "approve").status_code == 409

    # By default only new authors wait.
    assert claimant.publish_mod()["status"] == "public"
    assert author.publish_mod({})["status"] == "needs_file"
    succeeded(act(other, file, "approve"))
    assert author.publish_mod()["status"] == "public"
    succeeded(portal.admin().put(f"/api/v1/mods/{mod['id']}/takedown", json={"reason": "Stolen"}))
    assert author.publish_mod()["status"] == "waiting"
