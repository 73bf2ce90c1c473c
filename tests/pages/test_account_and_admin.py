import secrets

import pytest
from playwright.sync_api import expect

from tests.harness.forms import MARKUP, follow, shows, submit

NEW_PASSWORD = f"{MARKUP} phrase"


def sign_in_at(page, portal, user, path):
    page.goto(portal.url + path)
    submit(page, "Sign in", username=user.username, password=user.password)


@pytest.fixture
def page_without_js(browser):
    with browser.new_context(java_script_enabled=False) as context:
        yield context.new_page()


@pytest.mark.slow
def test_the_sign_in_pages_are_accessible_and_escape_markup(embedded, page):
    for path, button in (("/sign-in", "Sign in"), ("/sign-up", "Create account"), ("/setup?key=x", "Create admin")):
        page.goto(embedded.url + path)
        submit(page, button, username=MARKUP, password=MARKUP)
        expect(page.get_by_role("alert")).to_be_visible()
        expect(page.get_by_label("Username", exact=True)).to_have_value(MARKUP)
        shows(page, button)
    page.goto(f"{embedded.url}/reset-password?key={MARKUP}")
    shows(page, "has expired")
    follow(page, "Get a new link")
    shows(page, "Ask an admin")


@pytest.mark.slow
def test_a_user_manages_their_account_and_then_closes_it(embedded, page):
    user, program = embedded.member(), embedded.anonymous()
    sign_in_at(page, embedded, user, "/account")
    submit(page, "Save address", email=MARKUP, password=user.password)
    shows(page, "Write one address")
    expect(page.get_by_label("Address", exact=True)).to_have_value(MARKUP)
    submit(page, "Save address", email="me@example.test", password=user.password)
    shows(page, "E-mail address saved", audit=False)

    follow(page, "Password")
    submit(page, "Change password", current_password=MARKUP, new_password=NEW_PASSWORD)
    shows(page, "not your current password", audit=False)
    submit(page, "Change password", current_password=user.password, new_password=NEW_PASSWORD)
    shows(page, "Password changed")

    embedded.anonymous().post("/api/v1/sessions", json={"username": user.username, "password": NEW_PASSWORD})
    follow(page, "Sessions")
    shows(page, "Chrome on Linux")
    submit(page, "End session: Unknown browser")
    shows(page, "That session has ended", audit=False)

    follow(page, "API tokens")
    page.get_by_label("Read:").uncheck()
    submit(page, "Create token", name=MARKUP)
    shows(page, MARKUP)
    program.use_token(page.locator(".secret").inner_text())
    assert program.get("/api/v1/account").json()["scopes"] == ["publish"]
    follow(page, "API tokens")
    assert program.token not in page.content()
    submit(page, f"Revoke {MARKUP}")
    assert program.get("/api/v1/account").status_code == 401

    follow(page, "Close account")
    shows(page, "go to the archive")
    submit(page, "Close my account", password=NEW_PASSWORD)
    shows(page, "Your account is closed")
    assert page.context.cookies() == []


@pytest.mark.slow
def test_an_admin_promotes_suspends_and_lets_a_user_back_in(embedded, page, page_without_js):
    user = embedded.member()
    sign_in_at(page, embedded, embedded.admin(), "/admin")
    submit(page, "Search", q=MARKUP)
    shows(page, "No users found", audit=False)
    submit(page, "Search", q=user.username)
    shows(page, "1 user found")
    follow(page, user.username)
    page.get_by_label("Role on this portal").select_option("reviewer")
    submit(page, "Save role")
    assert user.get("/api/v1/account").json()["role"] == "reviewer"

    submit(page, "Suspend", reason=MARKUP)
    shows(page, MARKUP)
    sign_in_at(page_without_js, embedded, user, "/account")
    shows(page_without_js, f"The reason given: {MARKUP}", audit=False)

    submit(page, "Lift suspension")
    submit(page, "Create reset link")
    shows(page, "works once")
    link = page.locator(".secret").inner_text()
    page.goto(link)
    shows(page, user.username)
    page_without_js.goto(link)
    submit(page_without_js, "Set password", password=NEW_PASSWORD)
    shows(page_without_js, "Password reset.", audit=False)


@pytest.mark.parametrize(
    ("section", "extra_fields"), [("Tags", {"group": MARKUP, "description": MARKUP}), ("Game versions", {})]
)
@pytest.mark.slow
def test_an_admin_adds_renames_and_deletes_a_term(embedded, page, section, extra_fields):
    name, renamed = (f"{MARKUP}?#%{secrets.token_hex(2)}" for _ in "12")
    sign_in_at(page, embedded, embedded.admin(), "/admin")
    follow(page, section)
    add = f"Add {section.lower().removesuffix('s')}"
    submit(page, add, name=name, **extra_fields)
    submit(page, add, name=name, **extra_fields)
    expect(page.get_by_label("Name", exact=True)).to_have_attribute("aria-invalid", "true")
    shows(page, name)
    follow(page, f"Edit {name}")
    shows(page, name, audit=bool(extra_fields))
    submit(page, "Save", name=renamed)
    follow(page, f"Delete {renamed}")
    shows(page, "cannot be undone", audit=bool(extra_fields))
    submit(page, "Delete")
    shows(page, f"{section.removesuffix('s')} deleted.", audit=False)
    expect(page.locator("main")).not_to_contain_text(renamed)
