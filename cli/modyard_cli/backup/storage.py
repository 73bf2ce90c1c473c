"""Finds the databases and blob stores in which a portal keeps its data."""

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
class ServiceDatabase:
    """A service's database, which is opened on first use."""

    service: Service
    schema: Schema
    settings: Settings
    _exit_stack: AsyncExitStack

    @property
    def name(self) -> str:
        return self.schema.name

    @property
    def url(self) -> str | None:
        """The PostgreSQL URL, or None for a SQLite file."""
        return self.settings.database_url

    @property
    def file(self) -> Path:
        return self.schema.file_in(self.settings.data)

    @cached_property
    def database(self) -> Database:
        """The first access creates the SQLite file if it does not exist."""
        database = Database(self.schema, self.settings)
        self._exit_stack.push_async_callback(database.close)
        return database


@dataclass(frozen=True)
class PortalStorage:
    settings: Settings
    service_dbs: list[ServiceDatabase]
    stores: dict[str, BlobStore]
    """The keys are the names of the stores' folders in a backup."""

    @property
    def postgres_databases(self) -> dict[str, Database]:
        """One `Database` for each distinct PostgreSQL URL."""
        return {service_db.url: service_db.database for service_db in self.service_dbs if service_db.url}


@asynccontextmanager
async def open_storage(settings: Settings) -> AsyncIterator[PortalStorage]:
    """Nothing is opened or created until a database or a store is first used."""
    async with AsyncExitStack() as stack:
        service_dbs = []
        for service in all_services():
            if service.schema:
                url = None if service.schema.local else with_service_database(service.name, settings).database_url
                service_dbs.append(
                    ServiceDatabase(service, service.schema, settings.model_copy(update={"database_url": url}), stack)
                )
        yield PortalStorage(
            settings, service_dbs, {"blobs": open_blob_store(settings), "archive": open_archive_store(settings)}
        )


@contextmanager
def run_stack_servers(data: Path) -> Iterator[Settings]:
    """Runs a stack's PostgreSQL and RabbitMQ without its services. The caller must hold the folder's lock."""
    # These modules need POSIX, and other backups must also work on Windows.
    from modyard_cli.stack.postgres import Postgres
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
    """Refuses to run as root in another user's data folder."""
    if sys.platform != "win32" and os.geteuid() == 0 and data.is_dir() and (owner := data.stat().st_uid) != 0:
        raise CommandError(
            f"{data} belongs to user {owner}, and the portal could not change files that root creates there. "
            f"Run this as that user: sudo -u '#{owner}' modyard …"
        )
