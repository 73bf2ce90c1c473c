from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import EmbeddedPortal, eventually
from tests.harness.portal import opened


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def strict(request, tmp_path_factory):
    """A portal behind an HTTPS proxy, with low limits and short sessions."""
    url = request.getfixturevalue("postgres").fresh_url() if request.param == "postgresql" else ""
    portal = EmbeddedPortal(
        tmp_path_factory.mktemp("strict"),
        MODYARD_DATABASE_URL=url,
        MODYARD_PUBLIC_URL="https://mods.example",
        MODYARD_RATE_LIMITS="on",
        MODYARD_SIGN_IN_FAILURES_PER_ACCOUNT=3,
        MODYARD_SIGN_IN_FAILURES_PER_ADDRESS=5,
        MODYARD_SIGN_UPS_PER_ADDRESS=8,
        MODYARD_SESSION_DAYS=1.5 / 86400,
    )
    with opened(portal):
        yield portal


def post(portal, address, username, password="a wrong guess", path="sessions", **more):
    """The test plays the proxy, which tells the portal the visitor's address."""
    body = {"username": username, "password": password, **more}
    return portal.anonymous().post(f"/api/v1/{path}", json=body, headers={"X-Forwarded-For": address})


def test_guesses_sent_together_stop_at_the_limit_and_the_owner_still_gets_in(strict):
    owner = strict.member()
    with ThreadPoolExecutor(10) as pool:
        statuses = pool.map(lambda _: post(strict, "192.0.2.1", owner.username).status_code, range(10))
    assert sorted(statuses) == [401] * 3 + [429] * 7
    refused = post(strict, "192.0.2.1", owner.username.upper(), owner.password, "tokens", name="ci")
    assert (refused.status_code, refused.json()["code"]) == (429, "too_many_attempts")
    assert 0 < int(refused.headers["Retry-After"]) <= 900
    assert post(strict, "192.0.2.2", owner.username, owner.password).status_code == 201


def test_right_passwords_are_not_limited_and_wipe_out_earlier_typos(strict):
    user = strict.member()
    for _ in range(2):
        assert [post(strict, "192.0.2.3", user.username).status_code for _ in range(2)] == [401, 401]
        assert post(strict, "192.0.2.3", user.username, user.password).status_code == 201
    with ThreadPoolExecutor(8) as pool:
        statuses = pool.map(lambda _: post(strict, "192.0.2.4", user.username, user.password).status_code, range(8))
    assert set(statuses) == {201}


def test_one_network_cannot_try_name_after_name_even_by_signing_in_between(strict):
    own = strict.member()
    assert {post(strict, f"2001:db8::{n}", f"name{n}").status_code for n in range(4)} == {401}
    assert post(strict, "2001:db8::a", own.username, own.password).status_code == 201
    assert [post(strict, "2001:db8::b", name).status_code for name in ("fifth", "sixth")] == [401, 429]
    assert post(strict, "2001:db8:1::1", "sixth").status_code == 401


def test_sign_ups_are_limited_for_each_address(strict):
    assert [post(strict, "192.0.2.5", f"new{n}", path="users").status_code for n in range(9)] == [201] * 8 + [429]
    assert post(strict, "192.0.2.6", "new8", path="users").status_code == 201


def test_behind_https_the_cookie_is_secure_and_its_session_ends_by_itself(strict):
    user = strict.member()
    cookie, *flags = post(strict, "192.0.2.7", user.username, user.password).headers["Set-Cookie"].split("; ")
    assert "Secure" in flags
    eventually(lambda: strict.anonymous().get("/api/v1/account", headers={"Cookie": cookie}).status_code == 401)


def test_with_rate_limits_off_nobody_is_throttled(embedded):
    assert {post(embedded, "192.0.2.8", "nobody").status_code for _ in range(11)} == {401}
