"""`python -m modyard_cli.devtools.make_migration SERVICE "What changes"` drafts a service's next migration."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_chassis.bus import tables as bus_tables
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate, write_migration
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import get_service
from modyard_cli.event_loop import run_async


async def make_migration(name: str, message: str) -> None:
    schema = bus_tables.SCHEMA if name == "bus" else get_service(name).schema
    if schema is None:
        sys.exit(f"{name} has no database.")
    schema.migrations.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch:
        database = Database(schema, load(Settings, data=Path(scratch), database_url=None))
        try:
            await migrate(database)
            await write_migration(database, message)
        finally:
            await database.close()


def main() -> None:
    run_async(make_migration(*sys.argv[1:]))


if __name__ == "__main__":
    main()
