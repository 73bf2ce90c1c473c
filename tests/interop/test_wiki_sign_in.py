"""Signing in with the accounts of a real MediaWiki."""

import re

from tests.accounts.support import MockOidcProvider, get_error, opened_accounts
from tests.harness.forms import follow, shows, submit
from tests.harness.user import succeeded

ROLES = "sysop=admin,bureaucrat=reviewer"

ASKS_FOR_A_CODE = r"""
$wgAuthManagerConfig = $wgAuthManagerAutoConfig;
$wgAuthManagerConfig['secondaryauth']['code'] = [ 'factory' => fn () =>
    new class extends MediaWiki\Auth\AbstractSecondaryAuthenticationProvider {
        function getAuthenticationRequests( $action, array $options ) { return []; }
        function beginSecondaryAccountCreation( $user, $creator, array $reqs ) {}
        function beginSecondaryAuthentication( $user, array $reqs ) {
            $asked = [ new MediaWiki\Auth\UsernameAuthenticationRequest() ];
            return MediaWiki\Auth\AuthenticationResponse::newUI( $asked, wfMessage( 'ok' ) );
        }
    }
];
"""


def sign_in(visitor, username, password, **more):
    return visitor.call("POST", "sign-in/mediawiki", username=username, password=password, **more)


async def test_an_account_follows_its_wiki_user_through_renames_groups_and_blocks(mediawiki, tmp_path):
    name, password = "Ёжик в тумане", mediawiki.add_user("Ёжик в тумане", "bureaucrat")
    async with opened_accounts(tmp_path, mediawiki_api_url=mediawiki.api_url, mediawiki_roles=ROLES) as accounts:
        admin, user = await accounts.create_first_admin(), accounts.client()

        async def role_with(*groups):
            mediawiki.set_groups(name, *groups)
            known = succeeded(await sign_in(user, name, password)).json()["user"]
            assert known["id"] == made["id"]
            return known["role"]

        made = await user.finish_sign_up(await sign_in(user, "ёжик_в_тумане", password))
        assert (made["username"], made["role"]) == ("Ezhik_v_tumane", "reviewer")
        mediawiki.rename(name, "Hedgehog")
        heir = await sign_in(accounts.client(), name, mediawiki.add_user(name))
        assert heir.json()["user"] is None, "the old name leads nowhere"
        name = "Hedgehog"
        assert await role_with() == "member"
        await admin.call_ok("PATCH", "users/Ezhik_v_tumane", role="reviewer")
        assert await role_with("sysop") == "admin"
        await admin.call_ok("PATCH", "users/root", role="member")
        assert await role_with() == "admin", "the last admin stays"
        await user.call_ok("PATCH", "users/root", role="admin")
        assert await role_with() == "reviewer", "the wiki takes only what it gave"

        mediawiki.block(name)
        assert get_error(await sign_in(user, name, password)) == (403, "wiki_user_blocked")
        mediawiki.unblock(name)
        await admin.call_ok("PUT", "users/Ezhik_v_tumane/suspension", reason="Spam")
        assert get_error(await sign_in(user, name, password)) == (403, "account_suspended")


async def test_a_private_wiki_links_and_refuses_clearly_and_guesses_are_limited(mediawiki, tmp_path):
    password = mediawiki.add_user("Grace H", "sysop")
    settings = {"mediawiki_api_url": mediawiki.api_url, "mediawiki_roles": ROLES, "sign_in_failures_per_account": 3}
    async with opened_accounts(tmp_path, **settings) as accounts:
        await accounts.create_first_admin()
        user = accounts.client()
        await user.sign_up("Grace_H")
        assert (await sign_in(user, "Grace_H", password)).json()["newcomer"]["suggested_username"] == "Grace_H2"
        with mediawiki.settings("$wgGroupPermissions['*']['read'] = false;"):
            assert succeeded(await sign_in(user, "Grace H", password, link=True)).json()["user"]["role"] == "admin"
        await user.call_ok("DELETE", f"account/identities/{(await user.call_ok('GET', 'account/identities'))[0]['id']}")
        assert (await user.call_ok("GET", "account"))["role"] == "member"

        with mediawiki.settings(ASKS_FOR_A_CODE):
            assert get_error(await sign_in(user, "Grace H", password)) == (403, "wiki_needs_more")
        for name in ("Nobody", "a|b#<", "Grace H", "grace_H"):
            assert get_error(await sign_in(user, name, "not the password")) == (401, "wrong_credentials"), name
        assert get_error(await sign_in(user, "Grace  H", password)) == (429, "too_many_attempts")


def test_a_browser_comes_in_by_the_provider_links_the_wiki_and_comes_back_by_that(mediawiki, start_portal, page):
    password = mediawiki.add_user("Lin Wei")
    with MockOidcProvider(registered_clients_only=False) as provider:
        provider.set_claims("lin", name="Lin Wei")
        portal = start_portal(
            "embedded",
            MODYARD_SIGN_UP="off",
            MODYARD_LOG_LEVEL="debug",
            MODYARD_MEDIAWIKI_API_URL=mediawiki.api_url,
            MODYARD_OIDC_ISSUER=provider.url,
            MODYARD_OIDC_CLIENT_ID="portal",
            MODYARD_OIDC_CLIENT_SECRET="unchecked",
        )
        # The mock's page names a style sheet on the internet.
        page.route(re.compile("^https://"), lambda route: route.abort())

        def at_provider(ours, theirs):
            page.get_by_role("button", name=ours).click()
            page.get_by_placeholder("sub").fill("lin")
            page.get_by_role("button", name=theirs, exact=True).click()

        page.goto(f"{portal.url}/sign-up?next=/account")
        shows(page, "Your account is created the first time you sign in")
        assert page.locator("[name=password]").count() == 0
        at_provider("Continue with single sign-on", "Deny")
        shows(page, "was cancelled")
        follow(page, "Back to sign-in")
        shows(page, "Or use your")
        at_provider("Continue with single sign-on", "Authorize")
        shows(page, "Choose your username")
        submit(page, "Create account", username="Lin Wei")
        submit(page, "Create account", username="lin")
        submit(page, "Save address", email="lin@example.com")
        shows(page, "E-mail address saved")
        submit(page, "Unlink single sign-on")
        shows(page, "your only way to sign in")

        follow(page, "Link the wiki")
        submit(page, "Link", username="Lin Wei", password="not the password")
        shows(page, "is not right for the wiki")
        submit(page, "Link", password=password)
        submit(page, "Unlink single sign-on")
        at_provider("Link single sign-on", "Authorize")
        shows(page, "Account linked")

        page.context.clear_cookies()
        page.goto(f"{portal.url}/account/close")
        follow(page, "Continue with the wiki")
        submit(page, "Sign in", username="Lin Wei", password=password)
        submit(page, "Close my account permanently")
        shows(page, "Your account is closed")
    assert not any(password.encode() in file.read_bytes() for file in portal.data.rglob("*") if file.is_file())
