"""The guide for a new portal's first admin."""

import pytest
from playwright.sync_api import expect

from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.samples import make_image

OFFER = "Finish setting up your portal"


def test_the_guide_is_offered_to_admins_only_while_the_portal_is_empty_or_the_guide_is_unfinished(start_portal):
    portal = start_portal("embedded", MODYARD_PORTAL_NAME="Fixed")
    admin, member = portal.admin(), portal.member()
    assert (OFFER in admin.get("/mod-management").text, OFFER in member.get("/").text) == (True, False)
    assert "Set by <code>MODYARD_PORTAL_NAME" in admin.get("/admin/setup", follow_redirects=True).text
    assert admin.patch("/api/v1/settings/branding", json={"portal_name": "Other"}).json()["code"] == "setting_locked"
    member.create_mod()
    assert not admin.get("/api/v1/portal").json()["offers_setup"]

    assert admin.post("/admin/setup/name/skip").headers["location"] == "/admin/setup/logo"
    assert "Who can sign up" in admin.get("/admin/setup/sign-up").text
    assert OFFER in admin.get("/").text
    assert admin.get("/admin/setup").headers["location"] == "/admin/setup/logo"
    assert "what to do next" in admin.post("/admin/setup/dismiss", follow_redirects=True).text
    assert OFFER not in admin.get("/").text


@pytest.mark.slow
def test_the_first_admin_is_led_from_the_setup_link_to_what_comes_next(start_portal, page):
    portal = start_portal("embedded")
    page.goto((portal.data / "accounts" / "setup-link").read_text().strip())
    submit(page, "Create admin", username="keeper", password="correct horse battery")
    shows(page, "Name your portal")
    submit(page, "Save and continue", portal_name=MARKUP)
    expect(page).to_have_title(f"Add your logo · {MARKUP}")
    for content, text in ((b"not a picture", "This is not a whole PNG"), (make_image(64, 64), "Choose a colour")):
        page.get_by_label("New logo").set_input_files({"name": "a.png", "mimeType": "image/png", "buffer": content})
        submit(page, "Save and continue")
        shows(page, text)
    submit(page, "Save and continue", accent_color="#ffff00")

    page.goto(portal.url)
    follow(page, "Open the guide")
    shows(page, "Add your first game")
    page.get_by_label("Profile").select_option("luanti")
    submit(page, "Save and continue", name="Luanti", slug="luanti")
    shows(page, "Decide what needs review", audit=False)
    submit(page, "Skip")
    shows(page, "Your portal is ready")  # Sign-up was chosen on the first page.

    follow(page, "Add game versions")
    submit(page, "Add all", text="5.9, 5.10\n5.9\n" + "<i id=typed>" * 6)
    shows(page, "2 game versions added")
    page.goto(f"{portal.url}/admin/appearance")
    submit(page, "Save home page", home_title=MARKUP, home_text="Read the [rules](/pages/rules) **first**.")
    shows(page, "Home page saved")
    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_text("Admin menu").click()
    follow(page, "Pages")
    follow(page, "Write the rules")
    shows(page, "New page")
    submit(page, "Publish page", text="## Be kind\n\nNo stolen mods.")
    shows(page, "Page published")
    for path, text in (("/", "Read the rules first."), ("/pages/rules", "No stolen mods."), ("/mody", "--for luanti")):
        page.goto(portal.url + path)
        shows(page, text)
