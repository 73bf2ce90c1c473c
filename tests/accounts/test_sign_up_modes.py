import asyncio
import base64
import json
import time
from datetime import timedelta

import altcha
import pytest
from sqlalchemy import select, update

from modyard_accounts.settings import AccountSettings
from modyard_accounts.sign_up import proof_of_work
from modyard_accounts.tables import SignUpInvitation
from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.settings.base import SettingError, load
from modyard_chassis.web import stored_settings
from tests.accounts.support import PASSWORD, MockOidcProvider, get_error, opened_accounts

SETTINGS = "settings/sign-up"
INVITATIONS = "sign-up/invitations"


def sign_up(accounts, username, **fields):
    return accounts.client().call("POST", "users", username=username, password=PASSWORD, **fields)


async def solve(accounts):
    challenge = altcha.Challenge.from_dict(await accounts.client().call_ok("POST", "sign-up/challenges"))
    return altcha.Payload(challenge, altcha.solve_challenge(challenge))


@pytest.mark.parametrize(
    ("value", "mode"),
    [
        ("on", "open"),
        ("TRUE", "open"),
        ("1", "open"),
        ("off", "closed"),
        ("no", "closed"),
        ("invitation", "invitation"),
    ],
)
def test_the_variable_takes_a_mode_or_on_and_off(monkeypatch, value, mode):
    monkeypatch.setenv("MODYARD_SIGN_UP", value)
    assert load(AccountSettings).sign_up == mode


@pytest.mark.parametrize(
    ("value", "message"), [("maybe", "SIGN_UP is wrong"), ("verified-email", "SMTP_URL is missing")]
)
def test_a_mode_that_cannot_work_stops_the_start(monkeypatch, value, message):
    monkeypatch.setenv("MODYARD_SIGN_UP", value)
    with pytest.raises(SettingError, match=message):
        load(AccountSettings)


async def test_a_stored_setting_is_logged_reaches_other_replicas_and_yields_to_the_environment(
    tmp_path, database_url, monkeypatch
):
    # Two replicas in one process would otherwise tell each other of the change.
    monkeypatch.setattr(stored_settings.StoredSettings, "clear_cache", lambda _: None)
    monkeypatch.setattr(stored_settings, "_TTL", 0.05)
    async with opened_accounts(tmp_path, database_url) as one, opened_accounts(tmp_path, database_url) as two:
        admin, member = await one.create_first_admin(), two.client()
        await member.sign_up("ada")
        for method in ("GET", "PATCH"):
            assert get_error(await member.call(method, SETTINGS)) == (403, "admins_only")
        for bad in ({"sign_up": "ajar"}, {"sign_up": None}, {"young_account_days": 366}, {"smtp_url": "smtp://a"}):
            assert get_error(await admin.call("PATCH", SETTINGS, **bad)) == (422, "invalid_input")
        refused = await admin.call("PATCH", SETTINGS, sign_up="verified-email", young_account_days=9)
        assert get_error(refused) == (409, "mail_not_set_up")

        area = await admin.call_ok("PATCH", SETTINGS, sign_up="closed")
        assert (area["values"]["sign_up"], area["values"]["young_account_days"], area["locked"]) == ("closed", 0, {})
        await asyncio.sleep(0.05)
        assert get_error(await sign_up(two, "bo")) == (403, "sign_up_off")
        async with one.runtime.db.connect() as connection:
            [entry] = [json.loads(body)["data"] for body in await connection.scalars(select(OUTBOX.c.body))]
        assert (entry["actor"], entry["action"], entry["detail"]) == (
            "root",
            "settings.changed",
            "sign_up: open → closed",
        )

    monkeypatch.setenv("MODYARD_SIGN_UP", "on")
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin = accounts.client()
        await admin.call_ok("POST", "sessions", username="root", password=PASSWORD)
        area = await admin.call_ok("PATCH", SETTINGS, sign_up="open", young_account_days=2)
        assert (area["values"]["sign_up"], area["locked"]) == ("open", {"sign_up": "MODYARD_SIGN_UP"})
        assert get_error(await admin.call("PATCH", SETTINGS, sign_up="closed")) == (409, "setting_locked")
        assert (await sign_up(accounts, "bo")).status_code == 201


