"""Asking a MediaWiki whether a password is right, as its own sign-in form would. The password is only passed on."""

from typing import Any

from pydantic import BaseModel, Field

from modyard_accounts import rate_limits
from modyard_accounts.external_sign_in import wiki_roles
from modyard_accounts.external_sign_in.providers import (
    BadAnswer,
    Conversation,
    Kind,
    Provider,
    Vouched,
    provider_of,
    talking_to,
)
from modyard_accounts.settings import AccountSettings
from modyard_chassis.problems import Forbidden, NotSignedIn, Problem, Throttled
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.fields import Line

_WRONG = ("wrongpassword", "nosuchuser", "nosuchusershort", "noname", "authmanager-authn-no-primary")


class _Tokens(BaseModel):
    logintoken: str


class _Verdict(BaseModel):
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


class _Api:
    def __init__(self, wiki: Conversation, url: str, address: str) -> None:
        self._wiki, self._url = wiki, url
        # A wiki that trusts the portal as a proxy then counts failures for each visitor, and not for all together.
        self._headers = {"X-Forwarded-For": address}

    async def do(self, action: str, **form: str) -> dict[str, Any]:
        form |= {"action": action, "format": "json", "formatversion": "2"}
        answer = await self._wiki.ask(self._url, form, **self._headers)
        if not isinstance(done := answer.get(action), dict):
            error = answer.get("error")
            raise BadAnswer(f"the wiki refused {action}: {error.get('code') if isinstance(error, dict) else 'no code'}")
        return done


async def vouch(runtime: Runtime, username: str, password: str, address: str) -> Vouched:
    settings = runtime.get(AccountSettings)
    provider = provider_of(settings, Kind.MEDIAWIKI)
    # To a wiki, an underscore is a space. No local name has a colon, so the two never share a count.
    guess = rate_limits.Guess(runtime, "wiki:" + " ".join(username.replace("_", " ").split()), address)
    await guess.check()
    async with talking_to(provider) as wiki:
        api = _Api(wiki, str(settings.mediawiki_api_url), address)
        token = _Tokens.model_validate((await api.do("query", meta="tokens", type="login")).get("tokens")).logintoken
        await guess.count()  # only now, so that a wiki that is down uses up nobody's tries
        typed = {"username": username, "password": password}
        answer = await api.do("clientlogin", logintoken=token, loginreturnurl=settings.public_url, **typed)
        verdict = _Verdict.model_validate(answer)
        if verdict.status != "PASS":
            raise _refusal(provider, verdict)
        await guess.forgive()
        # Not meta=userinfo, which would report a block of the portal's own address as everybody's.
        found = await api.do("query", list="users", ususers=verdict.username, usprop="groups|blockinfo")
        (user,) = _Users.model_validate(found).users
    if user.blockid is not None and not user.blockpartial:
        raise Forbidden("wiki_user_blocked", f"This account is blocked on {provider.name}. Ask its admins.")
    given = (role for group, role in settings.mediawiki_roles.items() if group in user.groups)
    return Vouched(provider.issuer, str(user.userid), user.name, wiki_roles.highest(*given))


def _refusal(provider: Provider, verdict: _Verdict) -> Problem:
    if verdict.status != "FAIL":
        detail = (
            f"This account needs one more step on {provider.name}, such as a second factor or a new password, which "
            "the portal cannot take. Sign in another way, or ask an admin."
        )
        return Forbidden("wiki_needs_more", detail)
    if verdict.messagecode in _WRONG:
        detail = f"The username or the password is not right for {provider.name}. Check both and try again."
        return NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
    if verdict.messagecode == "login-throttled":
        detail = f"There have been too many failed sign-ins on {provider.name}. Try again in 5 minutes."
        return Throttled("too_many_attempts", detail, retry_after=300)
    detail = f"The sign-in was refused by {provider.name}. Try it on the wiki itself. It says: {verdict.message[:500]}"
    return Forbidden("wiki_refused", detail)
