"""OpenID Connect's code flow. Imported only where a provider is configured, since Authlib is slow to load.

The provider's description and keys are fetched at each sign-in: new keys work at once, and a visitor is not sent to a
provider that is down.
"""

from base64 import b64encode
from typing import Annotated, Any
from urllib.parse import quote

from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry
from pydantic import BaseModel, Field

from modyard_accounts.external_sign_in.oidc_flow import Flow, stale
from modyard_accounts.external_sign_in.providers import BadAnswer, Conversation, Kind, Vouched, provider_of, talking_to
from modyard_accounts.settings import AccountSettings
from modyard_chassis.text.fields import Line

# Public keys only: never "none", nor a MAC whose key could be taken from what the provider publishes.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA", "Ed25519"]
_CLOCK_SKEW = 120

_Endpoint = Annotated[str, Field(pattern=r"^https?://[!-~]+$")]


class _Description(BaseModel):
    issuer: str
    authorization_endpoint: _Endpoint
    token_endpoint: _Endpoint
    jwks_uri: _Endpoint
    userinfo_endpoint: _Endpoint | None = None
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


class _Tokens(BaseModel):
    id_token: str
    access_token: Annotated[str, Field(pattern=r"^[ -~]+$")]


class _Person(BaseModel):
    sub: Annotated[str, Field(min_length=1, max_length=255, pattern=r"^[^\x00]+$")]
    preferred_username: Line | None = None
    nickname: Line | None = None
    name: Line | None = None

    @property
    def called(self) -> str:
        return self.preferred_username or self.nickname or self.name or ""


class OpenIdClient:
    def __init__(self, settings: AccountSettings) -> None:
        self._provider = provider_of(settings, Kind.OIDC)
        self._id = str(settings.oidc_client_id)
        self._secret = settings.oidc_client_secret.get_secret_value() if settings.oidc_client_secret else ""
        self._way_back = f"{settings.public_url}/sign-in/oidc/callback"

    async def way_there(self, flow: Flow) -> str:
        async with talking_to(self._provider) as provider:
            described = await self._discover(provider)
        url: str = prepare_grant_uri(
            described.authorization_endpoint,
            self._id,
            "code",
            redirect_uri=self._way_back,
            scope="openid profile",
            state=flow.state,
            nonce=flow.nonce,
            code_challenge=create_s256_code_challenge(flow.verifier),
            code_challenge_method="S256",
        )
        return url

    async def vouch(self, flow: Flow, code: str) -> Vouched:
        async with talking_to(self._provider) as provider:
            described = await self._discover(provider)
            tokens = await self._redeem(provider, described, flow, code)
            person = self._checked(tokens, await provider.ask(described.jwks_uri), described.issuer, flow)
            name = person.called
            if not name and described.userinfo_endpoint:  # some providers keep the profile out of the ID token
                told = await provider.ask(described.userinfo_endpoint, Authorization=f"Bearer {tokens.access_token}")
                name = _Person.model_validate(told).called if told.get("sub") == person.sub else ""
        return Vouched(self._provider.issuer, person.sub, name[:255])

    async def _discover(self, provider: Conversation) -> _Description:
        issuer = self._provider.issuer
        described = _Description.model_validate(await provider.ask(f"{issuer}/.well-known/openid-configuration"))
        if described.issuer.rstrip("/") != issuer:
            raise BadAnswer(f"MODYARD_OIDC_ISSUER is {issuer}, but the provider calls itself {described.issuer}")
        return described

    async def _redeem(self, provider: Conversation, described: _Description, flow: Flow, code: str) -> _Tokens:
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": self._way_back}
        form["code_verifier"] = flow.verifier
        headers = {}
        if "client_secret_basic" in described.token_endpoint_auth_methods_supported:
            pair = ":".join(quote(each, safe="") for each in (self._id, self._secret))
            headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
        else:
            form |= {"client_id": self._id, "client_secret": self._secret}
        answer = await provider.ask(described.token_endpoint, form, **headers)
        if answer.get("error") == "invalid_grant":
            raise stale()
        if "error" in answer:
            raise BadAnswer(f"{answer['error']}: check MODYARD_OIDC_CLIENT_ID and MODYARD_OIDC_CLIENT_SECRET")
        return _Tokens.model_validate(answer)

    def _checked(self, tokens: _Tokens, keys: Any, issuer: str, flow: Flow) -> _Person:
        expected = {"iss": {"essential": True, "value": issuer}, "aud": {"essential": True, "value": self._id}}
        sent = {"nonce": flow.nonce, "client_id": self._id, "access_token": tokens.access_token}
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        try:
            token = jwt.decode(tokens.id_token, KeySet.import_key_set(keys), registry=registry)
            CodeIDToken(token.claims, token.header, expected, sent).validate(leeway=_CLOCK_SKEW)
        except (JoseError, ValueError, KeyError, TypeError) as error:
            raise BadAnswer(f"the ID token is refused: {error!r}") from None
        return _Person.model_validate(token.claims)
