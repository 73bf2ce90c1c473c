"""The settings of the accounts service. `docs/reference/accounts.md` describes each one."""

from enum import StrEnum
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SecretStr, TypeAdapter, ValidationError, field_validator, model_validator

from modyard_chassis.settings.base import SettingError, Settings
from modyard_chassis.settings.validators import web_address
from modyard_contracts.accounts import Role

_REQUIRED_WITH = {
    "oidc_issuer": ("oidc_client_id", "oidc_client_secret"),
    "oidc_client_id": ("oidc_issuer",),
    "oidc_client_secret": ("oidc_issuer",),
    "oidc_name": ("oidc_issuer",),
    "mediawiki_name": ("mediawiki_api_url",),
    "mediawiki_roles": ("mediawiki_api_url",),
    "mediawiki_id": ("mediawiki_api_url",),
}


class SignUpMode(StrEnum):
    OPEN = "open"
    VERIFIED_EMAIL = "verified-email"
    INVITATION = "invitation"
    CLOSED = "closed"


def _accept_on_and_off(value: object) -> object:
    try:
        return SignUpMode.OPEN if TypeAdapter(bool).validate_python(value) else SignUpMode.CLOSED
    except ValidationError:
        return value


class AccountSettings(Settings):
    session_days: Annotated[float, Field(gt=0, le=400)] = 30
    """Browsers keep no cookie for longer than 400 days."""
    password_workers: Annotated[int, Field(ge=1, le=64)] = 2
    # `rate_limits.py` applies the next four, and gives their time windows.
    sign_in_failures_per_account: Annotated[int, Field(ge=1)] = 10
    sign_in_failures_per_address: Annotated[int, Field(ge=1)] = 100
    sign_ups_per_address: Annotated[int, Field(ge=1)] = 200
    reset_requests_per_address: Annotated[int, Field(ge=1)] = 10
    portal_name: str | None = None
    """Unless it is set, the name is the one that admins have stored in the mods service."""
    smtp_url: SecretStr | None = None
    mail_from: Annotated[str, Field(pattern=r"^[^\r\n]+@[^\r\n]+$")] | None = None
    # Admins can change the next four, and `sign_ups_per_address`. Read them through `SIGN_UP_SETTINGS`.
    sign_up: Annotated[SignUpMode, BeforeValidator(_accept_on_and_off)] = SignUpMode.OPEN
    sign_up_by_provider: bool = True
    sign_up_proof_of_work: bool = False
    young_account_days: Annotated[int, Field(ge=0, le=365)] = 0
    # Admins can change the next two. Read them through `SECURITY_SETTINGS`.
    second_factor_for_staff: bool = False
    second_factor_for_publishing: bool = False
    sign_in_timeout: Annotated[float, Field(gt=0, le=25)] = 10
    """The seconds that a provider has to answer. It must be below the 30 seconds that a page waits for this service."""
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_name: Annotated[str, Field(max_length=60)] = "single sign-on"
    mediawiki_api_url: str | None = None
    mediawiki_name: Annotated[str, Field(max_length=60)] = "the wiki"
    mediawiki_roles: dict[str, Role] = Field(default_factory=dict)
    mediawiki_id: str | None = None

    @model_validator(mode="after")
    def _check_providers_are_complete(self) -> Self:
        for given, required in _REQUIRED_WITH.items():
            for name in required:
                if given in self.model_fields_set and getattr(self, name) is None:
                    raise SettingError(f"MODYARD_{name.upper()} is missing: MODYARD_{given.upper()} needs it")
        return self

    @model_validator(mode="after")
    def _check_addresses_can_be_verified(self) -> Self:
        if self.sign_up is SignUpMode.VERIFIED_EMAIL and self.smtp_url is None:
            raise SettingError("MODYARD_SMTP_URL is missing: MODYARD_SIGN_UP=verified-email needs it")
        return self

    @field_validator("oidc_issuer", "mediawiki_api_url")
    @classmethod
    def _check_provider_url(cls, url: str | None) -> str | None:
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
    def _check_smtp_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            try:
                parts = urlsplit(url.get_secret_value())
                is_valid = parts.scheme in ("smtp", "smtps") and bool(parts.hostname) and parts.port != 0
            except ValueError:  # The error's message is dropped, because it may quote the password.
                is_valid = False
            if not is_valid:
                raise ValueError("write it like smtp://user:password@mail.example:587, or smtps:// for TLS throughout")
        return url
