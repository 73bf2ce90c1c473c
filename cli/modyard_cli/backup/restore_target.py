"""The places that a restore fills: seeing that they are empty, and keeping portals off them until they are full.

The stamps on the folder and on the databases name the places that an unfinished restore found empty. A later restore
clears those and no others, so that one with other settings cannot destroy a portal.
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
from modyard_cli.backup.storage import Places
from modyard_cli.errors import CommandError

DRAFTS = "restoring"
_NO_DATA = {"logs", "lost+found", "portal.lock", "running.json", MARKER_FILE}
_OF_A_STACK = {"postgresql", "rabbitmq"}
_A_TABLE = text("""
    SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND n.nspname NOT IN ('information_schema', 'modyard') AND n.nspname !~ '^pg_'
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e') LIMIT 1
""")


class Target:
    def __init__(self, places: Places, backup: Path, broker: RabbitBus | None, *, private: bool) -> None:
        """`private` servers are those of a stack, which lie in the folder and have other ports at each start."""
        self._places = places
        self._data = places.settings.data
        self._backup = backup
        self._broker = broker
        self._private = private

    async def claim(self) -> None:
        """Refuses, with nothing changed, unless every place is empty or was left by an unfinished restore."""
        begun = await self._begun_on_servers()
        for url, database in self._places.servers.items():
            async with database.connect() as connection:
                if self._server(url) not in begun and (table := await connection.scalar(_A_TABLE)):
                    raise occupied(f"The database {make_url(url).database}", f"the table {table}")
        begun |= set(stamp.restoring if (stamp := read_folder_marker(self._data)) else ())
        if self._folder not in begun:
            require_empty_folder(self._data, self._backup, stack=self._private)
        for store in self._places.stores.values():
            if self._store(store.location) not in begun:
                async for blob in store.keys(""):
                    raise occupied(store.location, blob.key)
        broker_url = self._places.settings.broker_url or ""
        if self._broker and self._server(broker_url) not in begun and (queue := await self._broker.queue_in_use()):
            raise occupied("RabbitMQ's virtual host", f"messages or consumers in {queue}")

        ours = [self._folder, *map(self._server, filter(None, [*self._places.servers, broker_url]))]
        ours += [self._store(store.location) for store in self._places.stores.values()]
        stamp = FormatMarker(version=FORMAT, restoring=tuple(ours))
        for database in self._places.servers.values():
            await _stamp(database, stamp)
        write_folder_marker(self._data, stamp)
        await self._clear()

    async def release(self) -> None:
        """The databases come last, since their stamps speak for the folder too, but not the other way round."""
        shutil.rmtree(self._data / DRAFTS, ignore_errors=True)
        write_folder_marker(self._data, FormatMarker(version=FORMAT))
        for database in self._places.servers.values():
            await _stamp(database, FormatMarker(version=FORMAT))

    async def _begun_on_servers(self) -> set[str]:
        begun: set[str] = set()
        for database in self._places.servers.values():
            async with database.connect() as connection:
                if stamp := await read_database_marker(connection):
                    refuse_newer(stamp.version, "The PostgreSQL database")
                    begun.update(stamp.restoring)
        return begun

    async def _clear(self) -> None:
        for home in self._places.homes:
            if home.url:
                async with home.database.write() as transaction:
                    await transaction.execute(DropSchema(home.name, cascade=True, if_exists=True))
        for name in (DRAFTS, "bus", *(home.name for home in self._places.homes)):
            for file in list(_files_in(self._data / name, self._backup)):
                file.unlink()
        (self._data / "secret").unlink(missing_ok=True)
        for store in self._places.stores.values():
            for key in [blob.key async for blob in store.keys("")]:
                await store.delete(key)
        if self._broker:
            await self._broker.purge()

    @property
    def _folder(self) -> str:
        # With the inode, since many containers have a folder of this name.
        return _fingerprint(self._data, self._data.stat().st_ino)

    def _store(self, location: str) -> str:
        return _fingerprint(location, self._folder if Path(location).is_relative_to(self._data) else "")

    def _server(self, url: str) -> str:
        address = make_url(url)
        where = self._folder if self._private else (address.host, address.port)
        return _fingerprint(address.drivername.startswith("amqp"), where, address.database)


def require_empty_folder(data: Path, backup: Path, *, stack: bool) -> None:
    for entry in sorted(data.iterdir()) if data.is_dir() else ():
        if entry.name not in _NO_DATA and not (stack and entry.name in _OF_A_STACK):
            for file in _files_in(entry, backup):
                raise occupied(str(data), str(file.relative_to(data)))


def occupied(place: str, found: str) -> CommandError:
    return CommandError(
        f"{place} is not empty: it holds {found}. A restore overwrites nothing, so give it an empty one."
    )


def _files_in(path: Path, backup: Path) -> Iterator[Path]:
    if path.is_dir():
        for entry in path.iterdir():
            yield from _files_in(entry, backup)
    elif path.exists() and not path.samefile(backup):
        yield path


async def _stamp(database: Database, stamp: FormatMarker) -> None:
    async with database.write() as transaction:
        await write_database_marker(await transaction.connection(), stamp)


def _fingerprint(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
