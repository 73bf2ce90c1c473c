import secrets

from playwright.sync_api import expect

from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded


def test_a_team_forms_a_group_hands_it_over_and_disbands_it(embedded, page, browser):
    founder, mate, name = embedded.member(), embedded.member(), f"{MARKUP} {secrets.token_hex(4)}"
    page.goto(f"{embedded.url}/groups")
    submit(page, "Sign in", username=founder.username, password=founder.password)
    submit(page, "Form group", name=name)
    address = page.url.partition("?")[0]
    group_id = address.rpartition("/")[2]
    expect(page.get_by_role("link", name="Open its folder")).to_have_attribute("href", f"/folders/groups/{group_id}")
    submit(page, "Add member", username=mate.username)
    submit(page, "Add member", username=MARKUP)
    expect(page.get_by_label("Username")).to_have_value(MARKUP)
    shows(page, "Nobody is called")
    follow(page, "Leave")

    with browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        plain.goto(f"{embedded.url}/sign-in?next=/account")
        submit(plain, "Sign in", username=mate.username, password=mate.password)
        plain.locator(".masthead summary").click()
        follow(plain, "Groups", plain.locator(".masthead"))
        follow(plain, name)
        shows(plain, founder.username, audit=False)
        assert plain.locator("main button").count() == 0
        follow(plain, "Leave")
        submit(page, "Leave group")
        shows(page, "You have left", audit=False)

        # The mate's page is out of date: leaving would now delete the folder, so it asks again.
        submit(plain, "Leave group")
        shows(plain, "deleted for good", audit=False)
        succeeded(mate.post(f"/api/v1/groups/{group_id}/members", json={"username": founder.username}))
        follow(plain, "Keep it")
        submit(plain, "Rename", name=f"{name} II")
        expect(plain.get_by_role("heading", level=1)).to_have_text(f"{name} II")
        submit(plain, f"Make manager: {founder.username}")
        assert founder.get(f"/api/v1/groups/{group_id}").json()["manages"]
        submit(plain, f"Remove {founder.username}")
        assert founder.get(f"/groups/{group_id}").status_code == 404
        follow(plain, "Disband")
        submit(plain, "Disband and delete its folder")
        shows(plain, "You are in no group yet", audit=False)

    for path in ("/groups/nonsense", "/groups/nonsense/leave", f"/groups/{group_id}/disband"):
        assert mate.get(path).status_code == 404
