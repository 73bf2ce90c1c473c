"""The settings of accounts."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from modyard_chassis.settings import Settings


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
