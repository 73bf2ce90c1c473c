"""The review and moderation forms, posted as a browser without JavaScript would post them."""

import html
import re

import pytest

from tests.harness import make_zip
from tests.harness.user import succeeded


@pytest.fixture(scope="module")
def author(reviewed):
    return reviewed.member()


def approved_mod(reviewed, author, **fields):
    mod = author.publish_mod(**fields)
    for file in mod["files"]:
        succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{file['id']}/approve"))
    return author.mod(mod)


def get_download_target(user, link):
    return html.unescape(re.search(r'content="0; url=([^"]+)"', user.get(html.unescape(link)).text)[1])


def test_the_staff_pages_are_closed_to_those_below_their_role(reviewed, author):
    mod = approved_mod(reviewed, author)
    reviewers = ["/review", "/review/reports", f"/review/{mod['files'][0]['id']}"]
    admins = ["/admin/log", "/admin/mods", "/admin/archive", "/admin/archive/purge", f"/mods/{mod['slug']}/takedown"]
    for path in reviewers + admins:
        assert reviewed.anonymous().get(path).headers["location"].startswith("/sign-in"), path
        assert author.get(path).status_code == 403, path
    assert [reviewed.reviewer().get(path).status_code for path in admins] == [403] * 5
    assert author.post(admins[-1], data={"action": "reinstate"}).status_code == 403
    assert 'href="/review"' not in author.get("/").text


def test_other_reviewers_see_a_claim_and_keep_the_reason_that_they_typed(reviewed, author):
    mod, first, second = author.publish_mod(), reviewed.reviewer(), reviewed.admin()
    path = f"/review/{mod['files'][0]['id']}"
    assert "Half written" in first.post(path, data={"action": "claim", "reason": "Half written"}).text
    assert f"Claimed by {first.username}" in second.get("/review?page=999").text
    assert 'value="approve"' not in second.get(path).text
    late = second.post(path, data={"action": "refuse", "reason": "It crashes"})
    assert (late.status_code, "It crashes" in late.text, "has claimed this" in late.text) == (409, True, True)
    first.post(path, data={"action": "give-back"})
    assert second.post(path, data={"action": "refuse", "reason": "It crashes"}).status_code == 303
    assert author.mod(mod)["status"] == "refused"
    assert "<strong>Submission rejected</strong>" in second.get(f"/admin/log?mod={mod['id']}").text


def test_a_file_is_not_approved_when_its_new_name_is_invalid(reviewed, author):
    mod = author.publish_mod()
    fields = {"action": "approve", "old_name": "mod", "name": "???"}
    response = reviewed.reviewer().post(f"/review/{mod['files'][0]['id']}", data=fields)
    assert (response.status_code, author.mod(mod)["status"]) == (422, "waiting")


def test_a_reviewer_renames_a_public_file_from_its_page(reviewed, author):
    mod, reviewer = approved_mod(reviewed, author), reviewed.reviewer()
    page = f"/mods/{mod['slug']}/files/{mod['files'][0]['id']}"
    assert [f'href="{page}/rename"' in user.get(page).text for user in (reviewer, author)] == [True, False]
    assert [user.get(f"{page}/rename").status_code for user in (reviewer, author)] == [200, 403]
    refused = reviewer.post(f"{page}/rename", data={"name": "???"})
    assert (refused.status_code, 'value="???"' in refused.text) == (422, True)
    assert reviewer.post(f"{page}/rename", data={"name": "better"}).headers["location"] == page
    assert author.mod(mod)["files"][0]["name"] == "better"


def test_the_download_button_of_a_public_mod_never_gives_a_replacement_that_is_in_review(reviewed, author):
    mod = approved_mod(reviewed, author, version="dev")
    upload = author.upload(mod, "mod.zip", make_zip(seed=2))
    succeeded(author.edit(mod, files={"add": [{"upload": upload, "version": "dev"}], "order": [upload]}))
    waiting, approved = author.mod(mod)["files"]
    assert (waiting["review"], approved["review"]) == ("waiting", "approved")

    page = author.get(f"/mods/{mod['slug']}").text
    links = re.findall(r'href="(/mods/[^"]+/download/[^"]+)"', page)
    buttons, listed = [approved["url"]] * 2, [waiting["url"], approved["url"]]
    assert [get_download_target(author, link) for link in links] == buttons + listed
    assert f"In review: number {waiting['place']} in the queue" in page
    visitor = reviewed.anonymous()
    assert not re.search("(?i)(for|in) review", visitor.get(f"/mods/{mod['slug']}").text)
    assert visitor.get(f"/mods/{mod['slug']}/files/{waiting['id']}").status_code == 404
    assert get_download_target(visitor, links[1]) == approved["url"]


def test_a_published_mod_without_a_file_says_that_it_needs_one(author):
    assert "This mod needs a file" in author.get(f"/mods/{author.publish_mod({})['slug']}").text


def test_a_report_or_note_that_comes_too_late_keeps_its_text(reviewed, author):
    mod, reviewer = approved_mod(reviewed, author), reviewed.reviewer()
    report = succeeded(reviewer.post(f"/api/v1/mods/{mod['id']}/reports", json={"reason": "Spam"})).json()
    succeeded(reviewed.admin().post(f"/api/v1/reports/{report['id']}/resolve"))
    late = reviewer.post("/review/reports", data={"report": report["id"], "note": "Looks fine"})
    assert (late.status_code, "Looks fine" in late.text) == (409, True)
    succeeded(author.edit(mod, published=False))
    late = reviewer.post(f"/mods/{mod['slug']}/report", data={"category": "spam", "reason": "More spam"})
    assert (late.status_code, "More spam" in late.text) == (404, True)
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    resolved = reviewer.get("/review/reports?state=resolved").text
    assert (mod["title"] in resolved, f"/mods/{mod['slug']}" in resolved) == (True, False)


def test_an_admin_restores_anyones_mod_and_file_and_purges_a_file(reviewed, author):
    admin = reviewed.admin()
    mod = approved_mod(reviewed, author, files={"kept.zip": make_zip(), "gone.zip": make_zip(seed=1)})
    kept, gone = (file["id"] for file in mod["files"])
    succeeded(author.edit(mod, files={"remove": [kept, gone]}))
    succeeded(author.delete(f"/api/v1/mods/{mod['id']}"))
    assert admin.post("/admin/archive", data={"mod_id": mod["id"]}).status_code == 303

    files, purge = f"/admin/archive?kind=files&mod={mod['slug']}", f"/admin/archive/purge?mod={mod['id']}&file={gone}"
    assert admin.post(purge).status_code == 422
    assert "gone.zip" in admin.get(files).text
    assert admin.post(files, data={"mod_id": mod["id"], "file_id": kept}).status_code == 303
    assert admin.post(purge, data={"slug": mod["slug"]}).status_code == 303
    assert "No archived files" in admin.get(files).text
    assert [file["id"] for file in author.mod(mod)["files"]] == [kept]
    assert admin.get(f"/admin/archive/purge?mod={mod['id']}").status_code == 404


def test_an_invalid_log_filter_shows_a_field_error(reviewed):
    response = reviewed.admin().get("/admin/log?from=soon")
    assert (response.status_code, "field-from-error" in response.text) == (422, True)
