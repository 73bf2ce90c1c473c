"""Reporting and taking down a public file, and answering invitations, in a browser."""

import secrets

import pytest

from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded


def sign_in(page, portal, user, path):
    page.context.clear_cookies()
    page.goto(f"{portal.url}/sign-in?next={path}")
    submit(page, "Sign in", username=user.username, password=user.password)


def share(owner, item, **grantee):
    succeeded(owner.put(f"/api/v1/folders/sharing/{item}/grants", json={**grantee, "privileges": ["read"]}))


@pytest.mark.slow
def test_a_player_reports_a_public_file_and_an_admin_takes_it_down_and_reinstates_it(embedded, page):
    owner, player, admin, visitor = embedded.member(), embedded.member(), embedded.admin(), embedded.anonymous()
    title = f"{MARKUP} {secrets.token_hex(4)}"
    folder = owner.post("/api/v1/folders", json={"name": "Free"}).json()["id"]
    upload = owner.upload("", "free.txt", title.encode(), "folder")
    file = owner.post(f"/api/v1/folders/{folder}/files", json={"upload": upload, "title": title}).json()
    path = f"/files/{file['id']}"
    assert "/report" not in owner.get(path).text
    share(owner, folder, kind="everyone")
    for public in (f"/folders/{folder}", f"{path}/versions/{file['version_id']}"):
        assert f'href="{public}/report"' in visitor.get(public).text
    for closed in ("/review/files", "/admin/shared-files", f"{path}/takedown"):
        assert player.get(closed).status_code == 403

    page.goto(embedded.url + path)
    shows(page, "Shared with everyone")
    follow(page, "Report")
    submit(page, "Sign in", username=player.username, password=player.password)
    shows(page, "will not see who reported")
    submit(page, "Send report", reason=MARKUP)
    shows(page, "Thank you", audit=False)

    sign_in(page, embedded, admin, f"/admin/shared-files?user={owner.username}")
    shows(page, title)
    page.goto(f"{embedded.url}/review/files")
    shows(page, player.username)
    follow(page, "Take down", page.locator("article", has_text=title))
    shows(page, "Nothing is deleted")
    submit(page, "Take down", reason=MARKUP)
    shows(page, "Taken down.")
    assert visitor.get(file["url"]).status_code == 404

    sign_in(page, embedded, owner, path)
    shows(page, f"Reason: {MARKUP}")
    sign_in(page, embedded, admin, "/admin/shared-files?state=takedowns")
    submit(page, f"Reinstate {title}")
    assert visitor.get(file["url"]).status_code == 200


@pytest.mark.slow
def test_a_user_answers_invitations_and_gets_rid_of_a_strangers_share(embedded, page):
    manager, stranger, user = embedded.member(), embedded.member(), embedded.member()
    names = [f"{MARKUP} {secrets.token_hex(4)}" for _ in range(4)]
    for name in names:
        group = manager.post("/api/v1/groups", json={"name": name}).json()["id"]
        succeeded(manager.post(f"/api/v1/groups/{group}/members", json={"username": user.username}))
    share(
        stranger, stranger.post("/api/v1/folders", json={"name": "Pills"}).json()["id"], kind="user", name=user.username
    )

    sign_in(page, embedded, user, "/folders")
    shows(page, "You are invited to 4 groups")
    assert page.locator(".roots li").count() == 1
    page.get_by_label("Actions for Pills").click()
    page.get_by_role("link", name="Remove from my list").click()
    page.get_by_label(f"Also block {stranger.username}").check()
    page.get_by_role("button", name="Remove", exact=True).click()
    shows(page, "Nothing is shared with you", audit=False)

    follow(page, "Accept or decline")
    shows(page, "You are not in any group yet")
    follow(page, "All 4 invitations")
    shows(page, names[0])
    submit(page, f"Accept: {names[0]}")
    submit(page, f"Decline: {names[1]}")
    submit(page, f"Block: {names[2]}")
    assert [group["name"] for group in user.get("/api/v1/groups").json()["items"]] == names[:1]
    follow(page, "Blocked users and groups")
    shows(page, stranger.username)
    submit(page, f"Unblock {manager.username}")
    assert [each["name"] for each in user.get("/api/v1/blocks").json()["items"]] == [names[2], stranger.username]
