"""The rate limits on signing in and signing up, and the lifetime of a session."""

import asyncio

import pytest

from tests.accounts.support import PASSWORD, get_error, opened_accounts

WRONG_PASSWORD = "a wrong guess"
SESSION_SECONDS = 0.2


@pytest.fixture
async def accounts(tmp_path, database_url):
    """The service behind HTTPS, with low limits, short sessions and the user `ada`."""
    async with opened_accounts(
        tmp_path,
        database_url,
        public_url="https://mods.example",
        rate_limits=True,
        sign_in_failures_per_account=3,
        sign_in_failures_per_address=5,
        sign_ups_per_address=8,
        session_days=SESSION_SECONDS / 86400,
    ) as accounts:
        await accounts.client().call_ok("POST", "users", username="ada", password=PASSWORD)
        yield accounts


async def post(accounts, address, username, password=WRONG_PASSWORD, path="sessions", **fields):
    return await accounts.client(address).call("POST", path, username=username, password=password, **fields)


async def status(*arguments, **options):
    return (await post(*arguments, **options)).status_code


async def test_concurrent_guesses_stop_at_the_limit_and_the_owner_can_still_sign_in(accounts):
    statuses = await asyncio.gather(*(status(accounts, "192.0.2.1", "ada") for _ in range(10)))
    assert sorted(statuses) == [401] * 3 + [429] * 7
    refused = await post(accounts, "192.0.2.1", "ADA", PASSWORD, "tokens", name="ci")
    assert get_error(refused) == (429, "too_many_attempts")
    assert 0 < int(refused.headers["Retry-After"]) <= 900
    assert await status(accounts, "192.0.2.2", "ada", PASSWORD) == 201


async def test_correct_passwords_are_not_limited_and_clear_earlier_failures(accounts):
    for _ in range(2):
        assert [await status(accounts, "192.0.2.3", "ada") for _ in range(2)] == [401, 401]
        assert await status(accounts, "192.0.2.3", "ada", PASSWORD) == 201
    assert set(await asyncio.gather(*(status(accounts, "192.0.2.4", "ada", PASSWORD) for _ in range(8)))) == {201}


async def test_one_network_cannot_try_many_names_even_if_it_signs_in_between_them(accounts):
    assert {await status(accounts, f"2001:db8::{n}", f"name{n}") for n in range(4)} == {401}
    assert await status(accounts, "2001:db8::a", "ada", PASSWORD) == 201
    assert [await status(accounts, "2001:db8::b", name) for name in ("fifth", "sixth")] == [401, 429]
    assert await status(accounts, "2001:db8:1::1", "sixth") == 401


async def test_sign_ups_are_limited_for_each_address(accounts):
    assert [await status(accounts, "192.0.2.5", f"new{n}", path="users") for n in range(9)] == [201] * 8 + [429]
    assert await status(accounts, "192.0.2.6", "new8", path="users") == 201


async def test_behind_https_the_cookie_is_secure_and_its_session_expires(accounts):
    cookie, *flags = (await post(accounts, "192.0.2.7", "ada", PASSWORD)).headers["Set-Cookie"].split("; ")
    assert "Secure" in flags
    await asyncio.sleep(SESSION_SECONDS * 1.1)
    assert (await accounts.client().get("/api/v1/account", headers={"Cookie": cookie})).status_code == 401


def guess_through_proxy(portal, address):
    """The test acts as the proxy, which tells the portal the visitor's address."""
    body = {"username": "nobody", "password": WRONG_PASSWORD}
    return portal.anonymous().post("/api/v1/sessions", json=body, headers={"X-Forwarded-For": address}).status_code


@pytest.mark.slow
def test_behind_a_proxy_the_limits_apply_to_the_forwarded_address(start_portal):
    portal = start_portal("embedded", MODYARD_RATE_LIMITS="on", MODYARD_SIGN_IN_FAILURES_PER_ACCOUNT=1)
    addresses = ("192.0.2.1", "192.0.2.1", "192.0.2.2", "2001:db8::1", "2001:db8::2", "2001:db8:1::1")
    assert [guess_through_proxy(portal, address) for address in addresses] == [401, 429, 401, 401, 429, 401]


def test_with_rate_limits_off_nobody_is_limited(embedded):
    assert {guess_through_proxy(embedded, "192.0.2.8") for _ in range(11)} == {401}
