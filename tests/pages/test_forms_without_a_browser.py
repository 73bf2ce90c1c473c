"""The main path through each feature's plain forms. The slow browser tests go through the same pages in depth."""

import re
import secrets

from tests.harness.samples import make_zip
from tests.harness.user import succeeded


def submit_form(user, path, **fields):
    """Post a form, and return the HTML of the page that it redirects to."""
    response = user.post(path, data=fields)
    assert response.status_code == 303, response.text
    return succeeded(user.get(response.headers["location"])).text


def test_a_user_changes_their_email_and_password_creates_a_token_and_closes_the_account(embedded):
    user, visitor, new_password = embedded.member(), embedded.anonymous(), "lantern gravel orbit"
    submit_form(visitor, "/sign-in", username=user.username, password=user.password)

    email = f"{user.username}@example.test"
    assert f'value="{email}"' in submit_form(visitor, "/account", email=email, password=user.password)
    page = submit_form(visitor, "/account/password", current_password=user.password, new_password=new_password)
    assert "Password changed" in page

    page = succeeded(visitor.post("/account/tokens", data={"name": "Build server", "scopes": "read"})).text
    program = embedded.anonymous()
    program.use_token(re.search(r'class="secret">(.*?)<', page)[1])
    assert program.get("/api/v1/account").json()["scopes"] == ["read"]

    assert "This cannot be undone" in visitor.get("/account/close").text
    assert "Your account is closed" in submit_form(visitor, "/account/close", password=new_password)


def test_an_admin_finds_promotes_and_suspends_a_user(embedded):
    admin, user = embedded.admin(), embedded.member()
    path = f"/admin/users/{user.username}"

    assert f'href="{path}"' in admin.get("/admin/users", params={"q": user.username}).text
    assert '<option value="reviewer" selected>' in submit_form(admin, path, action="role", role="reviewer")
    assert "/reset-password?key=" in admin.post(path, data={"action": "reset"}).text
    assert "Lift suspension" in submit_form(admin, path, action="suspend", reason="Spam")


def test_an_admin_adds_renames_and_deletes_a_tag(embedded):
    admin, name, new_name = embedded.admin(), secrets.token_hex(4), secrets.token_hex(4)

    assert "Tag added." in submit_form(admin, "/admin/tags", name=name)
    assert f'value="{name}"' in admin.get(f"/admin/tags/edit?name={name}").text
    assert "Tag saved." in submit_form(admin, f"/admin/tags/edit?name={name}", name=new_name)
    assert "This cannot be undone" in admin.get(f"/admin/tags/delete?name={new_name}").text
    assert "Tag deleted." in submit_form(admin, f"/admin/tags/delete?name={new_name}")
    assert admin.get(f"/admin/tags/edit?name={new_name}").status_code == 404


def test_a_user_creates_a_group_adds_a_member_and_deletes_it(embedded):
    manager, member, name = embedded.member(), embedded.member(), f"Team {secrets.token_hex(4)}"
    path = manager.post("/groups", data={"name": name}).headers["location"].partition("?")[0]

    assert "Member added." in submit_form(manager, path, action="add", username=member.username)
    assert name in member.get("/groups").text
    assert "Leave group" in member.get(f"{path}/leave").text
    assert "Delete group and folder" in manager.get(f"{path}/disband").text
    assert "Group deleted." in submit_form(manager, f"{path}/disband")
    assert name not in member.get("/groups").text


def test_an_author_unpublishes_and_deletes_a_mod_and_restores_it_from_the_archive(embedded):
    author = embedded.member()
    mod = author.publish_mod({"a.zip": make_zip(), "b.zip": make_zip(seed=1)}, version="1.0")
    removed_id, archive = mod["files"][0]["id"], "/mod-management/archive"

    assert "Mod unpublished." in submit_form(author, f"/mod-management/unpublish-mod/{mod['id']}")
    assert "Mod published." in submit_form(author, f"/mod-management/publish-mod/{mod['id']}")
    assert "Mod deleted." in submit_form(author, f"/mod-management/delete-mod/{mod['id']}")
    assert mod["title"] in author.get(archive).text
    assert "Mod restored" in submit_form(author, archive, mod=mod["id"])

    succeeded(author.edit(mod, files={"remove": [removed_id]}))
    assert "a.zip" in author.get(archive).text
    assert "File restored." in submit_form(author, archive, mod=mod["id"], file=removed_id)
    assert [file["name"] for file in author.mod(mod)["files"]] == ["a", "b"]
