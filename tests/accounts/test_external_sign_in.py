"""Signing in through an OpenID provider. The wiki's side is in tests/interop."""

import socket
import time
from datetime import timedelta

import pytest
from sqlalchemy import update

from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import Session
from modyard_chassis.database.columns import now
from modyard_chassis.settings.base import SettingError, load
from tests.accounts.support import PASSWORD, Provider, opened_accounts, refusal
from tests.harness.user import succeeded

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the mock's own use of Authlib

CALLBACK = "sign-in/oidc/callback"


@pytest.fixture(scope="module")
def provider():
    with Provider() as provider:
        yield provider


async def test_an_identity_opens_only_the_account_that_it_made_or_was_linked_to(provider, tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url, **provider.register()) as accounts:
        admin, local, newcomer = await accounts.first_admin(), accounts.visitor(), accounts.visitor()
        ada = await local.sign_up("Ada_L")
        await local.done("PUT", "account/email", email="ada@example.com", password=PASSWORD)
        provider.describe("1", preferred_username="Ада L", email="ada@example.com", email_verified=True)

        arrival = await provider.sign_in(newcomer, "1")
        ticket = arrival.json()["newcomer"]["ticket"]
        assert not newcomer.cookies
        taken = await newcomer.call("POST", "sign-in/newcomers", ticket=ticket, username="ada_l")
        assert refusal(taken) == (409, "username_taken")
        made = await newcomer.settle(arrival)
        assert (made["username"], made["role"]) == ("Ada_L2", "member")
        again = await newcomer.call("POST", "sign-in/newcomers", ticket=ticket, username="twin")
        assert refusal(again) == (403, "sign_in_stale")
        provider.describe("1", preferred_username="root")
        assert (await provider.sign_in(newcomer, "1")).json()["user"] == made

        assert refusal(await provider.sign_in(local, "1", link=True)) == (409, "identity_taken")
        meant_for_another = await provider.way_back(local, "2", link=True)
        assert refusal(await admin.call("POST", CALLBACK, **meant_for_another)) == (403, "sign_in_stale")
        succeeded(await provider.sign_in(local, "2", link=True))
        assert refusal(await provider.sign_in(local, "3", link=True)) == (409, "already_linked")
        assert (await provider.sign_in(accounts.visitor(), "2")).json()["user"] == ada

        for name in ("Ada_L", "Ada_L2"):
            key = (await admin.done("POST", f"users/{name}/reset-link"))["url"].partition("=")[2]
            await local.done("POST", "password-resets/redeem", key=key, password=PASSWORD)
        assert (await provider.sign_in(local, "2")).json()["user"] is None, "a reset undoes a link that was added"
        await admin.done("PUT", "users/Ada_L2/suspension", reason="Spam")
        assert refusal(await provider.sign_in(newcomer, "1")) == (403, "account_suspended")


async def test_a_user_without_a_password_confirms_changes_by_a_recent_sign_in(provider, tmp_path):
    async with opened_accounts(tmp_path, sign_up=False, **provider.register()) as accounts:
        admin, user, program = await accounts.first_admin(), accounts.visitor(), accounts.visitor()
        assert refusal(await user.call("POST", "users", username="bo", password=PASSWORD)) == (403, "sign_up_off")
        assert refusal(await admin.call("POST", "account/closure")) == (422, "invalid_input")
        await user.settle(await provider.sign_in(user, "4"), "bo")
        program.headers["Authorization"] = f"Bearer {(await user.done('POST', 'tokens', name='ci'))['token']}"
        unlink = f"account/identities/{(await user.done('GET', 'account/identities'))[0]['id']}"
        assert refusal(await user.call("DELETE", unlink)) == (409, "last_way_in")
        assert refusal(await admin.call("DELETE", unlink)) == (404, "link_not_found")

        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(Session).values(began_at=now() - timedelta(minutes=16)))
        for caller in (user, program):
            for response in (
                await caller.call("PUT", "account/password", new_password=PASSWORD),
                await caller.call("PUT", "account/email", email="bo@example.com"),
                await caller.call("POST", "account/closure"),
                await caller.call("POST", "sign-in/oidc", link=True),
                await caller.call("DELETE", unlink),
            ):
                assert refusal(response) == (403, "sign_in_again")

        await provider.sign_in(user, "4")
        await user.done("PUT", "account/email", email="bo@example.com")
        await user.done("PUT", "account/password", new_password=PASSWORD)
        await user.done("DELETE", unlink)
        await user.settle(await provider.sign_in(user, "4"), "bo_again")
        await user.done("POST", "account/closure")
        assert (await provider.sign_in(user, "4")).json()["user"] is None


async def test_a_way_back_works_once_in_its_own_browser_on_any_replica_with_a_sound_token(provider, tmp_path):
    settings = provider.register()
    async with opened_accounts(tmp_path, **settings) as one, opened_accounts(tmp_path, **settings) as other:
        visitor = one.visitor()
        back, foreign = await provider.way_back(visitor, "5"), await provider.way_back(visitor, "6")
        for flow in ("", foreign["flow"]):
            assert refusal(await visitor.call("POST", CALLBACK, **back | {"flow": flow})) == (403, "sign_in_stale")
        assert (await other.visitor().done("POST", CALLBACK, **back))["newcomer"]
        assert refusal(await visitor.call("POST", CALLBACK, **back)) == (403, "sign_in_stale")

        faults = [{"nonce": "old"}, {"aud": "other"}, {"iss": "other"}, {"exp": int(time.time()) - 600}, {"sub": ""}]
        try:
            for provider.claims in [*faults, {}]:
                provider.signs_with_unknown_key = not provider.claims
                assert refusal(await provider.sign_in(visitor, "5")) == (502, "provider_failed"), provider.claims
        finally:
            provider.claims, provider.signs_with_unknown_key = {}, False


async def test_a_provider_that_is_silent_or_down_is_named_and_passwords_go_on_working(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        settings = {"oidc_issuer": url, "oidc_client_id": "a", "oidc_client_secret": "b", "mediawiki_api_url": url}
        async with opened_accounts(tmp_path, sign_in_timeout=0.1, oidc_name="Guild ID", **settings) as accounts:
            visitor = accounts.visitor()
            slow = await visitor.call("POST", "sign-in/oidc")
            silent.close()
            down = await visitor.call("POST", "sign-in/mediawiki", username="Ada", password=PASSWORD)
            assert refusal(slow) == refusal(down) == (503, "provider_unavailable")
            assert "Guild ID" in slow.text
            assert "the wiki" in down.text
            await visitor.sign_up("ada")


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"oidc_issuer": "https://id.example"}, "OIDC_CLIENT_ID"),
        ({"oidc_issuer": "https://id.example", "oidc_client_id": "a"}, "OIDC_CLIENT_SECRET"),
        ({"oidc_client_id": "a"}, "OIDC_ISSUER"),
        ({"mediawiki_roles": "sysop=admin"}, "MEDIAWIKI_API_URL"),
        ({"mediawiki_api_url": "wiki.example"}, "MEDIAWIKI_API_URL"),
        ({"mediawiki_api_url": "https://wiki.example/api.php", "mediawiki_roles": "sysop"}, "MEDIAWIKI_ROLES"),
    ],
)
def test_a_half_configured_provider_is_refused_by_the_name_of_the_setting(given, named):
    with pytest.raises(SettingError, match=f"^MODYARD_{named} "):
        load(AccountSettings, **given)
