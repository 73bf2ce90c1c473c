import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible


@pytest.mark.slow
def test_a_mod_is_published_unpublished_deleted_and_restored_from_the_list(editor, page, embedded):
    mod = editor.author.create_mod()
    title, address, player = mod["title"], f"/api/v1/mods/{mod['id']}", embedded.anonymous()
    page.goto(f"{embedded.url}/mod-management")
    editor.button(f"Publish {title}").click()
    expect(page.get_by_text("Mod published.")).to_be_visible()
    assert player.get(address).status_code == 200
    editor.button(f"Unpublish {title}").click()
    expect(page.get_by_text("Mod unpublished.")).to_be_visible()
    assert player.get(address).status_code == 404

    page.get_by_role("link", name=f"Delete {title}").click()
    expect(editor.button("Delete mod")).to_be_visible()
    assert_accessible(page)
    assert editor.author.get(address).status_code == 200
    editor.button("Delete mod").click()
    expect(editor.button("Undo")).to_be_visible()
    expect(page.get_by_text(title)).to_have_count(0)
    assert_accessible(page)
    editor.button("Undo").click()
    expect(page.get_by_role("link", name=f"Edit {title}")).to_be_visible()


def test_nobody_else_can_unpublish_or_delete_a_mod(embedded, mod_author):
    mod, stranger = mod_author.publish_mod(), embedded.member()
    assert stranger.get(f"/mod-management/delete-mod/{mod['id']}").status_code == 404
    for verb in ("unpublish", "delete"):
        assert stranger.post(f"/mod-management/{verb}-mod/{mod['id']}").status_code in (403, 404)
    assert mod_author.mod(mod)["published"]
