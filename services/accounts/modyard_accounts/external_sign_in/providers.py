"""What the providers share: who is configured, what they vouch for, and how they are asked."""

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
from modyard_chassis.problems import NotFound, Problem
from modyard_contracts.accounts import Role

_MAX_ANSWER = 1 << 20


class Kind(StrEnum):
    OIDC = "oidc"
    MEDIAWIKI = "mediawiki"


@dataclass(frozen=True)
class Provider:
    kind: Kind
    name: str
    issuer: str
    timeout: float


@dataclass(frozen=True)
class Vouched:
    """Somebody who has just proved to a provider who they are."""

    issuer: str
    subject: str
    name: str
    """To show, and to suggest a username. It never finds an account."""
    role: Role | None = None
    """None from a provider that has no say in roles."""


def configured(settings: AccountSettings) -> list[Provider]:
    found = []
    if settings.oidc_issuer:
        found.append(Provider(Kind.OIDC, settings.oidc_name, settings.oidc_issuer, settings.sign_in_timeout))
    if settings.mediawiki_api_url:
        issuer = f"mediawiki:{settings.mediawiki_id or settings.mediawiki_api_url}"
        found.append(Provider(Kind.MEDIAWIKI, settings.mediawiki_name, issuer, settings.sign_in_timeout))
    return found


def provider_of(settings: AccountSettings, kind: Kind) -> Provider:
    for provider in configured(settings):
        if provider.kind is kind:
            return provider
    raise NotFound("provider_not_set_up", "This portal does not offer that way to sign in. Choose another.")


class BadAnswer(Exception):
    """Its words go to the log, so they quote nothing that a visitor typed."""


class Conversation:
    def __init__(self, http: aiohttp.ClientSession) -> None:
        self._http = http

    async def ask(self, url: str, form: dict[str, str] | None = None, **headers: str) -> dict[str, Any]:
        """The JSON object at `url`. A redirect is not followed: it could take a password or a secret elsewhere."""
        method = "POST" if form else "GET"
        async with self._http.request(method, url, data=form, headers=headers, allow_redirects=False) as response:
            body = bytearray()
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > _MAX_ANSWER:
                    raise BadAnswer(f"{url} answered with more than {_MAX_ANSWER} bytes")
        try:
            answer = from_json(body)
        except ValueError:
            answer = None
        # OAuth tells of a refusal in the body of a 400 or a 401.
        if response.status not in (200, 400, 401) or not isinstance(answer, dict):
            raise BadAnswer(f"{url} answered {response.status}, with {response.content_type}")
        return answer


@asynccontextmanager
async def talking_to(provider: Provider) -> AsyncIterator[Conversation]:
    """One visitor's requests, with cookies of their own and one time-out for them all."""
    headers = {"User-Agent": "Modyard (sign-in)", "Accept": "application/json"}
    jar = aiohttp.CookieJar(unsafe=True, quote_cookie=False)  # "unsafe" lets in a host that is an IP address
    try:
        async with asyncio.timeout(provider.timeout), aiohttp.ClientSession(headers=headers, cookie_jar=jar) as http:
            yield Conversation(http)
    except (aiohttp.ClientError, TimeoutError) as error:
        log.warning("provider out of reach", provider=provider.kind.value, reason=f"{type(error).__name__} {error}")
        detail = f"The portal gets no answer from {provider.name} just now. Try again in a moment."
        raise Problem("provider_unavailable", detail, status=503, headers={"Retry-After": "10"}) from None
    except (BadAnswer, ValidationError) as error:
        reason = error.errors(include_input=False, include_url=False) if isinstance(error, ValidationError) else error
        log.error("provider's answer is of no use", provider=provider.kind.value, reason=str(reason))
        detail = f"The portal cannot use the answer from {provider.name}. Try again; if it goes on, tell an admin."
        raise Problem("provider_failed", detail, status=502) from None
