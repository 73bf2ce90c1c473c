import re

import pytest
from playwright.sync_api import expect

from tests.harness import eventually
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import User, succeeded

PASSWORD = "lantern gravel orbit"
WITHOUT_SUBTLE = "Object.defineProperty(crypto, 'subtle', { value: undefined });\n"


@pytest.mark.slow
def test_from_the_first_run_page_to_an_invited_and_verified_user(start_portal, mailbox, browser, page):
    portal = start_portal("embedded", MODYARD_SMTP_URL=f"smtp://{mailbox.server}", MODYARD_YOUNG_ACCOUNT_DAYS=2)
    page.goto((portal.data / "accounts" / "setup-link").read_text().strip())
    expect(page.get_by_role("radio", name="recommended")).to_be_checked()
    shows(page, "verified e-mail address (recommended)")
    submit(page, "Create admin", username="keeper", password=PASSWORD)
    page.goto(f"{portal.url}/admin/invitations")
    submit(page, "Create invitation", note=MARKUP)
    shows(page, "Copy this link")
    link = page.locator(".secret").inner_text()

    with browser.new_context(java_script_enabled=False) as context:
        without_script = context.new_page()
        without_script.goto(link)
        submit(without_script, "Create account", username="ada", password=PASSWORD, email="ada@example.test")
        assert "needs JavaScript" in without_script.content()
        expect(without_script.locator("[name=username]")).to_have_value("ada")

    with browser.new_context() as context:
        # As on a portal that is served over plain HTTP. Browsers treat a loopback address as secure.
        context.route(
            "**/worker.js",
            lambda route: route.fulfill(response=(real := route.fetch()), body=WITHOUT_SUBTLE + real.text()),
        )
        visitor = context.new_page()
        visitor.goto(link)
        shows(visitor, "You are invited")
        submit(visitor, "Create account", username="ada", password=PASSWORD, email="ada@example.test")
        follow(visitor, "Verify your address")
        submit(visitor, "Send verification link")
        shows(visitor, "on its way")
        page.goto(f"{portal.url}/admin/invitations")
        follow(page, MARKUP)
        shows(page, "1 of 1 used")
        follow(page, "ada")
        shows(page, "ada@example.test is not verified")

        ada = User(portal.url, "ada", PASSWORD)
        ada.sign_in()
        assert ada.post("/api/v1/mods", json={"title": "Lamp"}).json()["code"] == "email_not_verified"
        assert ada.open_slot("any", "a.zip", 1).json()["code"] == "email_not_verified"
        eventually(lambda: len(mailbox) == 2)
        visitor.goto(re.search(r"http\S+", mailbox[0][1].get_content())[0])
        shows(visitor, "For the account ada")
        submit(visitor, "Verify address")
        shows(visitor, "Address verified")
        eventually(lambda: ada.post("/api/v1/mods", json={"title": "Lamp"}).is_success)

        context.unroute("**/worker.js")
        context.clear_cookies()
        visitor.goto(link)
        shows(visitor, "has been used up", audit=False)
        expect(visitor.locator("#proof-of-work")).to_have_text("Spam check passed.")
        submit(visitor, "Create account", username="bo", password=PASSWORD, email="bo@example.test")
        page.goto(f"{portal.url}/admin/users/bo")
        submit(page, "Mark as verified")
        shows(page, "was verified on", audit=False)

    page.goto(f"{portal.url}/admin/settings")
    shows(page, "Set by MODYARD_YOUNG_ACCOUNT_DAYS")
    page.get_by_role("radio", name="Nobody Only the operator").check()
    page.get_by_label("Require a proof of work").uncheck()
    submit(page, "Save sign-up settings")
    shows(page, "Sign-up settings saved", audit=False)
    rules = {"mode": "closed", "proof_of_work": False, "by_provider": True, "young_account_days": 2}
    assert portal.anonymous().get("/api/v1/sign-up").json() == rules
    eventually(lambda: 'href="/sign-up' not in portal.anonymous().get("/").text)


@pytest.mark.slow
def test_a_young_account_meets_each_limit_and_is_told_when_it_ends(start_portal, postgres):
    portal = start_portal("embedded", MODYARD_DATABASE_URL=postgres.fresh_url())
    admin, user = portal.admin(), portal.member()
    mods = [admin.create_mod() for _ in range(21)]
    for mod in mods:
        succeeded(admin.edit(mod, published=True))
    paths = [f"/api/v1/mods/{mod['id']}" for mod in mods]
    succeeded(admin.patch("/api/v1/settings/sign-up", json={"young_account_days": 3}))
    eventually(lambda: user.get("/api/v1/quota").json()["quota"] == 500 << 20)
    eventually(lambda: user.get("/api/v1/account").json()["young_until"])
    assert admin.get(f"/api/v1/quotas/{user.username}").json() == user.get("/api/v1/quota").json()
    assert "those accounts can store 500" in admin.get("/admin/upload-types").text

    def assert_refused(response, status):
        assert (response.status_code, response.json()["code"]) == (status, "account_too_new")
        assert re.search(r"ends on \d+ \w+ \d{4} at \d\d:\d\d UTC", response.json()["detail"])

    def assert_limit(limit, status, request):
        for number in range(limit):
            succeeded(request(number))
        assert_refused(request(limit), status)

    def comment(author, text):
        return author.post(f"{paths[0]}/comments", json={"text": text})

    for text in (
        "http://spam.test",
        "[a](//spam.test)",
        "![a](https://spam.test/a.png)",
        f"[a]({portal.url}@spam.test)",
        "a@spam.com",
    ):
        assert_refused(comment(user, text), 403)
        assert_refused(user.post(f"{paths[0]}/reviews", json={"stars": 0, "text": text}), 403)
    own = succeeded(comment(user, f"See {portal.url}/mods, [this](/mods) and `http://spam.test`")).json()
    assert_refused(user.patch(f"{paths[0]}/comments/{own['id']}", json={"text": "http://spam.test"}), 403)
    assert_limit(9, 429, lambda n: comment(user, f"Comment {n}"))
    assert_limit(20, 429, lambda n: user.put(f"{paths[n]}/vote", json={"value": "down"}))
    succeeded(user.put(f"{paths[0]}/vote", json={"value": "up"}))
    posts = [succeeded(comment(admin, f"Staff may link to http://example.test/{n}")).json() for n in range(6)]
    assert_limit(5, 429, lambda n: user.post(f"{paths[0]}/comments/{posts[n]['id']}/reports", json={"reason": "Spam"}))
    assert_limit(5, 403, lambda n: user.post(f"{paths[n]}/reports", json={"reason": "Spam"}))
    assert_limit(2, 429, lambda n: user.post("/api/v1/groups", json={"name": f"Group {n}"}))
    draft = user.create_mod()
    assert_limit(4, 403, lambda n: user.post("/api/v1/mods", json={"title": f"Mod {n}"}))
    assert_refused(user.open_slot(draft, "big.zip", 501 << 20), 403)

    succeeded(admin.patch("/api/v1/settings/sign-up", json={"young_account_days": 0}))
    eventually(lambda: comment(user, "http://example.test").is_success)
