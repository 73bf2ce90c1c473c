"""Bytes that were refused or taken down, open refusals, and review levels."""

import pytest

from tests.harness import new_zip
from tests.harness.user import succeeded
from tests.review.steps import add_files, approve, refuse, set_level, states, take_down, trusted_member


@pytest.fixture(scope="module")
def trusted(reviewed):
    return trusted_member(reviewed)


def status_of(author, content):
    return author.publish_mod({"other name.zip": content})["status"]


def test_refused_bytes_wait_for_everyone_until_they_are_approved(reviewed, trusted):
    author, admin, content = reviewed.member(), reviewed.admin(), new_zip()
    mod = author.publish_mod({"b.zip": content})
    succeeded(refuse(reviewed, mod["files"][0]))
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    succeeded(admin.post(f"/api/v1/mods/{mod['id']}/purge"))

    [again] = trusted.publish_mod({"harmless.zip": content})["files"]
    assert (again["review"], reviewed.anonymous().get(again["url"]).status_code) == ("waiting", 404)
    shown = admin.get(f"/api/v1/submissions/{again['id']}").json()
    assert (shown["held"], shown["held_reason"]) == ("refused", "Harmful")
    assert (status_of(trusted, new_zip()), status_of(admin, content)) == ("public", "public")
    assert status_of(trusted, content) == "waiting", "an upload by staff is no approval"
    succeeded(approve(reviewed, again))
    assert status_of(trusted, content) == "public"


def test_bytes_that_are_taken_down_wait_until_the_mod_is_reinstated(reviewed, trusted):
    author, kept, removed = trusted_member(reviewed), new_zip(), new_zip()
    mod = author.publish_mod({"kept.zip": kept, "removed.zip": removed})
    succeeded(author.edit(mod, files={"remove": [mod["files"][1]["id"]]}))
    take_down(reviewed, mod)
    assert [status_of(trusted, kept), status_of(trusted, removed), status_of(author, new_zip())] == ["waiting"] * 3
    for published in (False, True):
        succeeded(author.edit(mod, published=published))
    assert succeeded(reviewed.admin().delete(f"/api/v1/mods/{mod['id']}/takedown")).json()["status"] == "public"
    assert [status_of(trusted, kept), status_of(author, new_zip())] == ["public"] * 2


@pytest.mark.parametrize("way", ["publish", "restore mod", "restore file", "version", "game", "folder"])
def test_a_copy_that_was_put_aside_waits_when_it_comes_back(reviewed, trusted, way):
    content = new_zip()
    mod = trusted.publish_mod({} if way == "folder" else {"copy.zip": content}, version="dev")
    path, ids = f"/api/v1/mods/{mod['id']}", [file["id"] for file in mod["files"]]
    if way == "restore mod":
        succeeded(trusted.delete(path))
    elif way in ("publish", "restore file"):
        succeeded(trusted.edit(mod, **{"published": False} if way == "publish" else {"files": {"remove": ids}}))
    succeeded(refuse(reviewed, reviewed.member().publish_mod({"b.zip": content})["files"][0]))

    def send_from_folder():
        folder = succeeded(trusted.post("/api/v1/folders", json={"name": mod["slug"]})).json()
        body = {"upload": trusted.upload("", "copy.zip", content, "folder"), "title": "Copy"}
        file = succeeded(trusted.post(f"/api/v1/folders/{folder['id']}/files", json=body)).json()
        offer = trusted.post(
            f"/api/v1/files/{file['id']}/versions/{file['version_id']}/offers", json={"mod": mod["id"]}
        )
        return trusted.edit(mod, files={"add": [{"upload": succeeded(offer).json()["upload_id"]}]})

    bring_back = {
        "publish": lambda: trusted.edit(mod, published=True),
        "restore mod": lambda: trusted.post(f"{path}/restore"),
        "restore file": lambda: trusted.edit(mod, files={"restore": ids}),
        "version": lambda: trusted.edit(mod, files={"update": [{"id": ids[0], "version": "2.0"}]}),
        "game": lambda: trusted.edit(mod, game=reviewed.admin().create_game()["slug"]),
        "folder": send_from_folder,
    }
    back = succeeded(bring_back[way]()).json()
    assert (back["status"], back["files"][0]["review"]) == ("waiting", "waiting")
    assert succeeded(approve(reviewed, back["files"][0])).json()["mod"]["status"] == "public"


