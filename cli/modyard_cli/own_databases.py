"""A service may have a PostgreSQL database to itself. A command that works on several is told of each."""

import os

from modyard_chassis.settings.base import SettingError, Settings


def own_database_setting(service: str) -> str:
    return f"MODYARD_{service.upper()}_DATABASE_URL"


def with_database_of(service: str, settings: Settings) -> Settings:
    url = os.environ.get(setting := own_database_setting(service))
    if not url:
        return settings
    if not url.startswith(("postgres://", "postgresql://")):
        raise SettingError(f"{setting} is wrong: it should begin with postgresql://")
    return settings.model_copy(update={"database_url": url})
