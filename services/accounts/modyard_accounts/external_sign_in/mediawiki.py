"""Checking a password with a MediaWiki, as its own sign-in form does. The password is neither stored nor logged."""

from typing import Any

from pydantic import BaseModel, Field

from modyard_accounts import rate_limits
from modyard_accounts.external_sign_in import wiki_roles
from modyard_accounts.external_sign_in.providers import (
    BadProviderResponse,
    ExternalIdentity,
    Provider,
    ProviderKind,
    ProviderSession,
    get_provider,
    open_provider_session,
)
from modyard_accounts.settings import AccountSettings
from modyard_chassis.problems import Forbidden, NotSignedIn, Problem, Throttled
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.fields import Line

_WRONG_CREDENTIALS_CODES = ("wrongpassword", "nosuchuser", "nosuchusershort", "noname", "authmanager-authn-no-primary")


class _Tokens(BaseModel):
    logintoken: str


class _LoginResult(BaseModel):
    status: str
    username: str = ""
    message: str = ""
    messagecode: str = ""


class _WikiUser(BaseModel):
    userid: int = Field(gt=0)
    name: Line
    groups: list[str]
    blockid: int | None = None
    blockpartial: bool = False


class _Users(BaseModel):
    users: tuple[_WikiUser]


class _WikiApi:
    def __init__(self, session: ProviderSession, url: str, address: str) -> None:
        self._session, self._url = session, url
        # A wiki that trusts the portal as a proxy then counts failures for each visitor, not for the whole portal.
        self._headers = {"X-Forwarded-For": address}

    async def call(self, action: str, **form: str) -> dict[str, Any]:
        form |= {"action": action, "format": "json", "formatversion": "2"}
        response = await self._session.request_json(self._url, form, **self._headers)
        if not isinstance(result := response.get(action), dict):
            error = response.get("error")
            raise BadProviderResponse(
                f"the wiki refused {action}: {error.get('code') if isinstance(error, dict) else 'no code'}"
            )
        return result


async def authenticate(runtime: Runtime, username: str, password: str, address: str) -> ExternalIdentity:
    settings = runtime.get(AccountSettings)
    provider = get_provider(settings, ProviderKind.MEDIAWIKI)
    # A wiki reads an underscore as a space. No local username has a colon, so the prefix keeps their counts apart.
    attempt = rate_limits.SignInAttempt(runtime, "wiki:" + " ".join(username.replace("_", " ").split()), address)
    await attempt.check_limits()
    async with open_provider_session(provider) as session:
        api = _WikiApi(session, str(settings.mediawiki_api_url), address)
        token = _Tokens.model_validate((await api.call("query", meta="tokens", type="login")).get("tokens")).logintoken
        # Count only once the wiki has answered, so that an outage does not use up anybody's attempts.
        await attempt.count()
        credentials = {"username": username, "password": password}
        response = await api.call("clientlogin", logintoken=token, loginreturnurl=settings.public_url, **credentials)
        login = _LoginResult.model_validate(response)
        if login.status != "PASS":
            raise _login_error(provider, login)
        await attempt.mark_successful()
        # With meta=userinfo, a block of the portal's own address would look like a block of every user.
        found = await api.call("query", list="users", ususers=login.username, usprop="groups|blockinfo")
        (user,) = _Users.model_validate(found).users
    if user.blockid is not None and not user.blockpartial:
        raise Forbidden("wiki_user_blocked", f"This account is blocked on {provider.name}. Ask its admins.")
    roles = (role for group, role in settings.mediawiki_roles.items() if group in user.groups)
    return ExternalIdentity(provider.issuer, str(user.userid), user.name, wiki_roles.highest_role(*roles))


def _login_error(provider: Provider, login: _LoginResult) -> Problem:
    if login.status != "FAIL":
        detail = (
            f"This account needs one more step on {provider.name}, such as a second factor or a new password, which "
            "the portal cannot take. Sign in another way, or ask an admin."
        )
        return Forbidden("wiki_needs_more", detail)
    if login.messagecode in _WRONG_CREDENTIALS_CODES:
        detail = f"The username or the password is not right for {provider.name}. Check both and try again."
        return NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
    if login.messagecode == "login-throttled":
        detail = f"There have been too many failed sign-ins on {provider.name}. Try again in 5 minutes."
        return Throttled("too_many_attempts", detail, retry_after=300)
    detail = f"The sign-in was refused by {provider.name}. Try it on the wiki itself. It says: {login.message[:500]}"
    return Forbidden("wiki_refused", detail)
