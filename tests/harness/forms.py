"""Fills in the portal's HTML forms in a browser."""

from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible

MARKUP = "<i id=typed>\"'&amp;</i>"


def submit(page, button, within=None, **fields):
    within = within or page.locator("main")
    for name, value in fields.items():
        within.locator(f"[name={name}]").fill(value)
    with page.expect_navigation():
        within.get_by_role("button", name=button).click()


def follow(page, name, within=None):
    with page.expect_navigation():
        (within or page.locator("main")).get_by_role("link", name=name, exact=True).click()


def choose_default_game(page, portal):
    """On My mods. The shared portal may have other tests' games, and then offers the default only if it has a mod."""
    if portal.anonymous().get("/api/v1/games").json()["total"] > 1:
        portal.member().publish_mod()
        page.reload()
        page.get_by_label("Game", exact=True).select_option("default")


def shows(page, text, *, audit=True):
    """Assert that the page has `text`, that MARKUP was escaped, and that the page is accessible (needs JavaScript)."""
    expect(page.locator("main")).to_contain_text(text)
    assert page.locator("#typed").count() == 0
    if audit:
        assert_accessible(page)
