"""What a player does in a browser."""

import re
import secrets
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.samples import make_image, make_zip
from tests.harness.user import succeeded

PHONE = {"width": 375, "height": 740}


@pytest.fixture(scope="module")
def sample_mods(embedded):
    """Three mods by one author. `rich` has two releases, a gallery and a background."""
    author, admin, suffix = embedded.member(), embedded.admin(), secrets.token_hex(3)
    ships, sails, game = f"Ships {suffix}", f"Sails {suffix}", f"7.{suffix}"
    for tag in (ships, sails):
        succeeded(admin.post("/api/v1/tags", json={"name": tag, "group": "seafaring"}))
    succeeded(admin.post("/api/v1/game-versions", json={"name": game}))
    images = {f"{colour}.png": make_image(color=colour) for colour in ("red", "green", "blue")}
    texts = {"title": "Albatross Galleon", "summary": "With a quokkalike figurehead.", "description": "**Sturdy**"}
    rich = author.publish_mod(images=images, background=make_image(), version="1.0", tags=[ships, sails], **texts)
    newest = make_zip(seed=2)
    files = {
        "add": [{"upload": author.upload(rich, "mod.zip", newest), "version": "2.0"}],
        "update": [{"id": image["id"], "description": f"A {image['name']} sail"} for image in rich["images"]],
    }
    succeeded(author.edit(rich, files=files, releases={"2.0": {"changelog": "More masts", "game_versions": [game]}}))
    author.publish_mod(title="Barnacle Steamer", tags=[ships])
    author.publish_mod(title="Cormorant Harbour")
    list_url, page = f"{embedded.url}/mods?author={author.username}", f"{embedded.url}/mods/{rich['slug']}"
    return SimpleNamespace(author=author, ships=ships, sails=sails, game=game, newest=newest, list=list_url, page=page)


@pytest.fixture
def phone_without_js(browser):
    with browser.new_context(java_script_enabled=False, viewport=PHONE) as context:
        yield context.new_page()


def sign_in(page, portal, user):
    credentials = {"username": user.username, "password": user.password}
    assert page.request.post(f"{portal.url}/sign-in", form=credentials, max_redirects=0).status == 303


def titles(page):
    return page.locator("#results :is(.card-title, tbody th)")


@pytest.mark.slow
def test_a_search_tolerates_a_typo_and_falls_back_to_descriptions(embedded, sample_mods, page):
    page.goto(embedded.url)
    assert_accessible(page)
    page.get_by_role("combobox", name="Search mods").fill("albatros galeon")
    page.keyboard.press("Enter")
    expect(titles(page)).to_have_text(["Albatross Galleon"])
    expect(page.get_by_text("No exact matches")).to_be_visible()

    page.goto(f"{embedded.url}/?q=quokkalike")
    expect(titles(page)).to_have_text(["Albatross Galleon"])
    expect(page.get_by_text("No mod's name matches")).to_be_visible()

    page.goto(f"{embedded.url}/?q=quokkalike&in=name")
    expect(page.get_by_role("heading", name="No mods found")).to_be_visible()
    page.get_by_role("link", name="Search descriptions too").click()
    expect(titles(page)).to_have_text(["Albatross Galleon"])


@pytest.mark.slow
def test_filters_and_order_combine_in_the_url(sample_mods, page):
    page.goto(sample_mods.list)
    page.get_by_role("link", name=f"{sample_mods.ships} 2").click()
    expect(titles(page)).to_have_count(2)
    page.get_by_role("link", name=f"Exclude {sample_mods.sails}").click()
    expect(titles(page)).to_have_text(["Barnacle Steamer"])
    assert_accessible(page)

    page.get_by_role("link", name=f"Remove filter: Not {sample_mods.sails}").click()
    page.get_by_role("link", name="Table", exact=True).click()
    by_title = page.get_by_role("columnheader", name="Mod").get_by_role("link")
    by_title.click()
    expect(titles(page)).to_have_text(["Albatross Galleon", "Barnacle Steamer"])
    by_title.click()
    expect(titles(page)).to_have_text(["Barnacle Steamer", "Albatross Galleon"])
    assert_accessible(page)


