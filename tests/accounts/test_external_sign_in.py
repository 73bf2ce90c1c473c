"""Signing in through an OpenID provider. Signing in through a wiki is tested in tests/interop."""

import socket
import time
from datetime import timedelta

import pytest
from sqlalchemy import update

from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import BrowserSession
from modyard_chassis.database.columns import now
from modyard_chassis.settings.base import SettingError, load
from tests.accounts.support import PASSWORD, MockOidcProvider, get_error, opened_accounts
from tests.harness.user import succeeded

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # The mock's use of Authlib causes it.

CALLBACK = "sign-in/oidc/callback"


@pytest.fixture(scope="module")
def provider():
    with MockOidcProvider() as provider:
        yield provider


@pytest.mark.parametrize("database_url", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True)
async def test_an_identity_signs_in_only_to_the_account_that_it_created_or_was_linked_to(
    provider, tmp_path, database_url
):
    async with opened_accounts(tmp_path, database_url, **provider.register()) as accounts:
        admin, local, newcomer = await accounts.create_first_admin(), accounts.client(), accounts.client()
        ada = await local.sign_up("Ada_L")
        await local.call_ok("PUT", "account/email", email="ada@example.com", password=PASSWORD)
        provider.set_claims("1", preferred_username="Ада L", email="ada@example.com", email_verified=True)

        result = await provider.sign_in(newcomer, "1")
        ticket = result.json()["newcomer"]["ticket"]
        assert not newcomer.cookies
        taken = await newcomer.call("POST", "sign-in/newcomers", ticket=ticket, username="ada_l")
        assert get_error(taken) == (409, "username_taken")
        created = await newcomer.finish_sign_up(result)
        assert (created["username"], created["role"]) == ("Ada_L2", "member")
        again = await newcomer.call("POST", "sign-in/newcomers", ticket=ticket, username="twin")
        assert get_error(again) == (403, "sign_in_stale")
        provider.set_claims("1", preferred_username="root")
        assert (await provider.sign_in(newcomer, "1")).json()["user"] == created

        assert get_error(await provider.sign_in(local, "1", link=True)) == (409, "identity_taken")
        meant_for_another = await provider.authorize(local, "2", link=True)
        assert get_error(await admin.call("POST", CALLBACK, **meant_for_another)) == (403, "sign_in_stale")
        succeeded(await provider.sign_in(local, "2", link=True))
        assert get_error(await provider.sign_in(local, "3", link=True)) == (409, "already_linked")
        assert (await provider.sign_in(accounts.client(), "2")).json()["user"] == ada

        for name in ("Ada_L", "Ada_L2"):
            key = (await admin.call_ok("POST", f"users/{name}/reset-link"))["url"].partition("=")[2]
            await local.call_ok("POST", "password-resets/redeem", key=key, password=PASSWORD)
        assert (await provider.sign_in(local, "2")).json()["user"] is None, "a reset undoes a link that was added"
        await admin.call_ok("PUT", "users/Ada_L2/suspension", reason="Spam")
        assert get_error(await provider.sign_in(newcomer, "1")) == (403, "account_suspended")


