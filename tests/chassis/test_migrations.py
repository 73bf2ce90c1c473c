import asyncio

import pytest
from sqlalchemy import text

from modyard_chassis.bus import tables as bus_tables
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate, schema_differences
from modyard_chassis.settings.base import SettingError, Settings, load
from modyard_cli.catalog import all_services, get_service


async def test_every_service_migrates_to_the_tables_that_its_code_declares(tmp_path, database_url):
    settings = load(Settings, data=tmp_path, database_url=database_url)
    for schema in [bus_tables.SCHEMA, *(service.schema for service in all_services() if service.schema)]:
        database = Database(schema, settings)
        try:
            assert await schema_differences(database), f"{schema.name} has no tables to compare"
            await migrate(database)
            assert await schema_differences(database) == [], schema.name
        finally:
            await database.close()


async def test_replicas_migrate_side_by_side_and_a_newer_database_is_refused(tmp_path, database_url):
    settings = load(Settings, data=tmp_path, database_url=database_url)
    replicas = [Database(get_service("mods").schema, settings) for _ in range(3)]
    try:
        await asyncio.gather(*map(migrate, replicas))
        async with replicas[0].write() as transaction:
            await transaction.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        with pytest.raises(SettingError, match="newer Modyard"):
            await migrate(replicas[1])
    finally:
        for replica in replicas:
            await replica.close()
