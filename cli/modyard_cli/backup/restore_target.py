"""Checks that a restore's destinations are empty, and keeps portals from starting on them until it has finished.

The format markers in the folder and in the databases list the destinations that an unfinished restore found empty. A
later restore clears only those, so a restore that is run with other settings cannot destroy a portal.
"""

import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import make_url, text
from sqlalchemy.schema import DropSchema

from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.database.data_format import (
    FORMAT,
    MARKER_FILE,
    FormatMarker,
    read_database_marker,
    read_folder_marker,
    refuse_newer,
    write_database_marker,
    write_folder_marker,
)
from modyard_chassis.database.engine import Database
from modyard_cli.backup.storage import PortalStorage
from modyard_cli.errors import CommandError

TEMP_FOLDER = "restoring"
_IGNORED_ENTRIES = {"logs", "lost+found", "portal.lock", "running.json", MARKER_FILE}
_STACK_FOLDERS = {"postgresql", "rabbitmq"}
_ANY_USER_TABLE = text("""
    SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND n.nspname NOT IN ('information_schema', 'modyard') AND n.nspname !~ '^pg_'
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e') LIMIT 1
""")


class RestoreTarget:
    def __init__(self, storage: PortalStorage, backup: Path, broker: RabbitBus | None, *, is_stack: bool) -> None:
        """With `is_stack`, the servers keep their data in the folder and have different ports at each start."""
        self._storage = storage
        self._data = storage.settings.data
        self._backup = backup
        self._broker = broker
        self._is_stack = is_stack

    async def claim(self) -> None:
        """Marks and clears the destinations.

        It fails, and changes nothing, unless each destination is empty or was claimed by an unfinished restore.
        """
        claimed = await self._read_database_claims()
        for url, database in self._storage.postgres_databases.items():
            async with database.connect() as connection:
                if self._server_fingerprint(url) not in claimed and (table := await connection.scalar(_ANY_USER_TABLE)):
                    raise _not_empty_error(f"The database {make_url(url).database}", f"the table {table}")
        claimed |= set(marker.restoring if (marker := read_folder_marker(self._data)) else ())
        if self._folder_fingerprint not in claimed:
            require_empty_folder(self._data, self._backup, stack=self._is_stack)
        for store in self._storage.stores.values():
            if self._store_fingerprint(store.location) not in claimed:
                async for blob in store.keys(""):
                    raise _not_empty_error(store.location, blob.key)
        broker_url = self._storage.settings.broker_url or ""
        if (
            self._broker
            and self._server_fingerprint(broker_url) not in claimed
            and (queue := await self._broker.queue_in_use())
        ):
            raise _not_empty_error("RabbitMQ's virtual host", f"messages or consumers in {queue}")

        fingerprints = [
            self._folder_fingerprint,
            *map(self._server_fingerprint, filter(None, [*self._storage.postgres_databases, broker_url])),
        ]
        fingerprints += [self._store_fingerprint(store.location) for store in self._storage.stores.values()]
        marker = FormatMarker(version=FORMAT, restoring=tuple(fingerprints))
        for database in self._storage.postgres_databases.values():
            await _write_marker(database, marker)
        write_folder_marker(self._data, marker)
        await self._clear()

    async def release(self) -> None:
        """Marks the restore as finished.

        The databases come last. Their markers list the folder too, so a retry after a crash still knows every
        destination.
        """
        shutil.rmtree(self._data / TEMP_FOLDER, ignore_errors=True)
        write_folder_marker(self._data, FormatMarker(version=FORMAT))
        for database in self._storage.postgres_databases.values():
            await _write_marker(database, FormatMarker(version=FORMAT))

    async def _read_database_claims(self) -> set[str]:
        claimed: set[str] = set()
        for database in self._storage.postgres_databases.values():
            async with database.connect() as connection:
                if marker := await read_database_marker(connection):
                    refuse_newer(marker.version, "The PostgreSQL database")
                    claimed.update(marker.restoring)
        return claimed

    async def _clear(self) -> None:
        for service_db in self._storage.service_dbs:
            if service_db.url:
                async with service_db.database.write() as transaction:
                    await transaction.execute(DropSchema(service_db.name, cascade=True, if_exists=True))
        for name in (TEMP_FOLDER, "bus", *(service_db.name for service_db in self._storage.service_dbs)):
            for file in list(_list_files(self._data / name, self._backup)):
                file.unlink()
        (self._data / "secret").unlink(missing_ok=True)
        for store in self._storage.stores.values():
            for key in [blob.key async for blob in store.keys("")]:
                await store.delete(key)
        if self._broker:
            await self._broker.purge()

    @property
    def _folder_fingerprint(self) -> str:
        # The inode is included because many containers have a folder with the same path.
        return _fingerprint(self._data, self._data.stat().st_ino)

    def _store_fingerprint(self, location: str) -> str:
        return _fingerprint(location, self._folder_fingerprint if Path(location).is_relative_to(self._data) else "")

    def _server_fingerprint(self, url: str) -> str:
        address = make_url(url)
        host = self._folder_fingerprint if self._is_stack else (address.host, address.port)
        return _fingerprint(address.drivername.startswith("amqp"), host, address.database)


def require_empty_folder(data: Path, backup: Path, *, stack: bool) -> None:
    for entry in sorted(data.iterdir()) if data.is_dir() else ():
        if entry.name not in _IGNORED_ENTRIES and not (stack and entry.name in _STACK_FOLDERS):
            for file in _list_files(entry, backup):
                raise _not_empty_error(str(data), str(file.relative_to(data)))


def _not_empty_error(location: str, found: str) -> CommandError:
    return CommandError(
        f"{location} is not empty: it holds {found}. A restore overwrites nothing, so give it an empty one."
    )


def _list_files(path: Path, backup: Path) -> Iterator[Path]:
    if path.is_dir():
        for entry in path.iterdir():
            yield from _list_files(entry, backup)
    elif path.exists() and not path.samefile(backup):
        yield path


async def _write_marker(database: Database, marker: FormatMarker) -> None:
    async with database.write() as transaction:
        await write_database_marker(await transaction.connection(), marker)


def _fingerprint(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:24]
