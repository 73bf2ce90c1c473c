"""Second factors in a browser. Passkeys are held by Chromium's virtual authenticator."""

import pytest
from playwright.sync_api import expect

from tests.accounts.authenticators import add_app_on_portal, app_code
from tests.harness.editor import sign_in, watch_console
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.poll import eventually
from tests.harness.user import succeeded

NEW_PASSWORD = "a wholly different phrase"


def plug_in_authenticator(page):
    """Return a function that lists the authenticator's passkeys."""
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    abilities = dict.fromkeys(("hasResidentKey", "hasUserVerification", "isUserVerified"), True)
    options = {"protocol": "ctap2", "transport": "internal", **abilities}
    device = devtools.send("WebAuthn.addVirtualAuthenticator", {"options": options})
    return lambda: devtools.send("WebAuthn.getCredentials", device)["credentials"]


def get_reset_path(portal, user):
    link = succeeded(portal.admin().post(f"/api/v1/users/{user.username}/reset-link")).json()["url"]
    return link.removeprefix(portal.url)


@pytest.mark.slow
def test_a_passkey_is_added_used_wherever_a_factor_is_asked_for_and_removed(embedded, page):
    user, errors, list_passkeys = embedded.member(), watch_console(page), plug_in_authenticator(page)
    site, credentials = embedded.url.replace("127.0.0.1", "localhost"), {"password": user.password}
    credentials["username"] = user.username
    sign_in(page, embedded, user)
    page.goto(f"{embedded.url}/account/security")
    expect(page.get_by_role("button", name="Add a passkey")).to_be_hidden()
    follow(page, site)
    submit(page, "Sign in", **credentials)
    submit(page, "Add a passkey", name=MARKUP)
    shows(page, "Save your recovery codes")
    assert [(each["rpId"], each["isResidentCredential"]) for each in list_passkeys()] == [("localhost", True)]
    follow(page, "I have saved them")
    shows(page, MARKUP)
    page.locator("[name=name]").fill("The same device")
    page.keyboard.press("Enter")
    shows(page, "This device already has a passkey", audit=False)

    for with_password in (False, True):
        page.context.clear_cookies()
        page.goto(f"{site}/account/security")
        if with_password:
            submit(page, "Sign in", **credentials)
            shows(page, "One more step")
        submit(page, "Use a passkey")
        shows(page, "last used", audit=False)
    page.goto(f"{site}/account/confirm?next=/account/tokens")
    submit(page, "Use a passkey")
    assert page.url == f"{site}/account/tokens"

    page.goto(f"{site}/mod-management/edit-mod/{user.create_mod()['id']}")
    page.get_by_label("Summary").first.fill("Saved with a passkey")
    page.context.clear_cookies()
    page.get_by_role("button", name="Save", exact=True).click()
    dialog = page.locator("#sign-in-again")
    dialog.get_by_label("Password").fill(user.password)
    page.keyboard.press("Enter")
    dialog.get_by_role("button", name="Use a passkey").click()
    page.wait_for_url("**/mods/*")
    shows(page, "Saved with a passkey", audit=False)

    page.goto(site + get_reset_path(embedded, user))
    submit(page, "Confirm with a passkey", password=NEW_PASSWORD)
    shows(page, "Password reset.", audit=False)
    follow(page, "Security")
    page.get_by_text("Rename").click()
    submit(page, "Save name", new_name="Laptop")
    submit(page, "Remove Laptop")
    shows(page, "Passkey removed.", audit=False)
    assert errors == []