def test_a_held_replacement_leaves_the_public_file_in_place(reviewed, trusted):
    old, held = new_zip(), new_zip()
    succeeded(refuse(reviewed, reviewed.member().publish_mod({"b.zip": held})["files"][0]))
    mod = trusted.publish_mod({"mod.zip": old}, version="dev")
    [new] = add_files(trusted, mod, {"mod.zip": held}, "dev")
    assert (new["review"], reviewed.anonymous().get(new["url"]).content) == ("waiting", old)


def test_a_refusal_is_open_until_a_later_upload_is_approved(reviewed):
    author, content = trusted_member(reviewed), new_zip()
    draft = author.create_mod()
    add_files(author, draft, {"ready.zip": new_zip()})
    set_level(reviewed, author, "always")
    earlier, mod = author.publish_mod({"a.zip": new_zip()}), author.publish_mod({"b.zip": content})
    set_level(reviewed, author, "trusted")
    succeeded(refuse(reviewed, mod["files"][0]))
    succeeded(author.edit(mod, files={"remove": [mod["files"][0]["id"]]}))
    succeeded(approve(reviewed, earlier["files"][0]))

    level = f"/api/v1/users/{author.username}/review-level"
    assert reviewed.admin().get(level).json() == {"level": "trusted", "open_refusal": True}
    assert succeeded(author.edit(draft, published=True)).json()["status"] == "waiting"
    [later] = add_files(author, mod, {"c.zip": new_zip()})
    succeeded(approve(reviewed, later))
    assert [status_of(author, new_zip()), status_of(author, content)] == ["public", "waiting"]


def test_only_admins_set_a_level_and_each_change_is_logged(reviewed):
    author, admin = reviewed.member(), reviewed.admin()
    path = f"/api/v1/users/{author.username.upper()}/review-level"
    for user in (author, reviewed.reviewer()):
        assert (user.get(path).status_code, user.put(path, json={"level": "trusted"}).status_code) == (403, 403)
    assert admin.put(path, json={"level": "never"}).status_code == 422
    assert admin.get("/api/v1/users/nobody-here/review-level").json()["code"] == "user_not_found"
    assert admin.get(path).json()["level"] == "normal"

    succeeded(refuse(reviewed, author.publish_mod({"b.zip": new_zip()})["files"][0]))
    assert set_level(reviewed, author, "trusted") == set_level(reviewed, author, "trusted")
    assert states(author, author.publish_mod({"c.zip": new_zip()})) == ["approved"]
    log = admin.get("/api/v1/log", params={"action": "user.review-level-changed"}).json()["items"]
    assert [(each["actor"], each["detail"]) for each in log if each["subject"] == author.username] == [
        (admin.username, "From normal to trusted. Their earlier rejections no longer count.")
    ]


@pytest.mark.slow
def test_the_stored_policy_applies_and_holds_are_kept_while_review_is_off(start_portal):
    portal, content = start_portal("embedded", MODYARD_REVIEW=""), new_zip()
    admin, author, watched = portal.admin(), portal.member(), portal.member()
    assert admin.get("/api/v1/settings/review").json() == {"values": {"review": "new-authors"}, "locked": {}}
    assert admin.post("/admin/settings", data={"area": "review", "review": "off"}).status_code == 303
    take_down(portal, portal.member().publish_mod({"b.zip": content}))
    set_level(portal, watched, "always")
    assert [status_of(author, content), status_of(watched, new_zip())] == ["public", "waiting"]
    succeeded(admin.patch("/api/v1/settings/review", json={"review": "new-authors"}))
    assert [status_of(author, content), status_of(author, new_zip())] == ["waiting", "public"]


def test_the_environment_fixes_the_policy(reviewed):
    assert reviewed.admin().patch("/api/v1/settings/review", json={"review": "off"}).json()["code"] == "setting_locked"
