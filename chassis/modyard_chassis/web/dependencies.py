"""What a route can ask for: its service's runtime and parts, and who is asking."""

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
from modyard_contracts.accounts import SESSION_COOKIE, Credential, Identity, Scope

_Admit = Callable[[Request, Scope | None], Awaitable[Identity]]

_MAX_CREDENTIAL = 200
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


def get_runtime(request: HTTPConnection) -> ServiceRuntime:
    runtime: ServiceRuntime = request.app.state.runtime
    return runtime


async def _runtime(request: Request) -> Runtime:
    return get_runtime(request)


RuntimeDep = Annotated[Runtime, Depends(_runtime)]


def inject(kind: type) -> Any:
    """For `Annotated[Part, provided(Part)]`."""

    async def part(request: Request) -> Any:
        return get_runtime(request).get(kind)

    return Depends(part)


def get_credential(request: HTTPConnection) -> Credential | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return Credential(kind="token", secret=token.strip()[:_MAX_CREDENTIAL])
    session = request.cookies.get(SESSION_COOKIE)
    return Credential(kind="session", secret=session[:_MAX_CREDENTIAL]) if session else None


async def get_viewer(request: Request) -> Identity | None:
    """A stale cookie makes a visitor anonymous. A bad token is an error, since a program should hear of it."""
    credential = get_credential(request)
    if credential is None:
        return None
    identity = await get_runtime(request).identities.get(credential)
    if identity is None and credential.kind == "token":
        raise NotSignedIn("invalid_token", "This token is unknown or revoked. Create a new one.", headers=_CHALLENGE)
    return identity


Viewer = Annotated[Identity | None, Depends(get_viewer)]


async def get_viewer_if_available(request: Request) -> Identity | None:
    """For what is mostly public, and should stay up for those who are signed in while accounts is down."""
    try:
        return await get_viewer(request)
    except Unavailable:
        return None


async def require_user(request: Request, scope: Scope | None = None) -> Identity:
    identity = await get_viewer(request)
    if identity is None:
        raise NotSignedIn("not_signed_in", "Sign in, or send an API token, and try again.", headers=_CHALLENGE)
    if scope and scope not in identity.scopes:
        raise Forbidden("scope_missing", f"This token lacks the '{scope}' scope. Create one that has it.")
    return identity


class _SignedIn(SecurityBase):
    """A security scheme to FastAPI, so that the OpenAPI document tells which routes need a credential."""

    model = HTTPBearer()
    scheme_name = "token"

    def __init__(self, scope: Scope | None, admit: _Admit) -> None:
        self._scope, self._admit = scope, admit

    async def __call__(self, request: Request) -> Identity:
        return await self._admit(request, self._scope)


def signed_in(scope: Scope | None = None, admit: _Admit = require_user) -> Any:
    """For `Annotated[Identity, signed_in(Scope.VOTE)]`. `admit` is for refusing in other words."""
    return Security(_SignedIn(scope, admit), scopes=[scope.value] if scope else [])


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


async def _from_peer(request: Request) -> None:
    if not hmac.compare_digest(request.headers.get(SECRET_HEADER, "").encode(), get_runtime(request).secret.encode()):
        raise NotFound("not_found", "There is nothing at this address.")


PEERS_ONLY = Depends(_from_peer)


def client_address(request: HTTPConnection) -> str:
    """The visitor's address. Behind a proxy of `MODYARD_TRUSTED_PROXIES`, the one that the proxy saw."""
    return request.client.host if request.client else ""
