"""Passkeys, authenticator apps and recovery codes, and the routes that they guard."""

import asyncio
import base64
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select, update

from modyard_accounts.external_sign_in import mediawiki
from modyard_accounts.external_sign_in.providers import ExternalIdentity
from modyard_accounts.second_factors.totp import find_step
from modyard_accounts.tables import SCHEMA, BrowserSession, PasskeyChallenge, PendingSignIn
from modyard_chassis.database.columns import now
from modyard_contracts.accounts import SESSION_COOKIE
from modyard_contracts.passkeys import find_passkey_origin
from tests.accounts.authenticators import FACTORS, SoftwarePasskey, add_app, app_code
from tests.accounts.support import PASSWORD, MockOidcProvider, get_error, opened_accounts
from tests.harness.user import succeeded

NEEDED, WRONG, REFUSED = (403, "second_factor_needed"), (403, "wrong_code"), (403, "passkey_refused")
ADA = {"username": "ada", "password": PASSWORD}
NEW_PASSWORD = "a wholly different phrase"
SECOND_STEP = "sign-in/second-step"

on_both_databases = pytest.mark.parametrize(
    "database_url", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True
)


async def signed_up(accounts, name="ada"):
    client = accounts.client()
    await client.sign_up(name)
    return client


async def with_token(accounts, owner):
    client = accounts.client()
    client.headers["Authorization"] = f"Bearer {(await owner.call_ok('POST', 'tokens', name='CI'))['token']}"
    return client


async def set_an_hour_back(accounts, *columns):
    async with accounts.runtime.db.write() as transaction:
        for column in columns:
            await transaction.execute(update(column.class_).values({column: now() - timedelta(hours=1)}))


async def read_tables(accounts, leave_out=()):
    async with accounts.runtime.db.connect() as connection:
        tables = [table for name, table in SCHEMA.metadata.tables.items() if name not in leave_out]
        return {table.name: sorted(map(repr, await connection.execute(select(table)))) for table in tables}


