import secrets

import pytest
from playwright.sync_api import expect

from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded


@pytest.mark.slow
def test_a_team_creates_a_group_hands_it_over_and_deletes_it(embedded, page, browser):
    founder, member, name = embedded.member(), embedded.member(), f"{MARKUP} {secrets.token_hex(4)}"
    page.goto(f"{embedded.url}/groups")
    submit(page, "Sign in", username=founder.username, password=founder.password)
    submit(page, "Create group", name=name)
    address = page.url.partition("?")[0]
    group_id = address.rpartition("/")[2]
    expect(page.get_by_role("link", name="Open group folder")).to_have_attribute("href", f"/folders/groups/{group_id}")
    submit(page, "Add member", username=member.username)
    submit(page, "Add member", username=MARKUP)
    expect(page.get_by_label("Username")).to_have_value(MARKUP)
    shows(page, "Nobody is called")
    follow(page, "Leave")

    with browser.new_context(java_script_enabled=False) as context:
        member_page = context.new_page()
        member_page.goto(f"{embedded.url}/sign-in?next=/account")
        submit(member_page, "Sign in", username=member.username, password=member.password)
        member_page.locator(".masthead summary:has(.avatar)").click()
        follow(member_page, "Groups", member_page.locator(".masthead"))
        submit(member_page, f"Accept: {name}")
        follow(member_page, name)
        shows(member_page, founder.username, audit=False)
        assert member_page.locator("main button").count() == 0
        follow(member_page, "Leave")
        submit(page, "Leave group")
        shows(page, "You have left", audit=False)

        # The member's page is out of date. Leaving would now delete the folder, so the portal asks again.
        submit(member_page, "Leave group")
        shows(member_page, "deleted permanently", audit=False)
        succeeded(member.post(f"/api/v1/groups/{group_id}/members", json={"username": founder.username}))
        follow(member_page, "Cancel")
        submit(member_page, "Rename", name=f"{name} II")
        expect(member_page.get_by_role("heading", level=1)).to_have_text(f"{name} II")
        submit(member_page, f"Make manager: {founder.username}")
        assert founder.get(f"/api/v1/groups/{group_id}").json()["manages"]
        submit(member_page, f"Remove {founder.username}")
        assert founder.get(f"/groups/{group_id}").status_code == 404
        follow(member_page, "Delete group")
        submit(member_page, "Delete group and folder")
        shows(member_page, "You are not in any group yet", audit=False)

    for path in ("/groups/nonsense", "/groups/nonsense/leave", f"/groups/{group_id}/disband"):
        assert member.get(path).status_code == 404
