"""The command: which portal, what it prints, and what it mends when it is asked to."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import get_args

from modyard_chassis.blobs.factory import open_archive_store, open_blob_store
from modyard_chassis.database.data_format import read_database_marker, require_usable
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import revisions
from modyard_chassis.settings.base import Settings
from modyard_cli.catalog import all_services
from modyard_cli.check.blobs import Stores
from modyard_cli.check.scanner import Survey
from modyard_cli.check.totals import Backlog
from modyard_cli.connections import database_url_variable, open_bus, with_service_database
from modyard_cli.data_folder import is_running, load_portal_settings
from modyard_cli.errors import CommandError
from modyard_contracts.inventory import Finding, FindingKind

_ADVICE: dict[tuple[FindingKind, bool], str] = {
    ("missing", False): "Put each back from a backup, or have its author remove the file and upload it again.",
    ("damaged", False): "Replace each from a backup, or have its author upload the file again. Test the disk.",
    ("orphaned", True): "They only take up room. `modyard check --remove-orphans` deletes them.",
    ("miscounted", True): "`modyard check --recount` counts these again.",
    ("miscounted", False): "Nothing tells which number is right. Restore a backup, or mend the rows by hand.",
    ("stale", False): "`modyard rebuild mods` copies the totals again. See `modyard dead-letters list` for a cause.",
}
"""By kind, and by whether the finding can be mended."""


async def check_portal(data: Path, *, quick: bool, wait: float, remove_orphans: bool, recount: bool) -> bool:
    """Whether the portal is clean, once what was asked for is mended."""
    settings = load_portal_settings(data)
    may_be_at_work = is_running(settings.data) or settings.database_url
    if settings.archive_dir and settings.archive_dir.expanduser().resolve().is_relative_to(settings.data / "blobs"):
        raise CommandError(
            "MODYARD_ARCHIVE_DIR is inside the blob store, where its files would pass for orphans. Move it."
        )
    stores = Stores({"blobs": open_blob_store(settings), "archive": open_archive_store(settings)}, hashing=not quick)
    async with _databases(settings) as databases, open_bus(settings) as bus:
        survey = Survey(databases, stores, Backlog(databases, bus))
        left = []
        for finding in await survey.findings(wait if may_be_at_work else 0):
            if finding.repair and (remove_orphans if finding.kind == "orphaned" else recount):
                await finding.repair()
                print(f"{'removed' if finding.kind == 'orphaned' else 'recounted'}: {_told(finding, survey)}")
            else:
                left.append(finding)
    _report(left, survey)
    return not left


@asynccontextmanager
async def _databases(settings: Settings) -> AsyncIterator[dict[str, Database]]:
    """As they are: neither made nor migrated. Beside an empty database, every blob would pass for an orphan."""
    async with AsyncExitStack() as stack:
        databases = {}
        for service in all_services():
            if not (service.inventory and service.schema):
                continue
            nothing = CommandError(
                f"There is no portal in {settings.data}: it has no {service.name} database. "
                "Name its folder with --data, and for a distributed one set MODYARD_DATABASE_URL. "
                f"If that service has a database of its own, name it in {database_url_variable(service.name)}."
            )
            if not settings.database_url and not service.schema.file_in(settings.data).is_file():
                raise nothing
            databases[service.name] = database = Database(service.schema, with_service_database(service.name, settings))
            stack.push_async_callback(database.close)
            if not database.is_sqlite:
                async with database.connect() as connection:
                    require_usable(await read_database_marker(connection), "The PostgreSQL database")
            present, ours = await revisions(database)
            if present is None:
                raise nothing
            if present != ours:
                raise CommandError(
                    f"Another version of Modyard wrote the {service.name} database. Check it with that one."
                )
        yield databases


def _report(findings: list[Finding], survey: Survey) -> None:
    for kind in get_args(FindingKind):
        for mendable in (False, True):
            if lines := [
                _told(each, survey) for each in findings if (each.kind, bool(each.repair)) == (kind, mendable)
            ]:
                print(*(f"{kind}: {line}" for line in sorted(lines)), f"  {_ADVICE[kind, mendable]}", sep="\n")
    if survey.on_their_way:
        print("Some totals were not compared, as their events are still in an outbox or a queue.")
    stores = survey.stores
    hashed = f"{stores.bytes_hashed:,} bytes hashed" if stores.hashing else "sizes only"
    verdict = f"{len(findings):,} {'finding' if len(findings) == 1 else 'findings'}" if findings else "Clean"
    print(f"{verdict}. Mods: {len(survey.names):,}. Blobs: {stores.blobs_seen:,} ({hashed}).")


def _told(finding: Finding, survey: Survey) -> str:
    return f"mod {survey.names.get(finding.mod_id, finding.mod_id)}: {finding.text}" if finding.mod_id else finding.text
