import asyncio
import re

import pytest
from sqlalchemy import update

from modyard_accounts.tables import VerificationKey
from modyard_chassis.database.columns import now
from tests.accounts.support import PASSWORD, get_error, opened_accounts

SEND, REDEEM = "email-verifications", "email-verifications/redeem"


@pytest.fixture
def settings(mailbox):
    return {"smtp_url": f"smtp://{mailbox.server}", "rate_limits": True}


def last_key(mailbox):
    return re.search(r"/verify-email\?key=(\S+)", mailbox[-1][1].get_content())[1]


async def join(accounts, username, email):
    client = accounts.client()
    await client.call_ok("POST", "users", username=username, password=PASSWORD, email=email)
    await client.call_ok("POST", "sessions", username=username, password=PASSWORD)
    return client


async def is_waiting(client):
    return "vote" not in (await client.call_ok("GET", "account"))["scopes"]


async def test_a_newcomer_waits_until_they_open_the_link_and_again_after_a_new_address(tmp_path, settings, mailbox):
    async with opened_accounts(tmp_path, sign_up="verified-email", **settings) as accounts:
        missing = await accounts.client().call("POST", "users", username="ada", password=PASSWORD)
        assert (missing.status_code, missing.json()["errors"][0]["field"]) == (422, "email")
        ada, script = await join(accounts, "ada", "ada@example.test"), accounts.client()
        token = await script.call_ok("POST", "tokens", username="ada", password=PASSWORD, name="ci")
        script.headers["Authorization"] = f"Bearer {token['token']}"
        for client in (ada, script):
            assert get_error(await client.call("POST", "groups", name="Crew")) == (403, "email_not_verified")

        key = last_key(mailbox)
        assert [recipients for recipients, _ in mailbox] == [["ada@example.test"]]
        assert (await ada.call_ok("POST", "email-verifications/check", key=key))["username"] == "ada"
        assert await is_waiting(ada)
        await accounts.client().call_ok("POST", REDEEM, key=key)
        await script.call_ok("POST", "groups", name="Crew")
        assert get_error(await ada.call("POST", REDEEM, key=key)) == (403, "verification_link_invalid")

        await ada.call_ok("PUT", "account/email", email="Ada@example.test", password=PASSWORD)
        assert (await ada.call_ok("GET", "account"))["email_verified_at"]
        await ada.call_ok("PUT", "account/email", email="mine@example.test", password=PASSWORD)
        for_earlier_address = last_key(mailbox)
        await ada.call_ok("PUT", "account/email", email="theirs@example.test", password=PASSWORD)
        assert (await ada.call("POST", REDEEM, key=for_earlier_address)).status_code == 403
        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(VerificationKey).values(expires_at=now()))
        assert (await ada.call("POST", REDEEM, key=last_key(mailbox))).status_code == 403
        assert await is_waiting(ada)


async def test_a_change_of_mode_locks_nobody_out_and_only_opening_frees_those_who_wait(tmp_path, settings, mailbox):
    async with opened_accounts(tmp_path, **settings) as accounts:
        admin, old = await accounts.create_first_admin(), await join(accounts, "old", "old@example.test")
        assert mailbox == []
        await admin.call_ok("PATCH", "settings/sign-up", sign_up="verified-email")
        new = await join(accounts, "new", "new@example.test")
        for mode, waits in (("closed", True), ("invitation", True), ("open", False), ("verified-email", True)):
            await admin.call_ok("PATCH", "settings/sign-up", sign_up=mode)
            assert (await is_waiting(old), await is_waiting(new)) == (False, waits)

        by_hand = ("PUT", "users/new/email-verification")
        assert get_error(await new.call(*by_hand, email="new@example.test")) == (403, "admins_only")
        assert get_error(await admin.call(*by_hand, email="other@example.test")) == (409, "email_changed")
        await admin.call_ok(*by_hand, email="new@example.test")
        assert not await is_waiting(new)

    async with opened_accounts(tmp_path) as without_mail:
        assert (await without_mail.client().call_ok("GET", "sign-up"))["mode"] == "closed"


async def test_one_mailbox_verifies_three_accounts_however_it_is_spelt(tmp_path, database_url, settings, mailbox):
    spellings = ("ab@gmail.com", "AB@gmail.com", "ab+1@gmail.com", "a.b@googlemail.com", "ab@\uff47mail.com")
    async with opened_accounts(tmp_path, database_url, sign_up="verified-email", **settings) as accounts:
        users = [(await join(accounts, f"u{n}", email), last_key(mailbox)) for n, email in enumerate(spellings)]
        answers = await asyncio.gather(*(client.call("POST", REDEEM, key=key) for client, key in users))
        assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 409, 409]

        by_status = {answer.status_code: user for answer, user in zip(answers, users, strict=True)}
        (verified, _), (refused, key) = by_status[200], by_status[409]
        await verified.call_ok("PUT", "account/email", email=None, password=PASSWORD)
        assert get_error(await refused.call("POST", REDEEM, key=key)) == (409, "email_used_up")
        await verified.call_ok("PUT", "account/email", email="ab@gmail.com", password=PASSWORD)
        await verified.call_ok("POST", REDEEM, key=last_key(mailbox))


async def test_links_are_limited_and_the_answer_says_nothing_of_other_accounts(tmp_path, settings, mailbox):
    async with opened_accounts(tmp_path, sign_up="verified-email", **settings) as accounts:
        for name in ("ada", "bo"):
            client = await join(accounts, name, f"shared+{name}@example.test")
            assert [(await client.call("POST", SEND)).status_code for _ in range(6)] == [202] * 5 + [429]
        assert len(mailbox) == 10
        assert (await client.call("PUT", "account/email", email="x@example.test", password=PASSWORD)).status_code == 429