async def test_an_admin_lowers_the_sign_ups_per_address(tmp_path):
    async with opened_accounts(tmp_path, rate_limits=True) as accounts:
        admin = await accounts.create_first_admin()
        for limit in (2**63 + 1, 1):
            await admin.call_ok("PATCH", SETTINGS, sign_ups_per_address=limit)
            assert (await admin.call_ok("GET", SETTINGS))["values"]["sign_ups_per_address"] == limit
        assert [(await sign_up(accounts, name)).status_code for name in ("ada", "bo")] == [201, 429]


async def test_an_invitation_admits_as_many_as_it_says_even_at_once(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url, sign_up="invitation") as accounts:
        admin = await accounts.create_first_admin()
        assert get_error(await sign_up(accounts, "ada")) == (403, "invitation_required")
        assert get_error(await sign_up(accounts, "ada", invitation="made-up")) == (403, "invitation_invalid")
        created = await admin.call_ok("POST", INVITATIONS, max_uses=2, note="Testers")
        assert get_error(await sign_up(accounts, "root", invitation=created["key"])) == (409, "username_taken")

        answers = await asyncio.gather(*(sign_up(accounts, f"u{n}", invitation=created["key"]) for n in range(5)))
        assert sorted(answer.status_code for answer in answers) == [201, 201, 403, 403, 403]
        names = {answer.json()["username"] for answer in answers if answer.is_success}
        invited = await admin.call_ok("GET", f"{INVITATIONS}/{created['id']}/users")
        assert {user["username"] for user in invited["items"]} == names
        [listed] = (await admin.call_ok("GET", INVITATIONS))["items"]
        assert (listed["uses"], listed["status"], "key" in listed) == (2, "used-up", False)
        assert (await admin.call_ok("GET", f"users/{names.pop()}/sign-up"))["invitation"] == listed


async def test_an_invitation_ends_when_it_is_revoked_or_expires_or_sign_up_closes(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        admin, member = await accounts.create_first_admin(), accounts.client()
        await member.sign_up("ada")
        revoked, other = [await admin.call_ok("POST", INVITATIONS) for _ in range(2)]
        one = f"{INVITATIONS}/{other['id']}"
        for request in (
            ("POST", INVITATIONS),
            ("GET", INVITATIONS),
            ("GET", one),
            ("GET", f"{one}/users"),
            ("DELETE", one),
        ):
            assert get_error(await member.call(*request)) == (403, "admins_only")
        await admin.call_ok("PATCH", SETTINGS, sign_up="closed")
        assert get_error(await sign_up(accounts, "bo", invitation=other["key"])) == (403, "sign_up_off")
        await admin.call_ok("PATCH", SETTINGS, sign_up="invitation")
        await admin.call_ok("DELETE", f"{INVITATIONS}/{revoked['id']}")
        assert "revoked" in (await sign_up(accounts, "bo", invitation=revoked["key"])).json()["detail"]
        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(SignUpInvitation).values(expires_at=now()))
        assert "expired" in (await sign_up(accounts, "bo", invitation=other["key"])).json()["detail"]


async def test_a_proof_of_work_is_good_once_on_any_replica(tmp_path, database_url, monkeypatch):
    monkeypatch.setattr(proof_of_work, "_MAX_GUESSES", 5)
    async with (
        opened_accounts(tmp_path, database_url, sign_up_proof_of_work=True) as one,
        opened_accounts(tmp_path, database_url, sign_up_proof_of_work=True) as two,
    ):
        await one.create_first_admin()
        assert get_error(await sign_up(one, "ada")) == (403, "proof_of_work_required")
        payload = await solve(one)
        assert get_error(await sign_up(two, "root", altcha=payload.to_base64())) == (409, "username_taken")
        attempts = []
        for number, replica in enumerate((one, two, one, two)):
            payload.solution.time = number  # Another spelling of the same solution.
            attempts.append(sign_up(replica, f"u{number}", altcha=payload.to_base64()))
        assert sorted(answer.status_code for answer in await asyncio.gather(*attempts)) == [201, 403, 403, 403]


