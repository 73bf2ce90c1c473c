"""Everywhere that a portal keeps something."""

import os
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from modyard_chassis.blobs.factory import open_archive_store, open_blob_store
from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.database.engine import Database, Schema
from modyard_chassis.service import Service
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import all_services
from modyard_cli.connections import with_service_database
from modyard_cli.errors import CommandError


@dataclass(frozen=True, eq=False)
class Home:
    """A service's database."""

    service: Service
    schema: Schema
    settings: Settings
    _closing: AsyncExitStack

    @property
    def name(self) -> str:
        return self.schema.name

    @property
    def url(self) -> str | None:
        """None for a SQLite file."""
        return self.settings.database_url

    @property
    def file(self) -> Path:
        return self.schema.file_in(self.settings.data)

    @cached_property
    def database(self) -> Database:
        """Asking for it makes the SQLite file."""
        database = Database(self.schema, self.settings)
        self._closing.push_async_callback(database.close)
        return database


@dataclass(frozen=True)
class Places:
    settings: Settings
    homes: list[Home]
    stores: dict[str, BlobStore]
    """By their folders in a backup."""

    @property
    def servers(self) -> dict[str, Database]:
        """A way into each PostgreSQL database, by its URL."""
        return {home.url: home.database for home in self.homes if home.url}


@asynccontextmanager
async def places_of(settings: Settings) -> AsyncIterator[Places]:
    """Opens nothing and makes nothing, until a place is used."""
    async with AsyncExitStack() as stack:
        homes = []
        for service in all_services():
            if service.schema:
                url = None if service.schema.local else with_service_database(service.name, settings).database_url
                homes.append(Home(service, service.schema, settings.model_copy(update={"database_url": url}), stack))
        yield Places(settings, homes, {"blobs": open_blob_store(settings), "archive": open_archive_store(settings)})


@contextmanager
def private_servers(data: Path) -> Iterator[Settings]:
    """The PostgreSQL and RabbitMQ of `modyard stack`, without its services. The caller holds the folder's lock."""
    from modyard_cli.stack.postgres import Postgres  # these need POSIX, which a backup does not
    from modyard_cli.stack.rabbitmq import RabbitMQ

    postgres = Postgres(data / "postgresql", data / "logs" / "database.log")
    rabbitmq = RabbitMQ(data / "rabbitmq", data / "logs" / "broker.log")
    with ExitStack() as stack:
        for server in (rabbitmq, postgres):
            stack.callback(server.stop)
            server.launch()
        for server in (rabbitmq, postgres):
            server.start()
        yield load(Settings, data=data, database_url=postgres.url(), broker_url=rabbitmq.url())


def require_owner(data: Path) -> None:
    if sys.platform != "win32" and os.geteuid() == 0 and data.is_dir() and (owner := data.stat().st_uid) != 0:
        raise CommandError(
            f"{data} belongs to user {owner}, whose portal could not change what root leaves there. "
            f"Run this as that user: sudo -u '#{owner}' modyard …"
        )