async def test_a_user_without_a_password_confirms_changes_by_a_recent_sign_in(provider, tmp_path):
    async with opened_accounts(tmp_path, sign_up=False, **provider.register()) as accounts:
        admin, user, program = await accounts.create_first_admin(), accounts.client(), accounts.client()
        assert get_error(await user.call("POST", "users", username="bo", password=PASSWORD)) == (403, "sign_up_off")
        assert get_error(await admin.call("POST", "account/closure")) == (422, "invalid_input")
        await user.finish_sign_up(await provider.sign_in(user, "4"), "bo")
        program.headers["Authorization"] = f"Bearer {(await user.call_ok('POST', 'tokens', name='ci'))['token']}"
        unlink = f"account/identities/{(await user.call_ok('GET', 'account/identities'))[0]['id']}"
        assert get_error(await user.call("DELETE", unlink)) == (409, "last_way_in")
        assert get_error(await admin.call("DELETE", unlink)) == (404, "link_not_found")

        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(BrowserSession).values(began_at=now() - timedelta(minutes=16)))
        for caller in (user, program):
            for response in (
                await caller.call("PUT", "account/password", new_password=PASSWORD),
                await caller.call("PUT", "account/email", email="bo@example.com"),
                await caller.call("POST", "account/closure"),
                await caller.call("POST", "sign-in/oidc", link=True),
                await caller.call("DELETE", unlink),
            ):
                assert get_error(response) == (403, "sign_in_again")

        await provider.sign_in(user, "4")
        await user.call_ok("PUT", "account/email", email="bo@example.com")
        await user.call_ok("PUT", "account/password", new_password=PASSWORD)
        await user.call_ok("DELETE", unlink)
        await user.finish_sign_up(await provider.sign_in(user, "4"), "bo_again")
        await user.call_ok("POST", "account/closure")
        assert (await provider.sign_in(user, "4")).json()["user"] is None


async def test_a_callback_works_once_on_any_replica_and_needs_its_own_flow_and_a_valid_token(provider, tmp_path):
    settings = provider.register()
    async with opened_accounts(tmp_path, **settings) as one, opened_accounts(tmp_path, **settings) as other:
        client = one.client()
        callback, foreign = await provider.authorize(client, "5"), await provider.authorize(client, "6")
        for flow in ("", foreign["flow"]):
            assert get_error(await client.call("POST", CALLBACK, **callback | {"flow": flow})) == (403, "sign_in_stale")
        assert (await other.client().call_ok("POST", CALLBACK, **callback))["newcomer"]
        assert get_error(await client.call("POST", CALLBACK, **callback)) == (403, "sign_in_stale")

        faults = [{"nonce": "old"}, {"aud": "other"}, {"iss": "other"}, {"exp": int(time.time()) - 600}, {"sub": ""}]
        try:
            for provider.claims in [*faults, {}]:
                provider.signs_with_unknown_key = not provider.claims
                assert get_error(await provider.sign_in(client, "5")) == (502, "provider_failed"), provider.claims
        finally:
            provider.claims, provider.signs_with_unknown_key = {}, False


async def test_a_slow_or_unreachable_provider_is_named_in_the_error_and_passwords_still_work(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        settings = {"oidc_issuer": url, "oidc_client_id": "a", "oidc_client_secret": "b", "mediawiki_api_url": url}
        async with opened_accounts(tmp_path, sign_in_timeout=0.1, oidc_name="Guild ID", **settings) as accounts:
            client = accounts.client()
            slow = await client.call("POST", "sign-in/oidc")
            silent.close()
            down = await client.call("POST", "sign-in/mediawiki", username="Ada", password=PASSWORD)
            assert get_error(slow) == get_error(down) == (503, "provider_unavailable")
            assert "Guild ID" in slow.text
            assert "the wiki" in down.text
            await client.sign_up("ada")


@pytest.mark.parametrize(
    ("settings", "setting_name"),
    [
        ({"oidc_issuer": "https://id.example"}, "OIDC_CLIENT_ID"),
        ({"oidc_issuer": "https://id.example", "oidc_client_id": "a"}, "OIDC_CLIENT_SECRET"),
        ({"oidc_client_id": "a"}, "OIDC_ISSUER"),
        ({"mediawiki_roles": "sysop=admin"}, "MEDIAWIKI_API_URL"),
        ({"mediawiki_api_url": "wiki.example"}, "MEDIAWIKI_API_URL"),
        ({"mediawiki_api_url": "https://wiki.example/api.php", "mediawiki_roles": "sysop"}, "MEDIAWIKI_ROLES"),
    ],
)
def test_an_incomplete_provider_configuration_is_refused_with_the_name_of_the_setting(settings, setting_name):
    with pytest.raises(SettingError, match=f"^MODYARD_{setting_name} "):
        load(AccountSettings, **settings)
