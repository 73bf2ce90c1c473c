import pytest
from playwright.sync_api import expect

from tests.harness.forms import choose_default_game
from tests.harness.poll import eventually
from tests.harness.samples import make_image, make_zip


def choose_file(page, label, path, content):
    """Upload from disk, because Playwright takes many seconds to pass a buffer of megabytes to the page."""
    path.write_bytes(content)
    page.get_by_label(label).set_input_files(path)


def sign_up(page, username):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill("lantern gravel orbit")
    page.get_by_role("button", name="Create account").click()


@pytest.mark.distributed_core
def test_an_author_publishes_a_mod_and_a_player_downloads_it_and_votes(portal, page, tmp_path):
    console_errors, chunks = [], []
    page.on("pageerror", lambda error: console_errors.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and console_errors.append(line.text))
    page.on("request", lambda request: request.method == "PATCH" and chunks.append(request.url))
    # The portal takes a headless browser's User-Agent for a crawler, whose downloads are not counted.
    page.context.set_extra_http_headers({"User-Agent": "Mozilla/5.0 (X11; Linux x86_64) Chrome/140.0"})
    archive = make_zip(size=9 << 20)

    page.goto(f"{portal.url}/mod-management")
    page.get_by_role("link", name="Create an account").click()
    sign_up(page, "lighthouse-author")
    page.wait_for_url("**/mod-management")
    choose_default_game(page, portal)
    page.get_by_label("Title").fill("Lighthouse Keeper")
    page.get_by_role("button", name="Create draft").click()
    page.wait_for_url("**/edit-mod/*")
    page.wait_for_selector("#editor.live")
    page.get_by_role("button", name="Write a description").click()
    page.keyboard.type("Keeps the **lamp** lit.")
    choose_file(page, "Add zip files", tmp_path / "lighthouse.zip", archive)
    choose_file(page, "Add images", tmp_path / "lamp.jpg", make_image(format="JPEG"))
    choose_file(page, "Choose a background", tmp_path / "sea.png", make_image())
    expect(page.get_by_text("Uploaded ·")).to_have_count(3)
    assert len(chunks) == 4, "two for the zip, and one for each picture"
    page.get_by_role("link", name="Releases").click()
    page.get_by_label("Version", exact=True).fill("1.10")
    page.get_by_role("link", name="Details").click()
    page.get_by_label("Title").fill(" ")
    page.get_by_role("button", name="Publish").click()
    page.get_by_label("Published").check()

    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("Title")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Title").fill("Lighthouse Keeper")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".prose strong")).to_have_text("lamp")
    expect(page.locator("#files")).to_contain_text("1.10")
    page.locator(".masthead summary:has(.avatar)").click()
    page.get_by_role("button", name="Sign out").click()

    page.wait_for_url(f"{portal.url}/")
    page.get_by_role("combobox", name="Search mods").fill("lighthouse keeper")
    page.keyboard.press("Enter")
    page.wait_for_url("**/mods?q=*")
    page.get_by_role("link", name="Lighthouse Keeper").click()
    for picture in (".gallery img", ".backdrop img"):
        expect(page.locator(picture)).not_to_have_js_property("naturalWidth", 0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download", exact=True).click()
    assert download.value.path().read_bytes() == archive
    page.get_by_role("link", name="Back to mod").click()

    page.get_by_role("button", name="Vote up").click()
    page.get_by_role("link", name="Create an account").click()
    sign_up(page, "lighthouse-player")
    page.get_by_role("button", name="Vote up").click()
    expect(page.get_by_role("button", name="Vote up: 1")).to_have_attribute("aria-pressed", "true")
    visitor = portal.anonymous()
    eventually(lambda: all(each in visitor.get(page.url).text for each in ("1 download<", "from 1 vote")))
    assert console_errors == []
