"""Signing in through a provider, and linking its identities to an account."""

from typing import TYPE_CHECKING
from uuid import UUID

from fastapi import APIRouter, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.external_sign_in import identities, mediawiki, newcomers, providers, schemas
from modyard_accounts.external_sign_in.oidc_flow import Flow, stale
from modyard_accounts.schemas import UserProfile
from modyard_accounts.sessions import authentication
from modyard_accounts.sessions.routes import admit
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import User
from modyard_accounts.tokens.routes import AccountHolder
from modyard_accounts.users import registration
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential, require_user, signed_in
from modyard_contracts.accounts import Scope

if TYPE_CHECKING:
    from modyard_accounts.external_sign_in.oidc import OpenIdClient

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("/sign-in")
async def get_sign_in_options(runtime: RuntimeDep) -> schemas.SignInOptions:
    """The ways into this portal besides a password."""
    settings = runtime.get(AccountSettings)
    offered = [schemas.OfferedProvider(kind=each.kind, name=each.name) for each in providers.configured(settings)]
    return schemas.SignInOptions(sign_up=settings.sign_up, providers=offered)


@router.post("/sign-in/oidc")
async def begin_oidc_sign_in(asked: schemas.OidcStart, request: Request, runtime: RuntimeDep) -> schemas.OidcDeparture:
    """Set out for the OpenID provider, which sends the browser back to `/sign-in/oidc/callback`."""
    flow = Flow.begun(runtime, (await _just_signed_in(runtime, request)).id if asked.link else None)
    return schemas.OidcDeparture(url=await _openid_client(runtime).way_there(flow), flow=flow.key)


@router.post("/sign-in/oidc/callback")
async def finish_oidc_sign_in(
    back: schemas.OidcReturn, request: Request, response: Response, runtime: RuntimeDep
) -> schemas.Arrival:
    """Hand in what the provider sent back. A known user gets the session cookie, and a newcomer a ticket."""
    flow, owner = Flow.resumed(runtime, back.flow, back.state), None
    if flow.linking:
        caller = await require_user(request, Scope.ACCOUNT)
        if caller.id != flow.linking:
            raise stale()
        async with runtime.db.read() as session:
            owner = await registration.named(session, caller.username)
    return await _arrive(runtime, await _openid_client(runtime).vouch(flow, back.code), owner, request, response)


@router.post("/sign-in/mediawiki")
async def sign_in_with_wiki(
    typed: schemas.WikiSignIn, request: Request, response: Response, runtime: RuntimeDep
) -> schemas.Arrival:
    """Sign in with the wiki's username and password. A known user gets the session cookie, and a newcomer a ticket."""
    owner = await _just_signed_in(runtime, request) if typed.link else None
    vouched = await mediawiki.vouch(runtime, typed.username, typed.password, client_address(request))
    return await _arrive(runtime, vouched, owner, request, response)


@router.post("/sign-in/newcomers", status_code=201)
async def settle_newcomer(
    chosen: schemas.ChosenName, request: Request, response: Response, runtime: RuntimeDep
) -> UserProfile:
    """Create a newcomer's account under the name they chose, and sign them in."""
    await rate_limits.count_sign_up(runtime, client_address(request))
    async with runtime.db.write() as transaction:
        user = await newcomers.settle(transaction, chosen.ticket, chosen.username)
    return await admit(runtime, user, request, response)


@router.get("/account/identities")
async def list_linked_identities(caller: AccountHolder, runtime: RuntimeDep) -> list[schemas.LinkedIdentity]:
    """The outside identities that open the caller's account: at most one for each provider."""
    kinds = {each.issuer: each.kind for each in providers.configured(runtime.get(AccountSettings))}
    async with runtime.db.read() as session:
        return [
            schemas.LinkedIdentity(id=link.id, kind=kinds.get(link.issuer), name=link.name, linked_at=link.linked_at)
            for link in await identities.of_user(session, caller.id)
        ]


@router.delete("/account/identities/{identity_id}", dependencies=[signed_in(Scope.ACCOUNT)], status_code=204)
async def unlink_identity(identity_id: UUID, request: Request, runtime: RuntimeDep) -> None:
    """Unlink an identity, unless it is the last way in. A role that it brought goes with it."""
    user = await _just_signed_in(runtime, request)
    issuers = {each.issuer for each in providers.configured(runtime.get(AccountSettings))}
    async with runtime.db.write() as transaction:
        await identities.remove(transaction, user, identity_id, issuers)


async def _arrive(
    runtime: Runtime, vouched: providers.Vouched, owner: User | None, request: Request, response: Response
) -> schemas.Arrival:
    async with runtime.db.write() as transaction:
        if owner:
            return schemas.Arrival(user=UserProfile.model_validate(await identities.add(transaction, owner, vouched)))
        user = await identities.recognise(transaction, vouched)
        if user is None:
            ticket = await newcomers.issue_ticket(transaction, vouched)
            suggested = await newcomers.suggest_username(transaction, vouched.name)
            return schemas.Arrival(newcomer=schemas.Newcomer(ticket=ticket, suggested_username=suggested))
    return schemas.Arrival(user=await admit(runtime, user, request, response))


async def _just_signed_in(runtime: Runtime, request: Request) -> User:
    """A link is a lasting way in, so neither a token nor a browser left open may make one."""
    await require_user(request, Scope.ACCOUNT)
    return await authentication.recent(runtime, get_credential(request))


def _openid_client(runtime: Runtime) -> "OpenIdClient":
    settings = runtime.get(AccountSettings)
    providers.provider_of(settings, providers.Kind.OIDC)  # refuses before the import
    from modyard_accounts.external_sign_in.oidc import OpenIdClient

    return OpenIdClient(settings)
