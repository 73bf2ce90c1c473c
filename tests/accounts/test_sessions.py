from datetime import timedelta

import pytest
from sqlalchemy import update

from modyard_accounts.sessions.user_agents import name_browser, name_system
from modyard_accounts.tables import BrowserSession
from modyard_chassis.database.columns import now
from tests.accounts.support import PASSWORD, get_error, opened_accounts
from tests.harness.user import succeeded

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (FIREFOX, ("Firefox", "Linux")),
        ("Mozilla/5.0 (Windows NT 10.0) Chrome/126.0.0.0 Safari/537.36 Edg/126.0.0.0", ("Edge", "Windows")),
        ("Mozilla/5.0 (Linux; Android 10; K) Chrome/126.0.0.0 Mobile Safari/537.36", ("Chrome", "Android")),
        ("Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Safari/604.1", ("Safari", "iPhone")),
        ("<script>", (None, None)),
    ],
)
def test_a_browser_and_its_system_get_plain_names(header, names):
    assert (name_browser(header), name_system(header)) == names


async def test_a_user_sees_and_ends_only_their_own_sessions(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        here, laptop, phone, bob = (accounts.client() for _ in range(4))
        await here.sign_up("ada")
        await bob.sign_up("bob")
        laptop.headers["User-Agent"] = FIREFOX
        for client in (phone, laptop):
            await client.call_ok("POST", "sessions", username="ada", password=PASSWORD)
        listed = (await here.call_ok("GET", "sessions"))["items"]
        assert [(each["current"], each["browser"]) for each in listed] == [
            (True, None),
            (False, "Firefox"),
            (False, None),
        ]

        path = f"sessions/{listed[1]['id']}"
        assert get_error(await bob.call("DELETE", path)) == (404, "session_not_found")
        await here.call_ok("DELETE", path)
        assert [(await each.call("GET", "account")).status_code for each in (laptop, phone)] == [401, 200]
        await here.call_ok("DELETE", "sessions/others")
        assert [(await each.call("GET", "account")).status_code for each in (here, phone, bob)] == [200, 401, 200]


async def test_a_session_without_details_is_listed_and_its_next_use_is_recorded(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        browser, script = accounts.client(), accounts.client()
        await browser.sign_up("ada")
        script.headers["Authorization"] = f"Bearer {(await browser.call_ok('POST', 'tokens', name='ci'))['token']}"
        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(BrowserSession).values(last_used_at=None))
        [session] = (await script.call_ok("GET", "sessions"))["items"]
        assert (session["last_used_at"], session["current"]) == (None, False)
        await browser.call_ok("GET", "account")
        assert (await script.call_ok("GET", "sessions"))["items"][0]["last_used_at"]

        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(BrowserSession).values(expires_at=now() - timedelta(seconds=1)))
        assert await script.call_ok("GET", "sessions") == {"items": [], "total": 0}


def test_the_page_names_each_browser_and_ends_the_others(embedded):
    user, here, elsewhere = embedded.member(), embedded.anonymous(), embedded.anonymous()
    here.headers, elsewhere.headers = {"User-Agent": FIREFOX}, {"User-Agent": b"\xff\tFirefox/"}
    for browser in (here, elsewhere):
        assert browser.post("/sign-in", data={"username": user.username, "password": user.password}).status_code == 303
    page = succeeded(here.get("/account/sessions")).text
    assert page.index("Firefox on Linux") < page.index("This browser") < page.index("Unknown browser")
    page = here.post("/account/sessions", data={"end": "others"}, follow_redirects=True).text
    assert "signed out everywhere else" in page
    assert "Unknown browser" not in page
    assert elsewhere.get("/api/v1/account").status_code == 401