async def test_a_wrong_altered_malformed_or_expired_proof_of_work_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(proof_of_work, "_MAX_GUESSES", 5)
    async with opened_accounts(tmp_path, sign_up_proof_of_work=True) as accounts:
        good = (await solve(accounts)).to_dict()
        challenge, parameters = good["challenge"], good["challenge"]["parameters"]
        bad = [{**good, "solution": {"counter": 0, "derivedKey": parameters["keyPrefix"] + "0" * 32}}]
        for odd in (None, 1, [1], {"a": 1}, "é\ud800"):
            bad += [odd, {**good, "challenge": odd}, {**good, "solution": {"counter": odd, "derivedKey": odd}}]
            bad += [{**good, "challenge": {**challenge, name: odd}} for name in challenge]
            bad += [
                {**good, "challenge": {**challenge, "parameters": {**parameters, name: odd}}} for name in parameters
            ]
        for text in ("?", "é", *(base64.b64encode(json.dumps(each).encode()).decode() for each in bad)):
            assert get_error(await sign_up(accounts, "ada", altcha=text)) == (403, "proof_of_work_invalid"), text

        assert 3500 < parameters["expiresAt"] - time.time() <= 3600
        monkeypatch.setattr(proof_of_work, "_LIFETIME", timedelta(seconds=-1))
        late = await sign_up(accounts, "ada", altcha=(await solve(accounts)).to_base64())
        assert "expired" in late.json()["detail"]


async def test_a_provider_admits_newcomers_in_every_mode_until_that_is_switched_off(tmp_path):
    with MockOidcProvider() as provider:
        settings = {"sign_up": "verified-email", "smtp_url": "smtp://127.0.0.1", "sign_up_proof_of_work": True}
        async with opened_accounts(tmp_path, young_account_days=1, **settings, **provider.register()) as accounts:
            admin, known, late = await accounts.create_first_admin(), accounts.client(), accounts.client()
            await known.finish_sign_up(await provider.sign_in(known, "1"), "ada")
            account = await known.call_ok("GET", "account")
            assert (account["withheld_scopes"], bool(account["young_until"])) == ([], True)

            ticket = (await provider.sign_in(late, "2")).json()["newcomer"]["ticket"]
            await admin.call_ok("PATCH", SETTINGS, sign_up_by_provider=False)
            assert get_error(await late.call("POST", "sign-in/newcomers", ticket=ticket, username="bo")) == (
                403,
                "sign_up_off",
            )
            assert get_error(await provider.sign_in(late, "3")) == (403, "sign_up_off")
            assert (await provider.sign_in(known, "1")).json()["user"]["username"] == "ada"


@pytest.mark.parametrize(
    ("settings", "recommended", "days"),
    [
        ({}, "invitation", 3),
        ({"smtp_url": "smtp://127.0.0.1"}, "verified-email", 3),
        ({"sign_up": "on", "young_account_days": 0}, "open", 0),
    ],
)
async def test_the_first_admin_gets_a_safe_recommendation_and_their_choice_is_stored(
    tmp_path, settings, recommended, days
):
    async with opened_accounts(tmp_path, **settings) as accounts:
        client = accounts.client()
        assert (await client.call_ok("GET", "sign-up"))["mode"] == "open"
        options = await client.call_ok("GET", "setup")
        assert options["recommended_sign_up"] == recommended
        key = (accounts.runtime.directory / "setup-link").read_text().strip().partition("=")[2]
        admin = {"key": key, "username": "root", "password": PASSWORD, "spam_protection": True}
        if "verified-email" not in options["sign_up_modes"]:
            assert (await client.call("POST", "setup", **admin, sign_up="verified-email")).status_code == 409
        await client.call_ok("POST", "setup", **admin, sign_up=recommended)
        rules = await client.call_ok("GET", "sign-up")
        assert (rules["mode"], rules["proof_of_work"], rules["young_account_days"]) == (recommended, True, days)
