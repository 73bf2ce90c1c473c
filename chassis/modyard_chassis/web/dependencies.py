"""FastAPI dependencies for every service: the runtime, its components, and the current user."""

import hmac
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Depends, Request, Security
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase
from starlette.requests import HTTPConnection

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.peers import SECRET_HEADER
from modyard_chassis.problems import Forbidden, NotFound, NotSignedIn, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_account_wide
from modyard_contracts.accounts import SESSION_COOKIE, Credential, Identity, Scope

_Authenticate = Callable[[Request, Scope | None], Awaitable[Identity]]

_MAX_CREDENTIAL = 200
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def get_runtime(request: HTTPConnection) -> ServiceRuntime:
    runtime: ServiceRuntime = request.app.state.runtime
    return runtime


async def _runtime(request: Request) -> Runtime:
    return get_runtime(request)


RuntimeDep = Annotated[Runtime, Depends(_runtime)]


def inject(kind: type) -> Any:
    """Inject a component of the runtime: `Annotated[Component, inject(Component)]`."""

    async def component(request: Request) -> Any:
        return get_runtime(request).get(kind)

    return Depends(component)


def get_credential(request: HTTPConnection) -> Credential | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return Credential(kind="token", secret=token.strip()[:_MAX_CREDENTIAL])
    session = request.cookies.get(SESSION_COOKIE)
    return Credential(kind="session", secret=session[:_MAX_CREDENTIAL]) if session else None


async def get_viewer(request: Request) -> Identity | None:
    """Return the current user, if any. An expired cookie means anonymous; a bad token is a 401, so scripts notice."""
    credential = get_credential(request)
    if credential is None:
        return None
    identity = await get_runtime(request).identities.get(credential)
    if identity is None and credential.kind == "token":
        raise NotSignedIn("invalid_token", "This token is unknown or revoked. Create a new one.", headers=_CHALLENGE)
    return identity


Viewer = Annotated[Identity | None, Depends(get_viewer)]


async def get_viewer_if_available(request: Request) -> Identity | None:
    """Like `get_viewer`, but anonymous while the accounts service is down, so that public routes keep working."""
    try:
        return await get_viewer(request)
    except Unavailable:
        return None


async def require_user(request: Request, scope: Scope | None = None) -> Identity:
    identity = await get_viewer(request)
    if identity is None:
        raise NotSignedIn("not_signed_in", "Sign in, or send an API token, and try again.", headers=_CHALLENGE)
    if scope and scope not in identity.scopes:
        raise missing_scope(identity, scope)
    return identity


def missing_scope(identity: Identity, scope: Scope) -> Forbidden:
    """Return the refusal for a scope that the user lacks. If it is only withheld, it names the missing step."""
    for withheld in identity.withheld_scopes:
        if withheld.scope is scope:
            return Forbidden(withheld.code, withheld.detail)
    return Forbidden("scope_missing", f"This token lacks the '{scope}' scope. Create one that has it.")


async def require_account_wide_user(request: Request, scope: Scope | None = None) -> Identity:
    """Pass this to `signed_in` on a route that a token for one mod must not use, whatever its scopes."""
    return check_account_wide(await require_user(request, scope))


def check_account_wide(identity: Identity) -> Identity:
    if not is_account_wide(identity):
        detail = "This token can only edit and release the mod that it was created for. Use a token for all your mods."
        raise Forbidden("token_bound", detail)
    return identity


class _SignedIn(SecurityBase):
    """FastAPI treats this as a security scheme, so the OpenAPI document shows which routes need a credential."""

    model = HTTPBearer()
    scheme_name = "token"

    def __init__(self, scope: Scope | None, authenticate: _Authenticate) -> None:
        self._scope, self._authenticate = scope, authenticate

    async def __call__(self, request: Request) -> Identity:
        return await self._authenticate(request, self._scope)


def signed_in(scope: Scope | None = None, authenticate: _Authenticate = require_user) -> Any:
    """Require a user: `Annotated[Identity, signed_in(Scope.VOTE)]`. Pass `authenticate` to raise other errors."""
    return Security(_SignedIn(scope, authenticate), scopes=[scope.value] if scope else [])


async def _admin(user: Annotated[Identity, signed_in(Scope.ADMIN)]) -> Identity:
    if not user.is_admin:
        raise Forbidden("admins_only", "Only an admin can do this.")
    return user


Admin = Annotated[Identity, Depends(_admin)]


async def _reviewer(user: Annotated[Identity, signed_in(Scope.ADMIN)]) -> Identity:
    if not user.is_reviewer:
        raise Forbidden("reviewers_only", "Only a reviewer or an admin can do this.")
    return user


Reviewer = Annotated[Identity, Depends(_reviewer)]


async def _require_peer(request: Request) -> None:
    if not hmac.compare_digest(request.headers.get(SECRET_HEADER, "").encode(), get_runtime(request).secret.encode()):
        raise NotFound("not_found", "There is nothing at this address.")


PEERS_ONLY = Depends(_require_peer)


def client_address(request: HTTPConnection) -> str:
    """Return the client's IP address, or the forwarded address behind a proxy in `MODYARD_TRUSTED_PROXIES`."""
    return request.client.host if request.client else ""
