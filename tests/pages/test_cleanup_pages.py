"""The pages on which an admin looks at a user, cleans up, and undoes that."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.harness import eventually
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded
from tests.pages.test_account_and_admin import sign_in_at
from tests.pages.test_forms_without_a_browser import submit_form


def is_cleaned_up(admin, user):
    return admin.get(f"/api/v1/users/{user.username}/record").json()["cleanup_id"] is not None


def create_busy_user(portal):
    """Return a user who has something in every list, and whose every text is markup."""
    user, other = portal.member(), portal.member()
    mods = {each: each.publish_mod(title=f"{MARKUP} {each.username}")["id"] for each in (user, other)}

    def post(sender, path, **body):
        return succeeded(sender.post(f"/api/v1/mods/{path}", json=body)).json()

    succeeded(user.put(f"/api/v1/mods/{mods[other]}/vote", json={"value": "down"}))
    post(user, f"{mods[other]}/reviews", stars=0, text=MARKUP)
    for reporter, author in ((user, other), (other, user)):
        comment = post(author, f"{mods[reporter]}/comments", text=f"{MARKUP} Buy gold")
        post(reporter, f"{mods[author]}/reports", reason=f"{MARKUP} Mod of {author.username}")
        post(reporter, f"{mods[reporter]}/comments/{comment['id']}/reports", reason=f"Post of {author.username}")
    for number in range(4):
        post(user, f"{mods[other]}/comments", text=f"More gold {number}")
    for reporter, owner in ((user, other), (other, user)):
        folder = succeeded(owner.post("/api/v1/folders", json={"name": "Free"})).json()
        body = {"upload": owner.upload("", "free.txt", b"Gold", "folder"), "title": f"{MARKUP} Free gold"}
        file = succeeded(owner.post(f"/api/v1/folders/{folder['id']}/files", json=body)).json()
        grants = f"/api/v1/folders/sharing/{file['id']}/grants"
        succeeded(owner.put(grants, json={"kind": "everyone", "privileges": ["read"]}))
        report = {"reason": f"File of {owner.username}"}
        succeeded(reporter.post(f"/api/v1/shared-files/{file['id']}/reports", json=report))
    return user, other


def test_a_users_page_lists_what_they_did_also_after_a_cleanup(embedded):
    admin, (user, other) = embedded.admin(), create_busy_user(embedded)
    path = f"/admin/users/{user.username}"
    expected = {
        "mods": user.username,
        "posts": "More gold 3",
        "votes": other.username,
        "shared-files": "Free gold",
        "reported-mods": f"Mod of {user.username}",
        "reported-posts": f"Post of {user.username}",
        "reported-files": f"File of {user.username}",
        "file-reports": f"File of {other.username}",
        "reports": f"Mod of {other.username}",
        "post-reports": f"Post of {other.username}",
    }

    def check_lists():
        page = succeeded(admin.get(path)).text
        for name, text in expected.items():
            assert text in page.partition(f'id="{name}"')[2].partition("</section>")[0], name
            assert text in (whole := succeeded(admin.get(f"{path}/{name}")).text)
            assert MARKUP not in page + whole
        assert f'href="{path}/posts">Show all 6' in page

    check_lists()
    post = admin.get(f"/api/v1/users/{user.username}/posts").json()["items"][0]
    for public_page in (f"/users/{user.username}", post["url"]):
        assert f'href="{path}"' in admin.get(public_page).text
        assert f'href="{path}"' not in other.get(public_page).text
    assert '<option value="always" selected>' in submit_form(admin, path, action="level", level="always")
    assert admin.post(path, data={"action": "cleanup", "reason": " "}).status_code == 422
    assert "Undo cleanup" in submit_form(admin, path, action="cleanup", reason="Spam")
    eventually(lambda: all(badge in admin.get(path).text for badge in ("Not counted", "Hidden")))
    check_lists()
    submit_form(admin, path, action="undo-cleanup")
    assert not is_cleaned_up(admin, user)
    assert admin.get(f"{path}/passwords").status_code == 404
    for page in (f"{path}/posts", "/admin/cleanups", "/admin/cleanups/new"):
        assert other.get(page).status_code == 403


def test_a_cleanup_covers_only_the_ticked_users_and_an_error_keeps_the_ticks(embedded):
    admin, began = embedded.admin(), datetime.now(UTC).replace(tzinfo=None).isoformat()
    spammer, innocent = embedded.member(), embedded.member()
    path = f"/admin/cleanups/new?joined_after={began}"
    assert admin.get(path).text.count(" checked>") == 2
    latecomer = embedded.member()

    assert "Select at least one" in admin.post(path, data={"reason": "Spam"}).text
    refused = admin.post(path, data={"reason": " ", "usernames": spammer.username})
    assert (refused.status_code, refused.text.count(" checked>")) == (422, 1)
    assert f"Cleanup of {spammer.username}" in submit_form(admin, path, reason="Spam", usernames=spammer.username)
    assert [is_cleaned_up(admin, user) for user in (spammer, innocent, latecomer)] == [True, False, False]
    for page in ("/admin/users", "/admin/cleanups/new"):
        assert "Give one IP address" in admin.get(page, params={"network": MARKUP}).text


def test_a_users_page_works_while_a_service_is_down(distributed):
    admin, user = distributed.admin(), distributed.member()
    mod, path = user.publish_mod(), f"/admin/users/{user.username}"
    distributed.kill("votes")
    page = succeeded(admin.get(path)).text
    assert mod["title"] in page
    assert "is not answering" in page.partition('id="votes"')[2].partition("</section>")[0]
    assert "Undo cleanup" in submit_form(admin, path, action="cleanup", reason="Spam")


@pytest.mark.slow
def test_an_admin_goes_from_a_spammer_to_their_network_cleans_up_and_undoes_it(embedded, page):
    admin, began = embedded.admin(), datetime.now(UTC).replace(tzinfo=None).isoformat(timespec="milliseconds")
    (spammer, innocent), second = create_busy_user(embedded), embedded.member()
    sign_in_at(page, embedded, admin, f"/admin/users/{spammer.username}")
    shows(page, "Reports about their mods")
    follow(page, "Show all 6")
    shows(page, "Buy gold")
    follow(page, spammer.username)
    follow(page, "Users from the same network")
    page.goto(f"{page.url}&joined_after={began}")
    shows(page, "3 users found")
    follow(page, "Clean up these users…")
    page.get_by_role("checkbox", name=innocent.username).uncheck()
    shows(page, "3 users found")
    submit(page, "Clean up", reason=MARKUP)
    shows(page, "Cleanup of 2 users")
    submit(page, f"Undo for {second.username}")
    assert [is_cleaned_up(admin, user) for user in (spammer, innocent, second)] == [True, False, False]

    follow(page, "Cleanups")
    shows(page, "Networks with many sign-ups")
    follow(page, "Undo", page.get_by_role("listitem").filter(has_text="undone for 1 user").first)
    shows(page, MARKUP)
    submit(page, "Undo cleanup")
    expect(page.get_by_role("status")).to_contain_text("Cleanup undone")
    assert not is_cleaned_up(admin, spammer)
