"""The settings of accounts."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator, model_validator

from modyard_chassis.settings.base import SettingError, Settings
from modyard_chassis.settings.validators import web_address
from modyard_contracts.accounts import Role

_NEEDS = {
    "oidc_issuer": ("oidc_client_id", "oidc_client_secret"),
    "oidc_client_id": ("oidc_issuer",),
    "oidc_client_secret": ("oidc_issuer",),
    "oidc_name": ("oidc_issuer",),
    "mediawiki_name": ("mediawiki_api_url",),
    "mediawiki_roles": ("mediawiki_api_url",),
    "mediawiki_id": ("mediawiki_api_url",),
}


class AccountSettings(Settings):
    session_days: Annotated[float, Field(gt=0, le=400)] = 30
    """Browsers keep no cookie for longer than 400 days."""
    password_workers: Annotated[int, Field(ge=1, le=64)] = 2
    sign_in_failures_per_account: Annotated[int, Field(ge=1)] = 10
    sign_in_failures_per_address: Annotated[int, Field(ge=1)] = 100
    sign_ups_per_address: Annotated[int, Field(ge=1)] = 200
    reset_requests_per_address: Annotated[int, Field(ge=1)] = 10
    smtp_url: SecretStr | None = None
    mail_from: Annotated[str, Field(pattern=r"^[^\r\n]+@[^\r\n]+$")] | None = None
    sign_up: bool = True
    sign_in_timeout: Annotated[float, Field(gt=0, le=25)] = 10
    """For a provider. A page waits 30 seconds for accounts."""
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_name: Annotated[str, Field(max_length=60)] = "single sign-on"
    mediawiki_api_url: str | None = None
    mediawiki_name: Annotated[str, Field(max_length=60)] = "the wiki"
    mediawiki_roles: dict[str, Role] = Field(default_factory=dict)
    mediawiki_id: str | None = None

    @model_validator(mode="after")
    def _providers_are_whole(self) -> Self:
        for given, needed in _NEEDS.items():
            for name in needed:
                if given in self.model_fields_set and getattr(self, name) is None:
                    raise SettingError(f"MODYARD_{name.upper()} is missing: MODYARD_{given.upper()} needs it")
        return self

    @field_validator("oidc_issuer", "mediawiki_api_url")
    @classmethod
    def _is_a_plain_address(cls, url: str | None) -> str | None:
        return url and web_address(url, may_have_path=True)

    @field_validator("mediawiki_roles", mode="before")
    @classmethod
    def _parse_roles(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        roles = {}
        for pair in value.replace(",", " ").split():
            group, _, role = pair.partition("=")
            if not group or role not in ("reviewer", "admin"):
                raise ValueError(f"'{pair}' is not a group and a role, like sysop=admin or patroller=reviewer")
            roles[group] = role
        return roles

    @field_validator("smtp_url")
    @classmethod
    def _names_a_server(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            try:
                parts = urlsplit(url.get_secret_value())
                sound = parts.scheme in ("smtp", "smtps") and bool(parts.hostname) and parts.port != 0
            except ValueError:  # its words may quote the password
                sound = False
            if not sound:
                raise ValueError("write it like smtp://user:password@mail.example:587, or smtps:// for TLS throughout")
        return url
