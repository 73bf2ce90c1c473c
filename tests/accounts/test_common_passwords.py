import pytest
from sqlalchemy import update

from modyard_accounts.common_passwords import find_weakness
from modyard_accounts.passwords import Hasher
from modyard_accounts.tables import User
from tests.accounts.support import PASSWORD, opened_accounts


@pytest.mark.parametrize(
    ("reason", "passwords"),
    [
        ("most common", ["password", "PassWord1", "ｐａｓｓｗｏｒｄ", "12345678", "minecraft", "p@ssw0rd"]),
        ("username", ["Ada_Lovelace", "ADA_LOVELACE"]),
        (
            "repeat",
            [" " * 8, "жжжжжжжжж", "x7!x7!x7", "dragondragondragon", "ada_lovelace" * 2, "hijklmnop", "zyxwvutsr"],
        ),
    ],
)
def test_a_guessable_password_is_refused_with_the_reason(reason, passwords):
    for password in passwords:
        assert reason in find_weakness(password, "ada_lovelace"), password


def test_a_password_that_only_looks_weak_is_accepted():
    passwords = ["correct horse battery", "password-for-tests-1", "ada_lovelace 1815", "83920174", "🚀" * 1024]
    assert [password for password in passwords if find_weakness(password, "ada_lovelace")] == []


async def test_every_way_to_set_a_password_refuses_a_guessable_one_and_loses_nothing(tmp_path):
    async def assert_refused(client, method, path, field, name, **body):
        for password in ("Password123", name.upper()):
            response = await client.call(method, path, **body, **{field: password})
            assert response.status_code == 422
            [error] = response.json()["errors"]
            assert (error["field"], "Choose another" in error["detail"]) == (field, True)

    async with opened_accounts(tmp_path) as accounts:
        ada, name = accounts.client(), "ada_lovelace"
        key = (accounts.runtime.directory / "setup-link").read_text().strip().partition("=")[2]
        await assert_refused(ada, "POST", "setup", "password", name, key=key, username=name)
        admin = await accounts.create_first_admin()
        await assert_refused(ada, "POST", "users", "password", name, username=name)
        await ada.sign_up(name)
        await assert_refused(ada, "PUT", "account/password", "new_password", name, current_password=PASSWORD)
        key = (await admin.call_ok("POST", f"users/{name}/reset-link"))["url"].partition("=")[2]
        await assert_refused(ada, "POST", "password-resets/redeem", "password", name, key=key)
        await ada.call_ok("POST", "password-resets/redeem", key=key, password="lantern gravel orbit")


async def test_a_common_password_that_is_already_stored_still_works(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        ada, password_hash = accounts.client(), await Hasher().hash("password")
        await ada.sign_up("ada")
        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(User).values(password_hash=password_hash))
        await ada.call_ok("POST", "sessions", username="ada", password="password")
        await ada.call_ok("PUT", "account/password", current_password="password", new_password=PASSWORD)
