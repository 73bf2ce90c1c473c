import re

import pytest
from playwright.sync_api import expect

from tests.harness import eventually
from tests.harness.accessibility import assert_accessible
from tests.harness.calls import send_to_mod
from tests.harness.editor import MARKUP
from tests.harness.samples import make_zip
from tests.harness.user import TUS, succeeded


@pytest.mark.slow
def test_files_from_elsewhere_wait_until_they_are_added_and_saved_or_discarded(editor, page):
    author, portal, mod = editor.author, editor.portal, editor.author.create_mod()
    files = {"rover.zip": make_zip({"meta.yml": b"version: 2.1"}), "lost.zip": make_zip(), MARKUP: b"no zip"}
    rover, lost, _ = (send_to_mod(portal, author, mod, name, content) for name, content in files.items())
    succeeded(author.open_slot(mod, "from-another-tab.zip", 5))
    address = f"{portal.url}/mod-management/edit-mod/{mod['id']}"

    editor.open(mod)
    expect(editor.group("Waiting: rover.zip")).to_contain_text("Ready")
    expect(editor.group(f"Waiting: {MARKUP}")).to_contain_text("not a zip")
    expect(page.get_by_text("from-another-tab.zip")).to_have_count(0)
    expect(page.get_by_text("No changes yet")).to_be_visible()
    assert_accessible(page)
    editor.button(f"Discard {MARKUP}").click()
    editor.until(lambda: len(editor.slots()) == 3)
    editor.button("Add lost.zip").click()
    editor.uploaded("lost.zip")
    editor.button("Cancel lost.zip").click()
    editor.button("Add lost.zip").click()
    editor.uploaded("lost.zip")

    succeeded(author.delete(f"/api/v1/uploads/{lost}", headers=TUS))
    page.goto(f"{address}?add={rover}")
    editor.uploaded("rover.zip")
    expect(editor.group("lost.zip")).to_contain_text("no longer has")
    editor.button("Cancel lost.zip").click()
    expect(page.get_by_role("heading", name="Waiting files")).to_be_hidden()
    assert (page.url, author.mod(mod)["files"]) == (f"{address}?section=releases", [])
    assert [(file["name"], file["version"]) for file in editor.save()["files"]] == [("rover", "2.1")]

    page.goto(f"{address}?add={lost}")
    expect(page.get_by_text("That file is not waiting for this mod")).to_be_visible()


def test_my_mods_shows_how_much_of_the_quota_is_used(embedded):
    author = embedded.member()
    succeeded(author.open_slot(author.create_mod(), "a.zip", 3 << 20))
    succeeded(embedded.admin().put(f"/api/v1/quotas/{author.username}", json={"quota": "2 MiB"}))
    # The page leaves out the Storage panel when the uploads service is slow to answer.
    shown = eventually(lambda: "Storage" in (text := author.get("/mod-management").text) and text)
    assert re.search(r"3(\.0)?\sMiB</strong> of 2(\.0)?\sMiB used", shown)
    assert "Your storage is full" in shown
