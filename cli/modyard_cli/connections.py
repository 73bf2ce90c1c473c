"""Opens the bus and the services' databases for a command."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.bus.transport import Bus
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate
from modyard_chassis.settings.base import SettingError, Settings
from modyard_cli.catalog import get_service
from modyard_cli.errors import CommandError


@asynccontextmanager
async def open_bus(settings: Settings) -> AsyncIterator[Bus]:
    bus = RabbitBus(settings.broker_url, settings) if settings.broker_url else await LocalBus.open(settings)
    try:
        yield bus
    finally:
        await bus.close()


@asynccontextmanager
async def open_database(service: str, settings: Settings) -> AsyncIterator[Database]:
    """Opens and migrates a service's database. It works whether or not the service is running."""
    schema = get_service(service).schema
    if schema is None:
        raise CommandError(f"The {service} service has no database.")
    database = Database(schema, with_service_database(service, settings))
    try:
        await migrate(database)
        yield database
    finally:
        await database.close()


def database_url_variable(service: str) -> str:
    return f"MODYARD_{service.upper()}_DATABASE_URL"


def with_service_database(service: str, settings: Settings) -> Settings:
    """Returns the settings with the service's own PostgreSQL database, if the environment names one."""
    url = os.environ.get(setting := database_url_variable(service))
    if not url:
        return settings
    if not url.startswith(("postgres://", "postgresql://")):
        raise SettingError(f"{setting} is wrong: it should begin with postgresql://")
    return settings.model_copy(update={"database_url": url})