def test_on_a_phone_without_script_results_come_first_and_filters_and_votes_work(
    embedded, sample_mods, phone_without_js
):
    page = phone_without_js
    sign_in(page, embedded, embedded.member())
    page.goto(sample_mods.list)
    assert page.locator(".card").first.bounding_box()["y"] < PHONE["height"] * 0.6
    page.get_by_role("button", name="Filters").click()
    page.get_by_label("Game version").select_option(sample_mods.game)
    page.get_by_role("button", name="Apply").click()
    expect(titles(page)).to_have_text(["Albatross Galleon"])
    assert f"author={sample_mods.author.username}" in page.url

    page.goto(f"{embedded.url}/mods/barnacle-steamer")
    page.get_by_role("button", name="Vote down").click()
    expect(page.get_by_role("button", name="Vote down: 1")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Use dark theme").click()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    expect(page.locator("h1")).to_have_text("Barnacle Steamer")


@pytest.mark.slow
def test_the_lightbox_works_with_the_keyboard(sample_mods, page):
    page.goto(sample_mods.page)
    assert_accessible(page)
    page.get_by_role("link", name="Image 2 of 3").press("Enter")
    lightbox = page.get_by_role("dialog")
    expect(lightbox).to_contain_text("A green sail")
    assert_accessible(page)
    for key, colour in (("ArrowRight", "blue"), ("ArrowRight", "red"), ("ArrowLeft", "blue"), ("Home", "red")):
        page.keyboard.press(key)
        expect(lightbox).to_contain_text(f"A {colour} sail")
        expect(lightbox.locator("img")).to_have_js_property("complete", True)
        assert re.search(rf"/{colour}-whole\.webp", lightbox.locator("img").evaluate("img => img.currentSrc"))
    page.keyboard.press("Escape")
    expect(lightbox).to_be_hidden()
    expect(page.get_by_role("link", name="Image 1 of 3")).to_be_focused()


def test_a_vote_is_cast_changed_and_taken_back_without_a_reload(embedded, sample_mods, page):
    sign_in(page, embedded, embedded.member())
    page.goto(sample_mods.page)
    page.evaluate("window.notReloaded = true")
    status = page.locator("#rating").get_by_role("status")
    for direction, message in (("up", "100% positive, from 1 vote."), ("down", "0% positive, from 1 vote.")):
        page.get_by_role("button", name=f"Vote {direction}").click()
        expect(status).to_have_text(message)
        expect(page.get_by_role("button", name=f"Vote {direction}: 1")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Vote down").click()
    expect(status).to_have_text("No votes yet.")

    page.context.set_offline(True)
    page.get_by_role("button", name="Vote up").click()
    expect(status).to_contain_text("Your vote was not recorded")
    assert page.evaluate("window.notReloaded")


def test_the_download_button_gives_the_default_release(sample_mods, page):
    page.goto(f"{sample_mods.page}/releases")
    expect(page.locator(".version-name")).to_have_text(["2.0", "1.0"])
    expect(page.locator(".versions tbody").first).to_contain_text(
        re.compile(f"{sample_mods.game}.*More masts", re.DOTALL)
    )
    with page.expect_download() as download:
        page.get_by_role("link", name="Download", exact=True).click()
    assert download.value.path().read_bytes() == sample_mods.newest


@pytest.mark.slow
def test_the_other_pages_are_accessible_and_fit_a_phone(embedded, sample_mods, page):
    page.set_viewport_size(PHONE)
    for address in (
        f"{embedded.url}/users/{sample_mods.author.username}",
        f"{sample_mods.page}/releases",
        f"{sample_mods.page}-gone",
    ):
        page.goto(address)
        assert_accessible(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_the_dark_theme_survives_a_reload(embedded, page):
    page.goto(embedded.url)
    page.get_by_role("button", name="Use dark theme").click()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