@pytest.mark.parametrize(
    ("seconds", "eight_digits"),
    [
        (59, "94287082"),
        (1111111109, "07081804"),
        (1111111111, "14050471"),
        (1234567890, "89005924"),
        (2000000000, "69279037"),
        (20000000000, "65353130"),
    ],
)
def test_the_codes_of_rfc_6238_work_at_their_time_and_one_step_around_it(seconds, eight_digits):
    secret = base64.b32encode(b"12345678901234567890").decode()
    moment = datetime.fromtimestamp(seconds, UTC)
    found = [find_step(secret, eight_digits[2:], moment + timedelta(seconds=30 * steps)) for steps in range(-2, 3)]
    assert found == [None, *[seconds // 30] * 3, None]


@pytest.mark.parametrize(
    ("public_url", "origin"),
    [
        ("https://Mods.Example.org:443", "https://mods.example.org"),
        ("https://mods.example.org:8443", "https://mods.example.org:8443"),
        ("http://127.0.0.1:8000", "http://localhost:8000"),
        ("http://[::1]:8000", "http://localhost:8000"),
        ("http://mods.localhost", "http://mods.localhost"),
        ("http://mods.example.org", None),
        ("https://192.0.2.1", None),
        ("https://[2001:db8::1]", None),
    ],
)
def test_passkeys_need_a_host_name_with_https_or_localhost(public_url, origin):
    assert find_passkey_origin(public_url) == origin


async def test_no_route_that_takes_a_password_gives_or_changes_anything_without_the_factor(tmp_path, monkeypatch):
    async def accept_wiki_password(*_):
        return ExternalIdentity("wiki", "1", "Ada", None)

    monkeypatch.setattr(mediawiki, "authenticate", accept_wiki_password)
    async with opened_accounts(tmp_path) as accounts:
        admin, ada = await accounts.create_first_admin(), await signed_up(accounts)
        await ada.call_ok("POST", "sign-in/mediawiki", **ADA, link=True)
        program = await with_token(accounts, ada)
        await program.call_ok("GET", "account")
        await add_app(ada)
        await set_an_hour_back(accounts, BrowserSession.proved_at, BrowserSession.began_at)
        key = (await admin.call_ok("POST", "users/ada/reset-link"))["url"].partition("=")[2]
        values = {**ADA, "current_password": PASSWORD, "new_password": NEW_PASSWORD, "name": "x", "key": key}
        values["email"] = "ada@example.org"

        document, swept = accounts.openapi(), []
        before = await read_tables(accounts, ("attempts", "pending_sign_ins"))
        for path, methods in document["paths"].items():
            for method, operation in methods.items():
                body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
                name = body.get("schema", {}).get("$ref", "").rpartition("/")[2]
                fields = document["components"]["schemas"].get(name, {}).get("properties", {})
                creates_account = path in ("/api/v1/users", "/api/v1/setup")
                if creates_account or not any("password" in field for field in fields):
                    continue
                swept.append(path)
                request = {field: values[field] for field in fields if field in values}
                wrong = [{"code": "aaaa-bbbb-cccc-dddd"}, {"passkey": "{}"}] if "second_factor" in fields else []
                for client in (ada, program, *([] if operation.get("security") else [accounts.client()])):
                    answers = [await client.request(method, path, json=request)]
                    answers += [await client.request(method, path, json=request | {"second_factor": w}) for w in wrong]
                    assert [get_error(answer) for answer in answers] == [NEEDED, WRONG, REFUSED][: len(answers)], path
                    assert not any(SESSION_COOKIE in answer.cookies for answer in answers), path
        for client in (ada, program):
            assert get_error(await client.call("POST", "tokens", name="x")) == NEEDED
            assert (await client.call("POST", "sign-in/mediawiki", **ADA, link=True)).status_code == 403
        assert len(swept) >= 7
        assert await read_tables(accounts, ("attempts", "pending_sign_ins")) == before


@on_both_databases
async def test_a_code_works_once_and_guesses_are_limited_for_the_account(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url, rate_limits=False) as accounts:
        ada = await signed_up(accounts)
        secret, recovery = await add_app(ada)

        def get_token(code, address="127.0.0.1"):
            return accounts.client(address).call("POST", "tokens", **ADA, name="x", second_factor={"code": code})

        code = app_code(secret, 1)
        for typed in (f"{code[:3]} {code[3:]}", recovery[0].upper().replace("-", " ")):
            answers = await asyncio.gather(*(get_token(typed) for _ in range(3)))
            assert sorted(answer.status_code for answer in answers) == [201, 403, 403]
        answers = await asyncio.gather(*(get_token(code, f"192.0.2.{number}") for number in range(12)))
        assert sorted(answer.status_code for answer in answers) == [403] * 8 + [429] * 4
        succeeded(await get_token(recovery[1]))

        renewed = (await ada.call_ok("POST", f"{FACTORS}/recovery-codes"))["recovery_codes"]
        assert get_error(await get_token(recovery[2])) == WRONG
        succeeded(await get_token(renewed[0]))
        assert (await ada.call_ok("GET", FACTORS))["recovery_codes_left"] == 9
        stored = str(await read_tables(accounts))
        assert not any(text in stored for text in (secret, renewed[1], renewed[1].replace("-", "")))


@on_both_databases
async def test_a_passkey_signs_in_alone_or_as_the_second_step(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin, ada, visitor = await accounts.create_first_admin(), await signed_up(accounts), accounts.client()
        passkey, admins_passkey = SoftwarePasskey(), SoftwarePasskey()
        assert len(succeeded(await passkey.add(ada)).json()["recovery_codes"]) == 10
        assert get_error(await passkey.add(admin)) == (409, "passkey_taken")
        succeeded(await admins_passkey.add(admin))

        async def sign_in_alone():
            return await accounts.client().call("POST", "sign-in/passkey", passkey=await passkey.answer(visitor))

        answer = await passkey.answer(visitor)
        assert (await visitor.call_ok("POST", "sign-in/passkey", passkey=answer))["username"] == "ada"
        assert get_error(await visitor.call("POST", "sign-in/passkey", passkey=answer)) == REFUSED
        answer = await passkey.answer(visitor)
        await set_an_hour_back(accounts, PasskeyChallenge.expires_at)
        assert get_error(await visitor.call("POST", "sign-in/passkey", passkey=answer)) == REFUSED
        for name, value in (("origin", "http://localhost:1"), ("key", admins_passkey.key), ("verifies_user", False)):
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(passkey, name, value)
                assert get_error(await sign_in_alone()) == REFUSED, name

        passkey.verifies_user = False
        assert get_error(await visitor.call("POST", "sessions", **ADA)) == NEEDED
        not_hers = await admins_passkey.answer(visitor, "second-step")
        assert get_error(await visitor.call("POST", SECOND_STEP, passkey=not_hers)) == REFUSED
        await visitor.call_ok("POST", SECOND_STEP, passkey=await passkey.answer(visitor, "second-step"))
        assert get_error(await visitor.call("GET", SECOND_STEP)) == (403, "sign_in_stale")

        passkey.verifies_user = True
        await admin.call_ok("PUT", "users/ada/suspension", reason="Spam")
        assert get_error(await sign_in_alone()) == (403, "account_suspended")


async def test_changing_factors_needs_fresh_proof_and_ends_other_sessions(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        ada, other = await signed_up(accounts), accounts.client()
        program = await with_token(accounts, ada)
        await set_an_hour_back(accounts, BrowserSession.began_at)
        for client in (ada, program):
            assert get_error(await client.call("POST", f"{FACTORS}/totp-secrets")) == (403, "sign_in_again")
        for client in (ada, other):
            await client.call_ok("POST", "sessions", **ADA)
        mismatch = await ada.call("PUT", f"{FACTORS}/totp", secret="A" * 32, code=app_code("A" * 32, 5))
        assert get_error(mismatch) == (422, "wrong_code")
        _, recovery = await add_app(ada)
        assert (await other.call("GET", "account")).status_code == 401
        added = succeeded(await SoftwarePasskey().add(ada)).json()
        assert added["recovery_codes"] == []

        await set_an_hour_back(accounts, BrowserSession.proved_at)
        passkey_path = f"passkeys/{added['id']}"
        changes = ("DELETE totp", f"DELETE {passkey_path}", "POST recovery-codes", "POST passkey-options", "PUT totp")
        for method, path in map(str.split, changes):
            assert get_error(await ada.call(method, f"{FACTORS}/{path}")) == NEEDED
        await ada.call_ok("POST", f"{FACTORS}/confirmation", code=recovery[0])
        await other.call_ok("POST", "sessions", **ADA, second_factor={"code": recovery[1]})
        await ada.call_ok("DELETE", f"{FACTORS}/totp")
        assert (await other.call("GET", "account")).status_code == 401
        assert get_error(await other.call("POST", "sessions", **ADA)) == NEEDED
        stranger = await signed_up(accounts, "bo")
        assert (await stranger.call("DELETE", f"{FACTORS}/{passkey_path}")).status_code == 404
        await ada.call_ok("DELETE", f"{FACTORS}/{passkey_path}")
        assert (await ada.call_ok("GET", FACTORS))["recovery_codes_left"] == 0
        await other.call_ok("POST", "sessions", **ADA)
        await program.call_ok("GET", "account")


async def test_a_waiting_sign_in_ends_with_time_and_a_reset_keeps_the_factor(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        admin, ada, visitor = await accounts.create_first_admin(), await signed_up(accounts), accounts.client()
        _, recovery = await add_app(ada)
        await visitor.call("POST", "sessions", **ADA)
        await set_an_hour_back(accounts, PendingSignIn.expires_at)
        assert get_error(await visitor.call("POST", SECOND_STEP, code=recovery[0])) == (403, "sign_in_stale")

        await visitor.call("POST", "sessions", **ADA)
        key = (await admin.call_ok("POST", "users/ada/reset-link"))["url"].partition("=")[2]
        proof = {"code": recovery[0]}
        await ada.call_ok("POST", "password-resets/redeem", key=key, password=NEW_PASSWORD, second_factor=proof)
        assert get_error(await visitor.call("POST", SECOND_STEP, code=recovery[1])) == (403, "sign_in_stale")
        assert get_error(await visitor.call("POST", "sessions", username="ada", password=NEW_PASSWORD)) == NEEDED

        await ada.call_ok("POST", "account/closure", password=NEW_PASSWORD)
        tables = await read_tables(accounts)
        assert tables["totps"] == tables["recovery_codes"] == tables["pending_sign_ins"] == []


@pytest.mark.filterwarnings("ignore:get_jwt_config")  # The mock's use of Authlib causes it.
async def test_a_provider_is_only_the_first_step(tmp_path):
    with MockOidcProvider() as provider:
        async with opened_accounts(tmp_path, **provider.register()) as accounts:
            ada, visitor = accounts.client(), accounts.client()
            await ada.finish_sign_up(await provider.sign_in(ada, "1"), "ada")
            secret, _ = await add_app(ada)
            assert get_error(await provider.sign_in(visitor, "1")) == NEEDED
            assert (await visitor.call("GET", "account")).status_code == 401
            assert (await visitor.call_ok("POST", SECOND_STEP, code=app_code(secret, 1)))["username"] == "ada"


async def test_a_required_factor_withholds_the_scope_from_every_credential_until_there_is_one(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        admin, ada = await accounts.create_first_admin(), await signed_up(accounts)
        await admin.call_ok("PATCH", "users/ada", role="admin")
        program = await with_token(accounts, ada)
        both = {"second_factor_for_staff": True, "second_factor_for_publishing": True}
        assert get_error(await admin.call("PATCH", "settings/security", **both)) == (409, "own_second_factor_missing")
        await add_app(admin)
        await admin.call_ok("PATCH", "settings/security", second_factor_for_staff=True)
        later_program, member = await with_token(accounts, ada), await signed_up(accounts, "bo")
        for client in (ada, program, later_program):
            refused = await client.call("GET", "users")
            assert get_error(refused) == (403, "second_factor_required")
            assert "/account/security" in refused.json()["detail"]
            assert not {"admin", "publish"} & set((await client.call_ok("GET", "account"))["scopes"])
        assert "publish" in (await member.call_ok("GET", "account"))["scopes"]
        await admin.call_ok("PATCH", "settings/security", **both)
        assert [each["scope"] for each in (await member.call_ok("GET", "account"))["withheld_scopes"]] == ["publish"]
        await add_app(ada)
        for client in (program, later_program):
            assert {"admin", "publish"} <= set((await client.call_ok("GET", "account"))["scopes"])


async def test_an_admin_with_fresh_proof_resets_the_factors_of_another_user(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        admin, ada = await accounts.create_first_admin(), await signed_up(accounts)
        await add_app(ada)
        _, recovery = await add_app(admin)
        assert get_error(await ada.call("POST", "users/root/second-factor-reset")) == (403, "admins_only")
        assert get_error(await admin.call("POST", "users/root/second-factor-reset")) == (409, "own_account")
        await set_an_hour_back(accounts, BrowserSession.proved_at)
        assert get_error(await admin.call("POST", "users/ada/second-factor-reset")) == NEEDED
        await admin.call_ok("POST", "users/ada/second-factor-reset", second_factor={"code": recovery[0]})
        assert (await ada.call("GET", "account")).status_code == 401
        await ada.call_ok("POST", "sessions", **ADA)
        assert "user.second-factors-reset" in str((await read_tables(accounts))["outbox"])


async def test_recovery_codes_outlast_the_portals_secret(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        secret, recovery = await add_app(await signed_up(accounts))
    async with opened_accounts(tmp_path, secret="another " * 5) as accounts:
        ada = accounts.client()
        unreadable = await ada.call("POST", "sessions", **ADA, second_factor={"code": app_code(secret, 1)})
        assert get_error(unreadable) == (409, "totp_unreadable")
        await ada.call_ok("POST", "sessions", **ADA, second_factor={"code": recovery[0]})
