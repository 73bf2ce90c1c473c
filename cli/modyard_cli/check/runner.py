"""Runs `modyard check`: opens the portal's databases and stores, scans them, and repairs what the options ask for."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from modyard_chassis.blobs.factory import open_archive_store, open_blob_store
from modyard_chassis.database.data_format import read_database_marker, require_usable
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import revisions
from modyard_chassis.settings.base import Settings
from modyard_cli.catalog import all_services
from modyard_cli.check.blobs import BlobChecker
from modyard_cli.check.report import describe_finding, print_report
from modyard_cli.check.scanner import PortalScan
from modyard_cli.check.totals import PendingEvents
from modyard_cli.connections import database_url_variable, open_bus, with_service_database
from modyard_cli.data_folder import is_running, load_portal_settings
from modyard_cli.errors import CommandError


async def check_portal(data: Path, *, quick: bool, wait: float, remove_orphans: bool, recount: bool) -> bool:
    """Returns whether the portal is clean after the requested repairs."""
    settings = load_portal_settings(data)
    may_be_running = is_running(settings.data) or settings.database_url
    if settings.archive_dir and settings.archive_dir.expanduser().resolve().is_relative_to(settings.data / "blobs"):
        raise CommandError(
            "MODYARD_ARCHIVE_DIR is inside the blob store, where its files would look like orphans. Move it."
        )
    blob_checker = BlobChecker(
        {"blobs": open_blob_store(settings), "archive": open_archive_store(settings)}, verify_hashes=not quick
    )
    async with _open_databases(settings) as databases, open_bus(settings) as bus:
        scan = PortalScan(databases, blob_checker, PendingEvents(databases, bus))
        unrepaired = []
        for finding in await scan.run(wait if may_be_running else 0):
            if finding.repair and (remove_orphans if finding.kind == "orphaned" else recount):
                await finding.repair()
                print(f"{'removed' if finding.kind == 'orphaned' else 'recounted'}: {describe_finding(finding, scan)}")
            else:
                unrepaired.append(finding)
    print_report(unrepaired, scan)
    return not unrepaired


@asynccontextmanager
async def _open_databases(settings: Settings) -> AsyncIterator[dict[str, Database]]:
    """Opens the databases without creating or migrating them.

    Next to a new, empty database, every blob would look like an orphan.
    """
    async with AsyncExitStack() as stack:
        databases = {}
        for service in all_services():
            if not (service.inventory and service.schema):
                continue
            no_portal = CommandError(
                f"There is no portal in {settings.data}: it has no {service.name} database. "
                "Name its folder with --data, and for a distributed one set MODYARD_DATABASE_URL. "
                f"If that service has a database of its own, name it in {database_url_variable(service.name)}."
            )
            if not settings.database_url and not service.schema.file_in(settings.data).is_file():
                raise no_portal
            databases[service.name] = database = Database(service.schema, with_service_database(service.name, settings))
            stack.push_async_callback(database.close)
            if not database.is_sqlite:
                async with database.connect() as connection:
                    require_usable(await read_database_marker(connection), "The PostgreSQL database")
            actual, expected = await revisions(database)
            if actual is None:
                raise no_portal
            if actual != expected:
                raise CommandError(
                    f"Another version of Modyard wrote the {service.name} database. Check it with that one."
                )
        yield databases
