"""The version of the data format, recorded in the data folder and in a PostgreSQL database.

Migrations cover the tables. This version covers the rest: file locations, blob names and the contents of a backup.
"""

import os
from pathlib import Path

from pydantic import BaseModel, ValidationError
from sqlalchemy import Column, Integer, MetaData, Table, Text, delete, func, insert, select
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.schema import CreateSchema, CreateTable

from modyard_chassis.files import atomic_write
from modyard_chassis.settings.base import SettingError

FORMAT = 1
MARKER_FILE = "format.json"
MARKER_TABLE = Table("format", MetaData(), Column("version", Integer), Column("restoring", Text), schema="modyard")
_MARKER_LOCK_KEY = 0x4D6F647961726400
"""An advisory lock key. It cannot collide with the services' keys, which have only 32 bits."""


class FormatMarker(BaseModel):
    version: int
    restoring: tuple[str, ...] = ()
    """During a restore: the locations that were empty before it, and that it has begun to fill."""


def refuse_newer(version: int, what: object) -> None:
    if version > FORMAT:
        raise SettingError(
            f"{what} was written by a newer Modyard: its format is {version}, and this one reads up to {FORMAT}. "
            "Upgrade this one. Nothing was changed."
        )


def require_usable(marker: FormatMarker | None, what: object) -> None:
    if marker:
        refuse_newer(marker.version, what)
        if marker.restoring:
            raise SettingError(f"{what} holds an unfinished restore. Run `modyard restore` again.")


def read_folder_marker(data: Path) -> FormatMarker | None:
    try:
        return FormatMarker.model_validate_json((data / MARKER_FILE).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise SettingError(f"Cannot read {data / MARKER_FILE}: {error.strerror}.") from None
    except ValidationError:
        raise SettingError(f'{data / MARKER_FILE} is damaged. It should read like {{"version": {FORMAT}}}.') from None


def check_folder(data: Path) -> None:
    require_usable(read_folder_marker(data), data)


def write_folder_marker(data: Path, marker: FormatMarker) -> None:
    with atomic_write(data / MARKER_FILE) as temporary, temporary.open("w") as file:
        print(marker.model_dump_json(exclude_defaults=True), file=file, flush=True)
        os.fsync(file.fileno())


def check_or_mark_folder(data: Path) -> None:
    """Refuse a data folder that this release cannot use, and write the marker into a new one."""
    require_usable(marker := read_folder_marker(data), data)
    if marker is None:
        write_folder_marker(data, FormatMarker(version=FORMAT))


async def read_database_marker(connection: AsyncConnection) -> FormatMarker | None:
    if not await connection.scalar(select(func.to_regclass(MARKER_TABLE.fullname).is_not(None))):
        return None
    row = (await connection.execute(select(MARKER_TABLE))).first()
    return FormatMarker(version=row.version, restoring=row.restoring.split()) if row else None


async def write_database_marker(connection: AsyncConnection, marker: FormatMarker) -> None:
    await connection.execute(select(func.pg_advisory_xact_lock(_MARKER_LOCK_KEY)))
    await connection.execute(CreateSchema("modyard", if_not_exists=True))
    await connection.execute(CreateTable(MARKER_TABLE, if_not_exists=True))
    await connection.execute(delete(MARKER_TABLE))
    await connection.execute(insert(MARKER_TABLE).values(version=marker.version, restoring=" ".join(marker.restoring)))


async def check_or_mark_database(connection: AsyncConnection) -> None:
    """Like `check_or_mark_folder`, for a PostgreSQL database. It runs in the caller's transaction."""
    await connection.execute(select(func.pg_advisory_xact_lock(_MARKER_LOCK_KEY)))
    require_usable(marker := await read_database_marker(connection), "The PostgreSQL database")
    if marker is None:
        await write_database_marker(connection, FormatMarker(version=FORMAT))
