"""A client for OpenID Connect's code flow. Authlib is slow to load, so import this only if a provider is configured.

The provider's metadata and keys are fetched at each sign-in. That way new keys work at once, and no visitor is sent to
a provider that is down.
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

from modyard_accounts.external_sign_in.oidc_flow import OidcFlow
from modyard_accounts.external_sign_in.providers import (
    BadProviderResponse,
    ExternalIdentity,
    ProviderKind,
    ProviderSession,
    get_provider,
    open_provider_session,
    stale_sign_in,
)
from modyard_accounts.settings import AccountSettings
from modyard_chassis.text.fields import Line

# Only public-key signatures are accepted. With a MAC, a forger could use the provider's published key as the secret.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA", "Ed25519"]
_CLOCK_SKEW_SECONDS = 120

_Endpoint = Annotated[str, Field(pattern=r"^https?://[!-~]+$")]


class _ProviderMetadata(BaseModel):
    issuer: str
    authorization_endpoint: _Endpoint
    token_endpoint: _Endpoint
    jwks_uri: _Endpoint
    userinfo_endpoint: _Endpoint | None = None
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


class _TokenResponse(BaseModel):
    id_token: str
    access_token: Annotated[str, Field(pattern=r"^[ -~]+$")]


class _UserClaims(BaseModel):
    sub: Annotated[str, Field(min_length=1, max_length=255, pattern=r"^[^\x00]+$")]
    preferred_username: Line | None = None
    nickname: Line | None = None
    name: Line | None = None

    @property
    def display_name(self) -> str:
        return self.preferred_username or self.nickname or self.name or ""


class OidcClient:
    def __init__(self, settings: AccountSettings) -> None:
        self._provider = get_provider(settings, ProviderKind.OIDC)
        self._client_id = str(settings.oidc_client_id)
        self._client_secret = settings.oidc_client_secret.get_secret_value() if settings.oidc_client_secret else ""
        self._redirect_uri = f"{settings.public_url}/sign-in/oidc/callback"

    async def build_authorization_url(self, flow: OidcFlow) -> str:
        async with open_provider_session(self._provider) as session:
            metadata = await self._discover(session)
        url: str = prepare_grant_uri(
            metadata.authorization_endpoint,
            self._client_id,
            "code",
            redirect_uri=self._redirect_uri,
            scope="openid profile",
            state=flow.state,
            nonce=flow.nonce,
            code_challenge=create_s256_code_challenge(flow.verifier),
            code_challenge_method="S256",
        )
        return url

    async def authenticate(self, flow: OidcFlow, code: str) -> ExternalIdentity:
        async with open_provider_session(self._provider) as session:
            metadata = await self._discover(session)
            tokens = await self._exchange_code(session, metadata, flow, code)
            claims = self._verify_id_token(tokens, await session.request_json(metadata.jwks_uri), metadata.issuer, flow)
            name = claims.display_name
            # Some providers leave the profile out of the ID token.
            if not name and metadata.userinfo_endpoint:
                userinfo = await session.request_json(
                    metadata.userinfo_endpoint, Authorization=f"Bearer {tokens.access_token}"
                )
                name = _UserClaims.model_validate(userinfo).display_name if userinfo.get("sub") == claims.sub else ""
        return ExternalIdentity(self._provider.issuer, claims.sub, name[:255])

    async def _discover(self, session: ProviderSession) -> _ProviderMetadata:
        issuer = self._provider.issuer
        metadata = _ProviderMetadata.model_validate(
            await session.request_json(f"{issuer}/.well-known/openid-configuration")
        )
        if metadata.issuer.rstrip("/") != issuer:
            raise BadProviderResponse(
                f"MODYARD_OIDC_ISSUER is {issuer}, but the provider calls itself {metadata.issuer}"
            )
        return metadata

    async def _exchange_code(
        self, session: ProviderSession, metadata: _ProviderMetadata, flow: OidcFlow, code: str
    ) -> _TokenResponse:
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": self._redirect_uri}
        form["code_verifier"] = flow.verifier
        headers = {}
        if "client_secret_basic" in metadata.token_endpoint_auth_methods_supported:
            pair = ":".join(quote(part, safe="") for part in (self._client_id, self._client_secret))
            headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
        else:
            form |= {"client_id": self._client_id, "client_secret": self._client_secret}
        response = await session.request_json(metadata.token_endpoint, form, **headers)
        if response.get("error") == "invalid_grant":
            raise stale_sign_in()
        if "error" in response:
            raise BadProviderResponse(
                f"{response['error']}: check MODYARD_OIDC_CLIENT_ID and MODYARD_OIDC_CLIENT_SECRET"
            )
        return _TokenResponse.model_validate(response)

    def _verify_id_token(self, tokens: _TokenResponse, keys: Any, issuer: str, flow: OidcFlow) -> _UserClaims:
        expected = {"iss": {"essential": True, "value": issuer}, "aud": {"essential": True, "value": self._client_id}}
        params = {"nonce": flow.nonce, "client_id": self._client_id, "access_token": tokens.access_token}
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        try:
            token = jwt.decode(tokens.id_token, KeySet.import_key_set(keys), registry=registry)
            CodeIDToken(token.claims, token.header, expected, params).validate(leeway=_CLOCK_SKEW_SECONDS)
        except (JoseError, ValueError, KeyError, TypeError) as error:
            raise BadProviderResponse(f"the ID token is refused: {error!r}") from None
        return _UserClaims.model_validate(token.claims)
