"""Settings come from `MODYARD_*` environment variables. Each service adds its own to the ones here."""

import os
import re
import secrets
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from filelock import FileLock
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ByteSize,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from modyard_chassis.settings import validators
from modyard_contracts.services import SERVICES


class SettingError(Exception):
    """A setting is wrong. The message is one line that names the setting."""


def _split(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Networks = Annotated[tuple[Annotated[str, AfterValidator(validators.network)], ...], BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MODYARD_", env_ignore_empty=True, enable_decoding=False, frozen=True)

    data: Path = Path("data")
    database_url: Annotated[str, AfterValidator(validators.database_url)] | None = None
    broker_url: Annotated[str, AfterValidator(validators.broker_url)] | None = None
    database_connections: Annotated[int, Field(ge=4, le=1000)] | None = None
    blob_url: str | None = None
    archive_dir: Path | None = None
    archive_url: str | None = None
    s3_endpoint: Annotated[str, Field(pattern=r"^https?://[A-Za-z0-9.:\[\]-]+/?$")] | None = None
    peers: dict[str, tuple[str, ...]] = {}
    """The addresses of each service's replicas."""
    secret: Annotated[SecretStr, Field(min_length=32)] | None = None
    public_url: Annotated[str, AfterValidator(validators.web_address)] = "http://127.0.0.1:8000"
    trusted_proxies: Networks = ("127.0.0.1", "::1")
    rate_limits: bool = True
    writes_per_minute: Annotated[int, Field(ge=1, le=1_000_000_000)] = 1200
    searches_per_minute: Annotated[int, Field(ge=1, le=1_000_000_000)] = 3000
    retry_delays: Annotated[tuple[float, ...], BeforeValidator(_split)] = (0.5, 2, 8, 30)
    stream_days: Annotated[int, Field(ge=1, le=36_500)] = 30
    stream_size: Annotated[ByteSize, Field(ge=1 << 20, le=1 << 60)] = ByteSize(2 << 30)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @field_validator("*")
    @classmethod
    def _is_usable(cls, value: object) -> object:
        return validators.any_setting(value)

    @field_validator("data")
    @classmethod
    def _make_absolute(cls, data: Path) -> Path:
        return data.resolve()

    @field_validator("blob_url", "archive_url")
    @classmethod
    def _name_a_bucket(cls, url: str | None, others: ValidationInfo) -> str | None:
        if url and not re.fullmatch(r"s3://[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](/[A-Za-z0-9_-][A-Za-z0-9._-]*)*/?", url):
            raise ValueError("give a bucket and perhaps a prefix, like s3://studio-files/modyard")
        if url and others.field_name == "archive_url" and others.data.get("archive_dir"):
            raise ValueError("MODYARD_ARCHIVE_DIR is set too, and the archive has one place")
        return url and url.rstrip("/")

    @field_validator("peers", mode="before")
    @classmethod
    def _parse_peers(cls, value: object) -> object:
        if isinstance(value, dict):
            return {name: _split(urls) for name, urls in value.items()}
        if not isinstance(value, str):
            return value
        peers: dict[str, list[str]] = {}
        for pair in value.replace(",", " ").split():
            name, _, url = pair.partition("=")
            if name not in SERVICES or not url.startswith(("http://", "https://")):
                which = "an entry" if "@" in pair else repr(pair)
                raise ValueError(f"{which} is not a service and its address, like mods=http://127.0.0.1:8003")
            validators.web_address(url, may_have_path=True)
            peers.setdefault(name, []).append(url.rstrip("/"))
        return {name: tuple(dict.fromkeys(urls)) for name, urls in peers.items()}

    def peers_setting(self, *services: str) -> str:
        """The value of MODYARD_PEERS for these services."""
        return ",".join(f"{name}={url}" for name in services for url in self.peers[name])


AnySettings = TypeVar("AnySettings", bound=Settings)


def load(kind: type[AnySettings], **overrides: Any) -> AnySettings:
    """Read the settings from the environment. Keyword arguments override it."""
    for name, value in os.environ.items():
        if name.startswith("MODYARD_") and name.removeprefix("MODYARD_").lower() in kind.model_fields:
            try:
                value.encode()
            except UnicodeEncodeError:
                raise SettingError(f"{name} is wrong: it is not UTF-8") from None
    try:
        return kind(**overrides)
    except ValidationError as error:
        first = error.errors()[0]
        name = f"MODYARD_{str(first['loc'][0]).upper()}" if first["loc"] else "A setting"
        reason = " ".join(first["msg"].removeprefix("Value error, ").split())
        raise SettingError(f"{name} is wrong: {reason}") from None


def shared_secret(settings: Settings) -> str:
    """Return the secret that authenticates calls between services. Unless it is set, the first start generates it."""
    if settings.secret:
        return settings.secret.get_secret_value()
    path = settings.data / "secret"
    settings.data.mkdir(parents=True, exist_ok=True)
    # Services that start at the same time must get the same secret.
    with FileLock(settings.data / "secret.lock"):
        if not path.exists() or path.stat().st_size == 0:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                file.write(secrets.token_urlsafe(48))
                file.flush()
                os.fsync(file.fileno())
        return path.read_text().strip()
