"""What both kinds of provider share: their configuration, the identity that they return, and the HTTP client."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import aiohttp
from pydantic import ValidationError
from pydantic_core import from_json

from modyard_accounts.settings import AccountSettings
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Forbidden, NotFound, Problem
from modyard_contracts.accounts import Role

_MAX_RESPONSE_BYTES = 1 << 20


class ProviderKind(StrEnum):
    OIDC = "oidc"
    MEDIAWIKI = "mediawiki"


@dataclass(frozen=True)
class Provider:
    kind: ProviderKind
    name: str
    issuer: str
    timeout: float


@dataclass(frozen=True)
class ExternalIdentity:
    """Somebody whom a provider has just authenticated."""

    issuer: str
    subject: str
    name: str
    """The name is displayed, and used to suggest a username. It is never used to find an account."""
    role: Role | None = None
    """This is None for a provider that does not assign roles."""


def list_providers(settings: AccountSettings) -> list[Provider]:
    providers = []
    if settings.oidc_issuer:
        providers.append(
            Provider(ProviderKind.OIDC, settings.oidc_name, settings.oidc_issuer, settings.sign_in_timeout)
        )
    if settings.mediawiki_api_url:
        issuer = f"mediawiki:{settings.mediawiki_id or settings.mediawiki_api_url}"
        providers.append(Provider(ProviderKind.MEDIAWIKI, settings.mediawiki_name, issuer, settings.sign_in_timeout))
    return providers


def get_provider(settings: AccountSettings, kind: ProviderKind) -> Provider:
    for provider in list_providers(settings):
        if provider.kind is kind:
            return provider
    raise NotFound("provider_not_set_up", "This portal does not offer that way to sign in. Choose another.")


def stale_sign_in() -> Forbidden:
    return Forbidden("sign_in_stale", "This sign-in is used up, too old, or was begun in another browser. Start again.")


class BadProviderResponse(Exception):
    """The message is logged, so it must not quote anything that a visitor typed."""


class ProviderSession:
    def __init__(self, http: aiohttp.ClientSession) -> None:
        self._http = http

    async def request_json(self, url: str, form: dict[str, str] | None = None, **headers: str) -> dict[str, Any]:
        """Redirects are not followed, because they could send a password or a secret to another host."""
        method = "POST" if form else "GET"
        async with self._http.request(method, url, data=form, headers=headers, allow_redirects=False) as response:
            body = bytearray()
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > _MAX_RESPONSE_BYTES:
                    raise BadProviderResponse(f"{url} answered with more than {_MAX_RESPONSE_BYTES} bytes")
        try:
            payload = from_json(body)
        except ValueError:
            payload = None
        # OAuth describes an error in the body of a 400 or 401 response.
        if response.status not in (200, 400, 401) or not isinstance(payload, dict):
            raise BadProviderResponse(f"{url} answered {response.status}, with {response.content_type}")
        return payload


@asynccontextmanager
async def open_provider_session(provider: Provider) -> AsyncIterator[ProviderSession]:
    """Each visitor's requests get their own cookie jar, and share one time-out."""
    headers = {"User-Agent": "Modyard (sign-in)", "Accept": "application/json"}
    jar = aiohttp.CookieJar(unsafe=True, quote_cookie=False)  # "unsafe" accepts cookies from an IP address.
    try:
        async with asyncio.timeout(provider.timeout), aiohttp.ClientSession(headers=headers, cookie_jar=jar) as http:
            yield ProviderSession(http)
    except (aiohttp.ClientError, TimeoutError) as error:
        log.warning("provider out of reach", provider=provider.kind.value, reason=f"{type(error).__name__} {error}")
        detail = f"The portal gets no answer from {provider.name} just now. Try again in a moment."
        raise Problem("provider_unavailable", detail, status=503, headers={"Retry-After": "10"}) from None
    except (BadProviderResponse, ValidationError) as error:
        reason = error.errors(include_input=False, include_url=False) if isinstance(error, ValidationError) else error
        log.error("provider's answer is of no use", provider=provider.kind.value, reason=str(reason))
        detail = f"The portal cannot use the answer from {provider.name}. Try again; if it goes on, tell an admin."
        raise Problem("provider_failed", detail, status=502) from None
