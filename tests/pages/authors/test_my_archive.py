import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.editor import MARKUP
from tests.harness.samples import make_zip
from tests.harness.user import succeeded

ARCHIVE = "/mod-management/archive"


@pytest.fixture
def mod_author(embedded):
    return embedded.member()


@pytest.mark.slow
def test_a_release_removed_in_the_editor_is_restored_from_the_archive(editor, page, embedded):
    mod = editor.author.publish_mod({"a.zip": make_zip(), "b.zip": make_zip(seed=1)}, version=MARKUP)
    editor.open(mod)
    editor.button(f"Remove release {MARKUP}").click()
    expect(page.get_by_text("2 unsaved changes")).to_be_visible()
    assert_accessible(page)
    expect(editor.button(f"Keep release {MARKUP}")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_text("No changes yet")).to_be_visible()
    editor.button(f"Remove release {MARKUP}").click()
    assert editor.save()["releases"] == []

    page.goto(f"{embedded.url}/mod-management")
    page.get_by_role("main").get_by_role("link", name="Archive", exact=True).click()
    expect(page.get_by_role("heading", level=3)).to_contain_text(MARKUP)
    assert_accessible(page)
    editor.button(f"Restore release {MARKUP} of {mod['title']}").click()
    expect(page.get_by_text("Your archive is empty")).to_be_visible()
    assert editor.author.mod(mod)["files"] == mod["files"]


@pytest.mark.slow
def test_an_author_restores_what_they_removed_but_not_what_an_admin_did(editor, page, embedded):
    author, admin = editor.author, embedded.admin()
    mod = author.publish_mod({f"{name}.zip": make_zip() for name in "abc"}, version="1.0")
    deleted, banned = author.publish_mod(title=MARKUP), author.create_mod()
    for user, file, whole in ((author, mod["files"][0], deleted), (admin, mod["files"][1], banned)):
        succeeded(user.edit(mod, files={"remove": [file["id"]]}))
        succeeded(user.delete(f"/api/v1/mods/{whole['id']}"))
    page.goto(embedded.url + ARCHIVE)
    expect(page.get_by_text("only an admin can restore it")).to_have_count(2)
    expect(page.get_by_role("button", name="Restore")).to_have_count(2)
    assert_accessible(page)
    editor.button(f"Restore {MARKUP}").click()
    expect(page.get_by_text("Mod restored")).to_be_visible()
    editor.button(f"Restore a.zip, 1.0 of {mod['title']}").click()
    expect(page.get_by_text("File restored")).to_be_visible()
    assert author.mod(deleted)["status"] == "public"
    assert [file["name"] for file in author.mod(mod)["files"]] == ["a", "c"]

    refused = author.post(ARCHIVE, data={"mod": banned["id"]})
    assert refused.status_code == 403
    assert "An admin deleted this mod" in refused.text
    assert mod["title"] not in succeeded(embedded.member().get(ARCHIVE)).text