@pytest.mark.slow
def test_an_app_is_set_up_and_asked_for_at_sign_in_and_in_the_editor(embedded, page):
    user, errors = embedded.member(), watch_console(page)
    sign_in(page, embedded, user)
    page.goto(f"{embedded.url}/account/security")
    submit(page, "Set up an app")
    secret = page.locator("code.secret").inner_text().replace(" ", "")
    submit(page, "Save", code="12345")
    shows(page, "This code does not match")
    expect(page.locator(".qr-code svg")).to_be_visible()
    submit(page, "Save", code=app_code(secret))
    recovery = page.locator(".recovery-codes li").all_inner_texts()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.path().read_text().splitlines()[3:] == recovery

    page.context.clear_cookies()
    page.goto(f"{embedded.url}/account/tokens")
    submit(page, "Sign in", username=user.username, password=user.password)
    submit(page, "Sign in", code=MARKUP)
    shows(page, "This code is wrong")
    submit(page, "Sign in", code=app_code(secret, 1))
    submit(page, "Create token", name="CI")
    shows(page, "It will not be shown again", audit=False)

    mod = user.create_mod()
    page.goto(f"{embedded.url}/mod-management/edit-mod/{mod['id']}")
    page.get_by_label("Summary").first.fill("Saved with a code")
    page.context.clear_cookies()
    page.get_by_role("button", name="Save", exact=True).click()
    for label, text in (("Password", user.password), ("Code from", recovery[0])):
        page.locator("#sign-in-again").get_by_label(label).fill(text)
        page.keyboard.press("Enter")
    page.wait_for_url("**/mods/*")
    assert user.mod(mod)["summary"] == "Saved with a code"
    assert errors == []


def test_the_forms_work_without_a_script_and_an_admin_can_reset_the_factor(portal):
    user, visitor = portal.member(), portal.anonymous()
    credentials = {"username": user.username, "password": user.password}
    _, recovery = add_app_on_portal(portal, user)
    assert "This sign-in has expired" in visitor.get("/sign-in/second-step").text
    first = visitor.post("/sign-in", data={**credentials, "next": "/account"})
    assert first.headers["location"] == "/sign-in/second-step?next=%2Faccount"
    assert visitor.get("/api/v1/account").status_code == 401
    second = visitor.post("/sign-in/second-step", data={"code": recovery[0], "next": "//elsewhere.example"})
    assert second.headers["location"] == "/"
    assert "You have 9 left" in visitor.get("/account/security").text
    for action in ("", "add-passkey", "rename-passkey", "remove-passkey", "add-app"):
        assert visitor.post("/account/security", data={"action": action, "uri": "模" * 5000}).status_code == 422

    reset = {"key": get_reset_path(portal, user).partition("=")[2], "password": NEW_PASSWORD}
    assert portal.anonymous().post("/reset-password", data=reset).status_code == 422
    assert visitor.post("/reset-password", data={**reset, "code": recovery[1]}).status_code == 303
    succeeded(visitor.get("/api/v1/account"))

    user_page = f"/admin/users/{user.username}"
    assert "Reset two-factor authentication" in portal.admin().get(user_page).text
    assert portal.admin().post(f"{user_page}/second-factor-reset").status_code == 303
    succeeded(visitor.post("/api/v1/sessions", json={**credentials, "password": NEW_PASSWORD}))


@pytest.mark.slow
def test_the_pages_say_what_the_operator_requires_and_why_there_are_no_passkeys(start_portal):
    portal = start_portal("embedded", MODYARD_SECOND_FACTOR_FOR_PUBLISHING="on", MODYARD_PUBLIC_URL="http://mods.test")
    user, link = portal.member(), '<a href="/account/security">Set one up</a>'
    assert link in user.get("/mod-management").text
    assert link not in user.get("/").text
    assert "This portal cannot use passkeys" in user.get("/account/security").text
    assert user.post("/api/v1/sign-in/passkey-options", json={}).json()["code"] == "passkeys_unavailable"
    assert user.post("/api/v1/mods", json={"title": "Lamp"}).json()["code"] == "second_factor_required"
    assert "MODYARD_SECOND_FACTOR_FOR_PUBLISHING" in portal.admin().get("/admin/settings").text
    add_app_on_portal(portal, user)
    eventually(lambda: user.post("/api/v1/mods", json={"title": "Lamp"}).status_code == 201)
