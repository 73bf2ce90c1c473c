from datetime import datetime, timedelta

from sqlalchemy import update

from modyard_accounts.jobs import prune_tokens
from modyard_accounts.tables import Token
from modyard_accounts.tokens import lifecycle
from modyard_chassis.database.columns import now
from tests.accounts.support import get_error, opened_accounts
from tests.harness import eventually
from tests.harness.user import succeeded


def from_now(**period):
    return (now() + timedelta(**period)).isoformat()


async def expire(accounts, name, **ago):
    async with accounts.runtime.db.write() as transaction:
        await transaction.execute(update(Token).where(Token.name == name).values(expires_at=now() - timedelta(**ago)))


def test_every_service_says_that_a_token_has_expired_and_the_page_marks_it(embedded):
    user, script = embedded.member(), embedded.anonymous()
    created = succeeded(user.post("/api/v1/tokens", json={"name": "ci", "expires_at": from_now(seconds=1)})).json()
    script.use_token(created["token"])
    eventually(lambda: script.get("/api/v1/mods?mine=true").status_code == 401)
    for path in ("account", "mods?mine=true", "uploads", "folders"):
        assert get_error(script.get(f"/api/v1/{path}")) == (401, "token_expired")
    assert "Expired" in user.get("/account/tokens").text


async def test_an_expired_token_stays_in_the_list_for_a_month(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        ada = accounts.client()
        await ada.sign_up("ada")
        for name in ("old", "recent", "valid"):
            await ada.call_ok("POST", "tokens", name=name, expires_at=from_now(days=1))
        await ada.call_ok("POST", "tokens", name="lasting")
        await expire(accounts, "old", days=31)
        await expire(accounts, "recent", days=29)
        await prune_tokens(accounts.runtime)
        listed = {each["name"]: each["expired"] for each in (await ada.call_ok("GET", "tokens"))["items"]}
        assert listed == {"recent": True, "valid": False, "lasting": False}


async def test_expired_tokens_make_room_for_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setattr(lifecycle, "_MAX_TOKENS", 1)
    async with opened_accounts(tmp_path) as accounts:
        ada = accounts.client()
        await ada.sign_up("ada")
        await ada.call_ok("POST", "tokens", name="first")
        assert get_error(await ada.call("POST", "tokens", name="second")) == (409, "too_many_tokens")
        await expire(accounts, "first", seconds=1)
        await ada.call_ok("POST", "tokens", name="second")


async def test_an_expiry_is_in_the_future_and_no_later_than_that_of_the_creating_token(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        ada, script, expiry = accounts.client(), accounts.client(), from_now(days=2)
        await ada.sign_up("ada")
        for wrong in (from_now(seconds=-1), "20991231", "9999-12-31T23:59:59-23:59", "0001-01-01", "soon", 30):
            response = await ada.call("POST", "tokens", name="ci", expires_at=wrong)
            assert [error["field"] for error in response.json()["errors"]] == ["expires_at"]
        parent = await ada.call_ok("POST", "tokens", name="parent", expires_at=expiry)
        script.headers["Authorization"] = f"Bearer {parent['token']}"
        for asked in ({}, {"expires_at": None}, {"expires_at": expiry}):
            child = await script.call_ok("POST", "tokens", name="child", **asked)
            assert datetime.fromisoformat(child["expires_at"]) == datetime.fromisoformat(expiry)
        too_late = await script.call("POST", "tokens", name="child", expires_at=from_now(days=3))
        assert get_error(too_late) == (403, "expiry_too_late")
