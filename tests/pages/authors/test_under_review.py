import re

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import MARKUP, Editor, sign_in, watch_console
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


@pytest.fixture
def editor(page, reviewed):
    console_errors, author = watch_console(page), reviewed.member()
    sign_in(page, reviewed, author)
    yield Editor(page, reviewed, author)
    assert console_errors == []


def decide(portal, file, verdict, **body):
    succeeded(portal.reviewer().post(f"/api/v1/submissions/{file['id']}/{verdict}", json=body))


def add_zip(author, mod, name, version):
    added = {"upload": author.upload(mod, name, make_zip(seed=7)), "version": version}
    mod = succeeded(author.edit(mod, files={"add": [added]})).json()
    return next(file for file in mod["files"] if file["review"] == "waiting")


@pytest.mark.slow
def test_an_author_sees_the_queue_position_and_the_rejection_and_uploads_a_correction(editor, page, reviewed):
    mod = editor.author.create_mod()
    file = add_zip(editor.author, mod, "My first.zip", "1.0")
    editor.open(mod)
    row = editor.group(f"{file['name']}.zip")
    expect(row).to_contain_text("It enters the review queue when the mod is published.")
    editor.field("Published").check()
    place = editor.save()["files"][0]["place"]
    expect(page.locator("main .notice").first).to_contain_text("This mod is in review")
    editor.open(mod, "releases")
    expect(row).to_contain_text(f"Number {place} in the review queue.")

    decide(reviewed, file, "refuse", reason=MARKUP)
    editor.reload()
    expect(row).to_contain_text(MARKUP)
    expect(row).to_contain_text("upload it again under the same name, as version 1.0")
    assert_accessible(page)
    editor.choose({"My first.zip": make_zip(seed=8)})
    expect(page.get_by_text("Uploaded ·")).to_be_visible()
    [corrected] = editor.save()["files"]
    assert (corrected["version"], corrected["review"]) == ("1.0", "waiting")


@pytest.mark.slow
def test_my_mods_shows_the_status_of_each_mod(editor, page, reviewed):
    author = editor.author
    draft = author.create_mod()
    waiting, refused, public, taken_down = (author.publish_mod() for _ in range(4))
    decide(reviewed, refused["files"][0], "refuse", reason=MARKUP)
    decide(reviewed, public["files"][0], "approve")
    decide(reviewed, add_zip(author, public, "next.zip", "2.0"), "refuse", reason="It crashes.")
    succeeded(reviewed.admin().put(f"/api/v1/mods/{taken_down['id']}/takedown", json={"reason": MARKUP}))
    page.goto(f"{reviewed.url}/mod-management")
    rows = page.get_by_role("list", name="Your mods").get_by_role("listitem")
    expect(rows.filter(has_text=draft["title"])).to_contain_text("Draft")
    editor.button(f"Publish {draft['title']}").click()
    expect(page.get_by_text("The mod is not public yet")).to_be_visible()
    for mod, status, explanation in (
        (draft, "Needs a file", "Add a zip."),
        (waiting, "In review", f"number {author.mod(waiting)['files'][0]['place']} in the queue"),
        (refused, "Rejected", MARKUP),
        (public, "Public", "It crashes."),
        (taken_down, "Taken down", MARKUP),
    ):
        expect(rows.filter(has_text=mod["title"]).locator(".badge")).to_have_text(status)
        expect(rows.filter(has_text=mod["title"])).to_contain_text(explanation)
    assert_accessible(page)
    editor.open(taken_down)
    expect(page.locator(".mod-status")).to_contain_text(MARKUP)
    expect(editor.group("mod.zip")).to_contain_text("when the mod is no longer taken down")


def test_a_reviewers_decision_causes_no_edit_conflict(editor, reviewed):
    mod = editor.author.publish_mod(version="dev")
    decide(reviewed, mod["files"][0], "approve")
    replacement = add_zip(editor.author, mod, "mod.zip", "dev")
    editor.open(mod)
    editor.field("Summary").fill("Typed meanwhile")
    decide(reviewed, replacement, "approve")
    saved = editor.save()
    assert (saved["summary"], [file["id"] for file in saved["files"]]) == ("Typed meanwhile", [replacement["id"]])


def test_a_reviewers_decision_causes_no_edit_conflict_without_javascript(browser, reviewed):
    author = reviewed.member()
    mod = author.publish_mod()
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        sign_in(page, reviewed, author)
        page.goto(f"{reviewed.url}/mod-management/edit-mod/{mod['id']}")
        page.get_by_label("Credits").fill("Typed meanwhile")
        decide(reviewed, mod["files"][0], "approve")
        page.get_by_role("button", name="Save").click()
        page.wait_for_url(f"**/mods/{mod['slug']}")
    assert author.mod(mod)["credits"] == "Typed meanwhile"


@pytest.mark.slow
def test_a_file_can_change_its_version_until_it_is_approved(editor, reviewed):
    mod = editor.author.publish_mod(version="1.0")
    decide(reviewed, mod["files"][0], "approve")
    extra = add_zip(editor.author, mod, "extra.zip", "1.0")
    editor.open(mod)
    expect(editor.field("Version", editor.group("mod.zip"))).not_to_be_editable()
    version = editor.field("Version", editor.group("extra.zip"))
    version.fill("1.1")
    decide(reviewed, extra, "approve")
    editor.button("Save").click()
    expect(version).to_have_accessible_description(re.compile(r"Version 1\.0 is public"))
    editor.button("Undo the change to version").click()
    assert {file["version"] for file in editor.save()["files"]} == {"1.0"}
