"""Routes for signing in through a provider, and for linking its identities to an account."""

from typing import TYPE_CHECKING
from uuid import UUID

from fastapi import APIRouter, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.dependencies import NEVER_CACHED, REQUIRE_ACCOUNT_SCOPE, AccountOwner
from modyard_accounts.external_sign_in import identities, mediawiki, newcomers, queries
from modyard_accounts.external_sign_in.oidc_flow import OidcFlow
from modyard_accounts.external_sign_in.providers import (
    ExternalIdentity,
    ProviderKind,
    get_provider,
    list_providers,
    stale_sign_in,
)
from modyard_accounts.external_sign_in.schemas import (
    LinkedIdentity,
    Newcomer,
    NewcomerSignUp,
    OidcCallback,
    OidcRedirect,
    OidcStart,
    ProviderSummary,
    SignInOptions,
    SignInResult,
    WikiSignIn,
)
from modyard_accounts.sessions.authentication import require_recent_sign_in
from modyard_accounts.sessions.lifecycle import start_session
from modyard_accounts.settings import AccountSettings, SignUpMode
from modyard_accounts.sign_up import admission
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_accounts.users.networks import hash_network
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential, require_user
from modyard_contracts.accounts import Scope

if TYPE_CHECKING:
    from modyard_accounts.external_sign_in.oidc import OidcClient

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("/sign-in")
async def get_sign_in_options(runtime: RuntimeDep) -> SignInOptions:
    """List the ways to sign in to this portal besides a password."""
    settings = runtime.get(AccountSettings)
    providers = [ProviderSummary(kind=provider.kind, name=provider.name) for provider in list_providers(settings)]
    mode = admission.current_mode(await SIGN_UP_SETTINGS.read(runtime))
    return SignInOptions(sign_up=mode in (SignUpMode.OPEN, SignUpMode.VERIFIED_EMAIL), providers=providers)


@router.post("/sign-in/oidc")
async def begin_oidc_sign_in(body: OidcStart, request: Request, runtime: RuntimeDep) -> OidcRedirect:
    """Start a sign-in at the OpenID provider, which then sends the browser back to `/sign-in/oidc/callback`."""
    flow = OidcFlow.start(runtime, (await _require_fresh_session(runtime, request)).id if body.link else None)
    return OidcRedirect(url=await _create_oidc_client(runtime).build_authorization_url(flow), flow=flow.key)


@router.post("/sign-in/oidc/callback")
async def finish_oidc_sign_in(
    body: OidcCallback, request: Request, response: Response, runtime: RuntimeDep
) -> SignInResult:
    """Finish the sign-in with the provider's code. A known user gets the session cookie, and a newcomer a ticket."""
    flow, link_to = OidcFlow.resume(runtime, body.flow, body.state), None
    if flow.link_user_id:
        caller = await require_user(request, Scope.ACCOUNT)
        if caller.id != flow.link_user_id:
            raise stale_sign_in()
        async with runtime.db.read() as session:
            link_to = await load_user(session, caller.username)
    identity = await _create_oidc_client(runtime).authenticate(flow, body.code)
    return await _sign_in_or_link(runtime, identity, link_to, request, response)


@router.post("/sign-in/mediawiki")
async def sign_in_with_wiki(
    body: WikiSignIn, request: Request, response: Response, runtime: RuntimeDep
) -> SignInResult:
    """Sign in with the wiki's username and password. A known user gets the session cookie, and a newcomer a ticket."""
    link_to = await _require_fresh_session(runtime, request) if body.link else None
    identity = await mediawiki.authenticate(runtime, body.username, body.password, client_address(request))
    return await _sign_in_or_link(runtime, identity, link_to, request, response)


@router.post("/sign-in/newcomers", status_code=201)
async def settle_newcomer(
    body: NewcomerSignUp, request: Request, response: Response, runtime: RuntimeDep
) -> UserProfile:
    """Create a newcomer's account under the name they chose, and sign them in."""
    admission.check_provider_may_sign_up(await SIGN_UP_SETTINGS.read(runtime))
    await rate_limits.count_sign_up(runtime, client_address(request))
    network = hash_network(runtime, client_address(request))
    async with runtime.db.write() as transaction:
        user = await newcomers.redeem_ticket(transaction, body.ticket, body.username, network=network)
    await start_session(runtime, user, request, response)
    return UserProfile.model_validate(user)


@router.get("/account/identities")
async def list_linked_identities(caller: AccountOwner, runtime: RuntimeDep) -> list[LinkedIdentity]:
    """List the external identities that are linked to the caller's account. Each provider has at most one."""
    kinds = {provider.issuer: provider.kind for provider in list_providers(runtime.get(AccountSettings))}
    async with runtime.db.read() as session:
        return [
            LinkedIdentity(id=link.id, kind=kinds.get(link.issuer), name=link.name, linked_at=link.linked_at)
            for link in await queries.list_links(session, caller.id)
        ]


@router.delete("/account/identities/{identity_id}", dependencies=[REQUIRE_ACCOUNT_SCOPE], status_code=204)
async def unlink_identity(identity_id: UUID, request: Request, runtime: RuntimeDep) -> None:
    """Unlink an identity, unless it is the user's only way to sign in. The user loses any role that it gave."""
    user = await _require_fresh_session(runtime, request)
    issuers = {provider.issuer for provider in list_providers(runtime.get(AccountSettings))}
    async with runtime.db.write() as transaction:
        await identities.unlink_identity(transaction, user, identity_id, issuers)


async def _sign_in_or_link(
    runtime: Runtime, identity: ExternalIdentity, link_to: User | None, request: Request, response: Response
) -> SignInResult:
    async with runtime.db.write() as transaction:
        if link_to:
            linked_user = await identities.link_identity(transaction, link_to, identity)
            return SignInResult(user=UserProfile.model_validate(linked_user))
        user = await identities.sync_linked_user(transaction, identity)
        if user is None:
            admission.check_provider_may_sign_up(await SIGN_UP_SETTINGS.read(runtime, transaction))
            ticket = await newcomers.issue_ticket(transaction, identity)
            suggestion = await newcomers.suggest_username(transaction, identity.name)
            return SignInResult(newcomer=Newcomer(ticket=ticket, suggested_username=suggestion))
    await start_session(runtime, user, request, response)
    return SignInResult(user=UserProfile.model_validate(user))


async def _require_fresh_session(runtime: Runtime, request: Request) -> User:
    """A link gives lasting access to the account, so a token or a browser that was left open must not change links."""
    await require_user(request, Scope.ACCOUNT)
    return await require_recent_sign_in(runtime, get_credential(request))


def _create_oidc_client(runtime: Runtime) -> "OidcClient":
    settings = runtime.get(AccountSettings)
    # Without a provider this raises, and so the slow import of Authlib never happens.
    get_provider(settings, ProviderKind.OIDC)
    from modyard_accounts.external_sign_in.oidc import OidcClient

    return OidcClient(settings)
