import re
import secrets
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from modyard_accounts.own_account import changes
from modyard_accounts.password_resets import reset_links
from modyard_accounts.service import service
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import ResetKey
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Forbidden
from modyard_chassis.settings.base import SettingError, load
from modyard_contracts.accounts import Role
from tests.accounts.support import PASSWORD, opened_accounts
from tests.harness import eventually
from tests.harness.accessibility import assert_accessible
from tests.harness.in_process import opened_service

RESETS = "/api/v1/password-resets"
NEW_PASSWORD = "a new pass phrase"


async def add_user(runtime):
    async with runtime.db.write() as transaction:
        user = await registration.register(transaction, "forgetful", "hash", Role.MEMBER)
        await changes.change_email(transaction, user, "me@example.test")


async def test_an_emailed_link_resets_the_password_and_requests_for_links_are_limited(tmp_path, mailbox):
    async with opened_accounts(tmp_path, smtp_url=f"smtp://{mailbox.server}", reset_requests_per_address=2) as accounts:
        client = accounts.client()
        await client.sign_up("ada")
        await client.call_ok("PUT", "account/email", email="me@example.test", password=PASSWORD)
        names = ("nobody", "ME@example.test", "ada")
        responses = [await client.call("POST", "password-resets", account=name) for name in names]
        assert [response.status_code for response in responses] == [202, 202, 429]

        [(recipients, message)] = mailbox
        assert recipients == ["me@example.test"]
        key = re.search(r"/reset-password\?key=(\S+)", message.get_content())[1]
        await client.call_ok("POST", "password-resets/redeem", key=key, password=NEW_PASSWORD)
        await client.call_ok("POST", "sessions", username="ada", password=NEW_PASSWORD)


@pytest.mark.slow
def test_the_pages_reset_a_password_by_email_and_limit_guesses_and_requests(start_portal, mailbox, page):
    limits = {"MODYARD_RESET_REQUESTS_PER_ADDRESS": 2, "MODYARD_SIGN_IN_FAILURES_PER_ACCOUNT": 2}
    portal = start_portal("embedded", MODYARD_SMTP_URL=f"smtp://{mailbox.server}", MODYARD_RATE_LIMITS="on", **limits)
    user, visitor = portal.member(), portal.anonymous()
    user.put("/api/v1/account/email", json={"email": "me@example.test", "password": user.password}).raise_for_status()
    nobody, somebody = (
        visitor.post("/forgot-password", data={"account": name}, follow_redirects=True)
        for name in ("nobody", "ME@example.test")
    )
    assert nobody.text == somebody.text
    assert "on its way" in somebody.text
    page.goto(str(somebody.url))
    assert_accessible(page)
    assert visitor.post(RESETS, json={"account": user.username}).status_code == 429

    [(recipients, message)] = eventually(lambda: mailbox)
    assert recipients == ["me@example.test"]
    key = re.search(rf"{portal.url}/reset-password\?key=(\S+)", message.get_content())[1]
    assert visitor.post("/reset-password", data={"key": key, "password": NEW_PASSWORD}).status_code == 303
    assert visitor.get("/api/v1/account").json()["username"] == user.username
    assert key not in portal.log()

    guess = {"current_password": "a guess", "new_password": NEW_PASSWORD}
    assert [visitor.put("/api/v1/account/password", json=guess).status_code for _ in range(3)] == [403, 403, 429]


def test_an_admins_link_works_once_and_ends_sessions_and_tokens(portal):
    user, admin, visitor, elsewhere = portal.member(), portal.admin(), portal.anonymous(), portal.anonymous()
    assert visitor.post(RESETS, json={"account": user.username}).json()["code"] == "mail_not_set_up"
    elsewhere.post("/api/v1/sessions", json={"username": user.username, "password": user.password}).raise_for_status()
    old, key = (admin.post(f"/api/v1/users/{user.username}/reset-link").json()["url"].partition("=")[2] for _ in "12")
    attempts = (
        (old, NEW_PASSWORD),
        (secrets.token_urlsafe(32), NEW_PASSWORD),
        (key, "short"),
        (key, NEW_PASSWORD),
        (key, NEW_PASSWORD),
    )
    responses = [
        visitor.post(f"{RESETS}/redeem", json={"key": each, "password": password}) for each, password in attempts
    ]
    assert [response.status_code for response in responses] == [403, 403, 422, 200, 403]
    assert user.get("/api/v1/account").status_code == elsewhere.get("/api/v1/account").status_code == 401
    assert (
        visitor.post("/api/v1/sessions", json={"username": user.username, "password": NEW_PASSWORD}).status_code == 201
    )


def test_the_command_line_prints_a_link(embedded):
    user = embedded.member()
    link = embedded.command("user", "reset-link", user.username, "--data", embedded.data).stdout.strip()
    assert user.username in embedded.anonymous().get(link).raise_for_status().text


async def test_an_account_has_at_most_three_valid_links_which_are_stored_hashed_and_expire(
    tmp_path, mailbox, database_url
):
    async with opened_service(service, tmp_path, database_url, smtp_url=f"smtp://{mailbox.server}") as runtime:
        await add_user(runtime)
        for _ in range(5):
            await reset_links.send_reset_links(runtime, "Forgetful")
        assert len(mailbox) == 3
        key = re.search(r"key=(\S+)", mailbox[0][1].get_content())[1]
        async with runtime.db.write() as transaction:
            assert (await reset_links.load_key_owner(transaction, key)).username == "forgetful"
            assert key not in list(await transaction.scalars(select(ResetKey.digest)))
            await transaction.execute(update(ResetKey).values(expires_at=now() - timedelta(seconds=1)))
            with pytest.raises(Forbidden):
                await reset_links.redeem(transaction, "forgetful", key, "another hash")


async def test_an_smtp_password_is_not_sent_without_tls_and_the_unsent_key_is_deleted(tmp_path, mailbox):
    async with opened_service(service, tmp_path, smtp_url=f"smtp://portal:secret@{mailbox.server}") as runtime:
        await add_user(runtime)
        await reset_links.send_reset_links(runtime, "forgetful")
        async with runtime.db.read() as session:
            assert (mailbox, await session.scalar(select(func.count()).select_from(ResetKey))) == ([], 0)


@pytest.mark.parametrize("url", ["mail.example", "http://mail.example", "smtp://me:hunter2", "smtp://"])
def test_a_wrong_smtp_url_is_named_but_not_quoted(url):
    with pytest.raises(SettingError, match="MODYARD_SMTP_URL") as error:
        load(AccountSettings, smtp_url=url)
    assert "hunter2" not in str(error.value)
